//! What is read only for the selected item.

use super::item::Item;
use crate::domain::billing::Charge;
use crate::domain::billing::subscription::Subscription;
use crate::domain::directory::{AuditEntry, User};
use crate::domain::limits::BoostTotal;
use crate::domain::seats::savings::Habits;
use crate::domain::seats::{Holding, Seat, standing};
use crate::domain::{Result, SubscriptionId, UserKey};
use crate::service::View;
use crate::store::Txn;
use crate::wire::alerts::Why;

const ENTRIES: i64 = 8;
const SEATS: i64 = 100;

#[derive(Debug)]
pub struct Profile {
    pub user: User,
    pub why: Why,
    pub boost: BoostTotal,
    pub habits: Habits,
    pub membership: Option<Subscription>,
}

#[derive(Debug)]
pub struct Detail {
    pub item: Item,
    pub profile: Option<Profile>,
    /// The item's own seat.
    pub seat: Option<Seat>,
    /// A subscription's first seats.
    pub seats: Vec<Holding>,
    /// Newest first, as is the trail.
    pub charges: Vec<Charge>,
    pub trail: Vec<AuditEntry>,
}

impl View<'_> {
    pub fn detail(&self, item: Item) -> Result<Detail> {
        let (txn, row) = (self.txn, item.row());
        let profile = row.and_then(|row| row.user()).map(|user| self.profile(&user)).transpose()?.flatten();
        let seat = row.and_then(|row| row.seat()).map(|id| txn.get(&id)).transpose()?.flatten();
        let (seats, charges) = match &item {
            Item::Subscription(it) => (holdings(txn, &it.id)?, txn.charges(Some(&it.id), ENTRIES)?),
            _ => Default::default(),
        };
        let subject = row.map_or_else(
            || item.key(),
            |row| if row.user().is_some() { row.key() } else { row.label() }.into(),
        );
        let trail = txn.audit_trail(Some(&subject), i64::MAX, ENTRIES)?;
        Ok(Detail { item, profile, seat, seats, charges, trail })
    }

    fn profile(&self, user: &UserKey) -> Result<Option<Profile>> {
        let Some(person) = self.txn.person(user)? else { return Ok(None) };
        let (txn, meter) = (self.txn, person.meter.as_ref());
        let standing = person
            .seat
            .as_ref()
            .map(|seat| txn.plan_of(seat).map(|plan| standing(seat, plan, meter, txn.now)));
        Ok(Some(Profile {
            why: self.why(&person.user.username)?,
            boost: standing.transpose()?.map(|it| it.boost).unwrap_or_default(),
            habits: Habits::of(meter, txn.today()),
            membership: self.txn.latest_membership(user)?,
            user: person.user,
        }))
    }
}

fn holdings(txn: &Txn<'_>, subscription: &SubscriptionId) -> Result<Vec<Holding>> {
    txn.first_seats_in(subscription, SEATS)?.into_iter().map(|seat| txn.holding(seat)).collect()
}
