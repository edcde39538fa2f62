//! One line of a list, whatever it is about.

use std::borrow::Cow;
use std::sync::Arc;

use super::query::Sort;
use super::row::Row;
use super::totals::Tally;
use crate::domain::alerts::Alert;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::billing::{Card, Charge};
use crate::domain::catalog::Plan;
use crate::domain::directory::{AuditEntry, Team};
use crate::domain::{BilledUsd, Time};
use crate::wire::alerts::ChannelInfo;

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

/// An alert, with the person or charge that it is about.
#[derive(Debug)]
pub struct Raised {
    pub alert: Alert,
    pub row: Option<Arc<Row>>,
    pub charge: Option<Charge>,
}

#[derive(Debug, Clone)]
pub enum Item {
    Person(Arc<Row>),
    Team(Arc<Team>),
    Audit(Arc<AuditEntry>),
    Subscription(Arc<Subscription>),
    Unbilled(Arc<Unbilled>),
    Charge(Arc<Charge>),
    Card(Arc<Card>),
    Alert(Arc<Raised>),
    Channel(Arc<ChannelInfo>),
}

impl Item {
    /// What the cursor and marks follow. No two items of one list share it.
    pub fn key(&self) -> Cow<'_, str> {
        match self {
            Self::Person(row) => row.key().into(),
            Self::Team(team) => team.id.as_str().into(),
            Self::Audit(entry) => entry.id.to_string().into(),
            Self::Subscription(subscription) => subscription.id.as_str().into(),
            Self::Unbilled(unbilled) => format!("unbilled {}", unbilled.plan.id).into(),
            Self::Charge(charge) => charge.id.as_str().into(),
            Self::Card(card) => card.id.as_str().into(),
            Self::Alert(raised) => raised.alert.id.as_str().into(),
            Self::Channel(channel) => channel.name.as_str().into(),
        }
    }

    /// What a person would call it.
    pub fn label(&self) -> Cow<'_, str> {
        match self {
            Self::Person(row) => row.label().into(),
            Self::Team(team) => team.name.as_str().into(),
            Self::Audit(entry) => entry.subject.as_str().into(),
            Self::Unbilled(unbilled) => unbilled.plan.slug.as_str().into(),
            Self::Alert(raised) => raised.alert.subject.as_str().into(),
            _ => self.key(),
        }
    }

    /// The person or spare seat that it is, or is about.
    pub fn row(&self) -> Option<&Row> {
        match self {
            Self::Person(row) => Some(row),
            Self::Alert(raised) => raised.row.as_deref(),
            _ => None,
        }
    }

    pub fn charge(&self) -> Option<&Charge> {
        match self {
            Self::Charge(charge) => Some(charge),
            Self::Alert(raised) => raised.charge.as_ref(),
            _ => None,
        }
    }

    pub fn alert(&self) -> Option<&Alert> {
        if let Self::Alert(it) = self { Some(&it.alert) } else { None }
    }

    pub fn team(&self) -> Option<&Team> {
        if let Self::Team(it) = self { Some(it) } else { None }
    }

    pub fn card(&self) -> Option<&Card> {
        if let Self::Card(it) = self { Some(it) } else { None }
    }

    /// What a filter searches. Rows have a quicker way.
    pub(super) fn words(&self, now: Time) -> String {
        let more = match self {
            Self::Person(_) => String::new(),
            Self::Team(team) => team.description.clone().unwrap_or_default(),
            Self::Audit(entry) => format!("{} {} {}", entry.actor, entry.action, entry.detail),
            Self::Subscription(it) => {
                let cycle = it.interval.map_or("", |interval| interval.adjective());
                format!("{} {cycle} {}", it.status_at(now), it.card_id.as_ref().map_or("", |id| id.as_str()))
            }
            Self::Unbilled(_) => "unbilled".to_owned(),
            Self::Charge(it) => {
                format!("{} {} {} {}", it.status, it.subscription_id, it.description, it.total)
            }
            Self::Card(card) => [&card.brand, &card.last4].map(|it| it.as_deref().unwrap_or("")).join(" "),
            Self::Alert(raised) => {
                let it = &raised.alert;
                format!("{} {} {} {}", it.kind, it.severity, it.state(now), it.message)
            }
            Self::Channel(channel) => channel.error.clone().unwrap_or_default(),
        };
        format!("{} {more}", self.label())
    }

    /// Its place in an order other than by name, lowest first. Ties keep the store's order.
    pub(super) fn rank(&self, sort: Sort, now: Time) -> i128 {
        let most = |amount: Option<BilledUsd>| -amount.unwrap_or_default().scaled();
        match (self, sort) {
            (Self::Subscription(it), Sort::Urgency) => match it.status_at(now) {
                Status::PastDue => -1,
                _ if it.has_ended(now) => 1,
                _ => 0,
            },
            (Self::Subscription(it), Sort::Amount) => most(it.amount),
            (Self::Subscription(it), Sort::Date) => it.next_bill().map_or(i128::MAX, |at| at.unix().into()),
            (Self::Unbilled(it), Sort::Amount) => most(it.value()),
            (Self::Unbilled(_), Sort::Date) => i128::MAX,
            (Self::Charge(it), Sort::Urgency) => {
                i128::from(it.status.is_granted()) - i128::from(it.status.is_open())
            }
            (Self::Charge(it), Sort::Amount) => most(Some(it.total)),
            (Self::Alert(it), Sort::Date) => -i128::from(it.alert.raised_at.unix()),
            _ => 0,
        }
    }
}
