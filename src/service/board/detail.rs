//! What is read only for the selected item.

use super::item::Item;
use crate::domain::billing::Charge;
use crate::domain::billing::subscription::Subscription;
use crate::domain::directory::{AuditEntry, User};
use crate::domain::limits::BoostTotal;
use crate::domain::seats::savings::RecentUsage;
use crate::domain::seats::{Holding, Seat, standing};
use crate::domain::{Result, SubscriptionId, UserKey};
use crate::service::View;
use crate::store::Txn;
use crate::wire::alerts::Why;

const ENTRIES: i64 = 8;
/// How much of its subject's past is read with an audit entry, for an undo to look through.
const ENTRIES_TO_UNDO: i64 = 200;
const SEATS: i64 = 100;

#[derive(Debug)]
pub struct PersonDetail {
    pub user: User,
    pub why: Why,
    pub boost: BoostTotal,
    pub habits: RecentUsage,
    pub membership: Option<Subscription>,
}

#[derive(Debug)]
pub struct Detail {
    pub item: Item,
    pub person: Option<PersonDetail>,
    /// The item's own seat, or that of an audit entry's subject.
    pub seat: Option<Seat>,
    /// A subscription's first seats.
    pub seats: Vec<Holding>,
    /// Newest first, as is the trail.
    pub charges: Vec<Charge>,
    pub history: Vec<AuditEntry>,
}

impl View<'_> {
    pub fn detail(&self, item: Item) -> Result<Detail> {
        let txn = self.txn;
        let entries = if item.audit_entry().is_some() { ENTRIES_TO_UNDO } else { ENTRIES };
        let history = txn.audit_trail(Some(&audit_subject(&item)), i64::MAX, entries)?;
        let mut detail =
            Detail { item, person: None, seat: None, seats: Vec::new(), charges: Vec::new(), history };
        if let Some(row) = detail.item.row() {
            if let Some(user) = row.user() {
                detail.person = self.person_detail(&user)?;
            }
            if let Some(id) = row.seat() {
                detail.seat = txn.get(&id)?;
            }
        }
        if let Some(entry) = detail.item.audit_entry().filter(|entry| entry.action.starts_with("seat.")) {
            let holder = UserKey::new(&entry.subject);
            detail.person = self.person_detail(&holder)?;
            detail.seat = txn.seat_of(&holder)?;
        }
        if let Item::Subscription(subscription) = &detail.item {
            detail.seats = holdings(txn, &subscription.id)?;
            detail.charges = txn.charges(Some(&subscription.id), ENTRIES)?;
        }
        Ok(detail)
    }

    fn person_detail(&self, user: &UserKey) -> Result<Option<PersonDetail>> {
        let txn = self.txn;
        let Some(person) = txn.person(user)? else { return Ok(None) };
        let meter = person.meter.as_ref();
        let boost = match &person.seat {
            Some(seat) => standing(seat, txn.plan_of(seat)?, meter, txn.now).boost,
            None => BoostTotal::default(),
        };
        Ok(Some(PersonDetail {
            why: self.why(&person.user.username)?,
            boost,
            habits: RecentUsage::of(meter, txn.today()),
            membership: txn.latest_membership(user)?,
            user: person.user,
        }))
    }
}

fn holdings(txn: &Txn<'_>, subscription: &SubscriptionId) -> Result<Vec<Holding>> {
    txn.first_seats_in(subscription, SEATS)?.into_iter().map(|seat| txn.holding(seat)).collect()
}

/// The name under which the audit trail records changes to an item.
fn audit_subject(item: &Item) -> String {
    match item.row() {
        Some(row) if row.user().is_some() => row.key().to_owned(),
        Some(spare) => spare.label().to_owned(),
        None => item.audit_entry().map_or_else(|| item.key().into_owned(), |entry| entry.subject.clone()),
    }
}
