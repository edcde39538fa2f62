//! Finds the row that a charge, an alert, a token or an audit entry is about.

use super::filter::exactly;
use super::item::Item;
use super::query::Page;
use crate::domain::alerts::{Alert, AlertKind};
use crate::domain::billing::subscription::{Product, Subscription};
use crate::domain::billing::{Card, Charge};
use crate::domain::directory::{AuditEntry, Team};
use crate::domain::group::Group;
use crate::domain::seats::Seat;
use crate::domain::{AlertId, CardId, ChargeId, Result, SeatId, SubscriptionId, TeamId, UserKey, text};
use crate::service::View;
use crate::store::Txn;

/// A page, narrowed to what was asked for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Destination {
    pub page: Page,
    /// A filter shows plainly when its row is gone, where a cursor alone would land on a stranger.
    pub filter: String,
}

impl Destination {
    fn whole(page: Page) -> Self {
        Self { page, filter: String::new() }
    }

    pub fn with(page: Page, field: &str, value: &str) -> Self {
        Self { page, filter: exactly(field, value) }
    }
}

impl View<'_> {
    /// None if it is about nothing that is listed, or that is gone.
    pub fn subject_of(&self, item: &Item) -> Result<Option<Destination>> {
        let txn = self.txn;
        match item {
            Item::Charge(charge) => subscription(txn, &charge.subscription_id),
            Item::Alert(item) => of_alert(txn, &item.alert),
            Item::Audit(entry) => of_audit_entry(txn, entry),
            Item::Token(token) => person(txn, Page::Users, &text::fold(&token.username)),
            _ => Ok(None),
        }
    }
}

fn of_alert(txn: &Txn<'_>, alert: &Alert) -> Result<Option<Destination>> {
    let subject = &alert.subject;
    match alert.kind {
        AlertKind::SyncFailed => Ok(None),
        AlertKind::MemberLimit => person(txn, Page::Members, subject),
        AlertKind::UnpricedModel => Ok(Some(Destination::with(Page::Prices, "model", subject))),
        AlertKind::BillingStalled => Ok(Some(Destination::whole(Page::Charges))),
        AlertKind::TeamBudget | AlertKind::EntityBudget => Ok(alert.group().map(|group| budget(&group))),
        _ if alert.is_about_a_person() => person(txn, Page::Seats, subject),
        _ if txn.get::<Charge>(&ChargeId::new(subject))?.is_some() => {
            Ok(Some(Destination::with(Page::Charges, "id", subject)))
        }
        _ => {
            Ok(subscription(txn, &SubscriptionId::new(subject))?.or(Some(Destination::whole(Page::Credits))))
        }
    }
}

fn of_audit_entry(txn: &Txn<'_>, entry: &AuditEntry) -> Result<Option<Destination>> {
    let subject = &entry.subject;
    let (noun, verb) = entry.action.split_once('.').unwrap_or_default();
    Ok(match (noun, verb) {
        ("seat", "create") | ("catalog", _) => Some(Destination::whole(Page::Plans)),
        ("seat", _) if txn.get::<Seat>(&SeatId::new(subject))?.is_some() => {
            Some(Destination::with(Page::Seats, "seat", subject))
        }
        ("usage", "import" | "undo") => Some(Destination::with(Page::Imports, "id", subject)),
        ("prices", _) => Some(Destination::whole(Page::Prices)),
        ("budget", _) => Some(Destination::with(Page::Budgets, "id", subject)),
        ("profile", _) => Some(Destination::with(Page::Profiles, "slug", subject)),
        ("credits", _) => Some(Destination::whole(Page::Credits)),
        ("subscription" | "charge", _) => subscription(txn, &SubscriptionId::new(subject))?,
        ("member", _) => person(txn, Page::Members, subject)?,
        ("token", _) => Some(Destination::with(Page::Tokens, "user", subject)),
        ("team", _) => {
            let team = txn.get::<Team>(&TeamId::new(subject))?;
            team.map(|team| Destination::with(Page::Teams, "team", &team.name))
        }
        ("card", _) => {
            let card = txn.get::<Card>(&CardId::stored(&entry.detail))?;
            card.map(|card| Destination::with(Page::Cards, "id", card.id.as_str()))
        }
        ("alert", _) => txn.get::<Alert>(&AlertId::new(subject))?.map(|alert| {
            let page = if alert.ended(txn.now).is_some() { Page::History } else { Page::Alerts };
            Destination::with(page, "id", subject)
        }),
        _ => person(txn, Page::Users, subject)?,
    })
}

fn budget(owner: &Group) -> Destination {
    match owner {
        Group::Team(id) => Destination::with(Page::Budgets, "id", id.as_str()),
        Group::Entity(key) => Destination::with(Page::Budgets, "id", key.as_str()),
        Group::Tenant => Destination::whole(Page::Budgets),
    }
}

/// Someone without a seat is not on the Seats page. An exact name is listed first.
fn person(txn: &Txn<'_>, page: Page, key: &str) -> Result<Option<Destination>> {
    let Some(person) = txn.person(&UserKey::new(key))? else { return Ok(None) };
    let page = if page == Page::Seats && person.seat.is_none() { Page::Users } else { page };
    Ok(Some(Destination { page, filter: key.to_owned() }))
}

fn subscription(txn: &Txn<'_>, id: &SubscriptionId) -> Result<Option<Destination>> {
    let Some(subscription) = txn.get::<Subscription>(id)? else { return Ok(None) };
    match (&subscription.member, subscription.product) {
        (Some(member), _) => person(txn, Page::Members, member.as_str()),
        (None, Product::Credits) => Ok(Some(Destination::whole(Page::Credits))),
        (None, _) => Ok(Some(Destination::with(Page::Subscriptions, "id", id.as_str()))),
    }
}
