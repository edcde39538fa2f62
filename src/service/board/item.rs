//! One line of a list, whatever it is about.

use std::borrow::Cow;
use std::sync::Arc;

use super::limits::BudgetLine;
use super::query::Sort;
use super::row::Row;
use super::totals::{Tally, Totals};
use super::usage::{Bucket, SpendLine, StatementLine, TeamLine};
use crate::domain::alerts::Alert;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::billing::{Card, Charge};
use crate::domain::catalog::{CreditPack, Interval, MemberPlan, Plan};
use crate::domain::directory::{AuditEntry, Team};
use crate::domain::usage::imports::UsageImport;
use crate::domain::usage::prices::DatedPrice;
use crate::domain::{BilledUsd, Time};
use crate::wire::alerts::ChannelInfo;
use crate::wire::directory::TokenInfo;
use crate::wire::limits::profiles::ProfileInfo;
use crate::wire::usage::feeds::FeedInfo;
use crate::wire::usage::spend::EventInfo;

/// A model with its price of today, or with none if its events are waiting for one.
#[derive(Debug, Clone)]
pub struct PriceLine {
    pub model: String,
    pub price: Option<DatedPrice>,
}

/// One plan's seats that belong to no subscription.
#[derive(Debug, PartialEq, Eq)]
pub struct Unbilled {
    pub plan: Plan,
    pub tally: Tally,
}

impl Unbilled {
    /// What they would cost each month at the list price.
    pub fn value(&self) -> Option<BilledUsd> {
        self.plan.monthly_price.map(|price| price.times(self.tally.seats))
    }
}

/// Something that the catalog sells.
#[derive(Debug, Clone)]
pub enum Offer {
    Seat(Plan),
    Member(MemberPlan),
    Pack(CreditPack),
}

impl Offer {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Seat(_) => "seat",
            Self::Member(_) => "member",
            Self::Pack(_) => "credits",
        }
    }

    pub fn id(&self) -> String {
        match self {
            Self::Seat(plan) => plan.slug.clone(),
            Self::Member(plan) => plan.id.to_string(),
            Self::Pack(pack) => pack.slug.clone(),
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Seat(plan) => &plan.name,
            Self::Member(plan) => &plan.name,
            Self::Pack(pack) => &pack.name,
        }
    }

    pub fn price(&self, interval: Interval) -> Option<BilledUsd> {
        match self {
            Self::Seat(plan) => plan.listed_price(interval),
            Self::Member(plan) => {
                let price = plan.pricing.iter().find(|price| price.active && price.interval == interval)?;
                Some(price.amount)
            }
            Self::Pack(pack) => (interval == Interval::Year).then_some(pack.price),
        }
    }
}

/// An alert, with the person or charge that it is about.
#[derive(Debug)]
pub struct AlertItem {
    pub alert: Alert,
    pub row: Option<Arc<Row>>,
    pub charge: Option<Charge>,
}

#[derive(Debug, Clone)]
pub enum Item {
    Person(Arc<Row>),
    Team(Arc<TeamLine>),
    Token(Arc<TokenInfo>),
    Offer(Arc<Offer>),
    Audit(Arc<AuditEntry>),
    Subscription(Arc<Subscription>),
    Unbilled(Arc<Unbilled>),
    Charge(Arc<Charge>),
    Card(Arc<Card>),
    Alert(Arc<AlertItem>),
    Channel(Arc<ChannelInfo>),
    Spend(Arc<SpendLine>),
    Call(Arc<EventInfo>),
    Import(Arc<UsageImport>),
    Price(Arc<PriceLine>),
    Budget(Arc<BudgetLine>),
    Profile(Arc<ProfileInfo>),
    Feed(Arc<FeedInfo>),
    Statement(Arc<StatementLine>),
}

impl Item {
    /// What the cursor and marks follow. No two items of one list share it.
    pub fn key(&self) -> Cow<'_, str> {
        match self {
            Self::Person(row) => row.key().into(),
            Self::Team(line) => line.team.id.as_str().into(),
            Self::Token(token) => token.id.as_str().into(),
            Self::Offer(offer) => format!("{} {}", offer.kind(), offer.id()).into(),
            Self::Audit(entry) => entry.id.to_string().into(),
            Self::Subscription(subscription) => subscription.id.as_str().into(),
            Self::Unbilled(unbilled) => format!("unbilled {}", unbilled.plan.id).into(),
            Self::Charge(charge) => charge.id.as_str().into(),
            Self::Card(card) => card.id.as_str().into(),
            Self::Alert(item) => item.alert.id.as_str().into(),
            Self::Channel(channel) => channel.name.as_str().into(),
            Self::Spend(line) => line.key().into(),
            Self::Call(call) => call.id.as_str().into(),
            Self::Import(import) => import.id.as_str().into(),
            Self::Price(line) => line.model.as_str().into(),
            Self::Budget(line) => format!("{} {}", line.budget.kind, line.budget.id).into(),
            Self::Profile(profile) => profile.slug.as_str().into(),
            Self::Feed(feed) => feed.source.as_str().into(),
            Self::Statement(line) => line.key().into(),
        }
    }

    /// What a person would call it.
    pub fn label(&self) -> Cow<'_, str> {
        match self {
            Self::Person(row) => row.label().into(),
            Self::Team(line) => line.team.name.as_str().into(),
            Self::Offer(offer) => offer.name().into(),
            Self::Audit(entry) => entry.subject.as_str().into(),
            Self::Unbilled(unbilled) => unbilled.plan.slug.as_str().into(),
            Self::Alert(item) => item.alert.subject.as_str().into(),
            Self::Import(import) => import.name.as_str().into(),
            Self::Budget(line) => line.budget.name.as_str().into(),
            Self::Profile(profile) => profile.name.as_str().into(),
            Self::Statement(line) => line.row.name().unwrap_or_default().into(),
            _ => self.key(),
        }
    }

    /// The person or spare seat that it is, or is about.
    pub fn row(&self) -> Option<&Row> {
        match self {
            Self::Person(row) => Some(row),
            Self::Alert(item) => item.row.as_deref(),
            _ => None,
        }
    }

    pub fn charge(&self) -> Option<&Charge> {
        match self {
            Self::Charge(charge) => Some(charge),
            Self::Alert(item) => item.charge.as_ref(),
            _ => None,
        }
    }

    pub fn alert(&self) -> Option<&Alert> {
        if let Self::Alert(item) = self { Some(&item.alert) } else { None }
    }

    pub fn team_line(&self) -> Option<&TeamLine> {
        if let Self::Team(line) = self { Some(line) } else { None }
    }

    pub fn team(&self) -> Option<&Team> {
        Some(&self.team_line()?.team)
    }

    pub fn audit_entry(&self) -> Option<&AuditEntry> {
        if let Self::Audit(entry) = self { Some(entry) } else { None }
    }

    pub fn token(&self) -> Option<&TokenInfo> {
        if let Self::Token(token) = self { Some(token) } else { None }
    }

    pub fn offer(&self) -> Option<&Offer> {
        if let Self::Offer(offer) = self { Some(offer) } else { None }
    }

    pub fn card(&self) -> Option<&Card> {
        if let Self::Card(card) = self { Some(card) } else { None }
    }

    pub fn spend(&self) -> Option<&SpendLine> {
        if let Self::Spend(line) = self { Some(line) } else { None }
    }

    pub fn call(&self) -> Option<&EventInfo> {
        if let Self::Call(call) = self { Some(call) } else { None }
    }

    pub fn import(&self) -> Option<&UsageImport> {
        if let Self::Import(import) = self { Some(import) } else { None }
    }

    pub fn price(&self) -> Option<&PriceLine> {
        if let Self::Price(line) = self { Some(line) } else { None }
    }

    pub fn budget(&self) -> Option<&BudgetLine> {
        if let Self::Budget(line) = self { Some(line) } else { None }
    }

    pub fn profile(&self) -> Option<&ProfileInfo> {
        if let Self::Profile(profile) = self { Some(profile) } else { None }
    }

    pub fn feed(&self) -> Option<&FeedInfo> {
        if let Self::Feed(feed) = self { Some(feed) } else { None }
    }

    pub fn statement_line(&self) -> Option<&StatementLine> {
        if let Self::Statement(line) = self { Some(line) } else { None }
    }

    /// The name that its spend came under, if that is nobody's.
    pub fn unmatched_name(&self) -> Option<&str> {
        match self {
            Self::Spend(line) if line.is_unmatched => line.value.as_deref(),
            Self::Call(call) if call.unmatched => call.username.as_deref(),
            _ => None,
        }
    }

    /// Its place in an order other than by name, lowest first. Ties keep the store's order.
    pub(super) fn rank(&self, sort: Sort, now: Time, totals: &Totals) -> i128 {
        let largest_first = |amount: Option<BilledUsd>| -amount.unwrap_or_default().scaled();
        match (self, sort) {
            (Self::Subscription(subscription), Sort::Urgency) => match subscription.status_at(now) {
                Status::PastDue => -1,
                _ if subscription.has_ended(now) => 1,
                _ => 0,
            },
            (Self::Subscription(subscription), Sort::Amount) => largest_first(subscription.amount),
            (Self::Subscription(subscription), Sort::Date) => {
                subscription.next_bill().map_or(i128::MAX, |due| due.unix().into())
            }
            (Self::Unbilled(unbilled), Sort::Amount) => largest_first(unbilled.value()),
            (Self::Unbilled(_), Sort::Date) => i128::MAX,
            (Self::Charge(charge), Sort::Urgency) => {
                i128::from(charge.status.is_granted()) - i128::from(charge.status.is_open())
            }
            (Self::Charge(charge), Sort::Amount) => largest_first(Some(charge.total)),
            (Self::Alert(item), Sort::Date) => -i128::from(item.alert.raised_at.unix()),
            (Self::Team(line), Sort::Spend) => -line.tally(totals).spend.scaled(),
            (Self::Team(line), Sort::Last7Days) => -line.tally(totals).last_7_days.scaled(),
            (Self::Token(token), Sort::Date) => -i128::from(token.created_at.unix()),
            (Self::Offer(offer), Sort::Amount) => {
                let monthly = offer.price(Interval::Month);
                largest_first(offer.price(Interval::Year).or(monthly.map(|price| price.times(12))))
            }
            (Self::Spend(line), sort) => rank_spend(line, sort),
            (Self::Call(call), Sort::Amount) => -call.cost.scaled(),
            (Self::Import(import), Sort::Amount) => -import.cost.scaled(),
            (Self::Budget(line), Sort::Amount) => -line.budget.used.scaled(),
            (Self::Feed(feed), Sort::Amount) => -feed.cost_today.scaled(),
            (Self::Price(line), Sort::Amount) => {
                line.price.as_ref().map_or(0, |dated| -dated.price.rates.output.scaled())
            }
            _ => 0,
        }
    }
}

fn rank_spend(line: &SpendLine, sort: Sort) -> i128 {
    let cost = line.amounts.cost.scaled();
    match (sort, line.bucket) {
        (Sort::Change, _) => line.before.map_or(0, |before| before.scaled() - cost),
        (Sort::Date, Some(Bucket::Hour(hour))) => -i128::from(hour.start().unix()),
        (Sort::Date, Some(Bucket::Day(day))) => -i128::from(day.0),
        (Sort::Date, Some(Bucket::Month(month))) => -i128::from(month.first_day().0),
        (Sort::Date, None) => 0,
        _ => -cost,
    }
}
