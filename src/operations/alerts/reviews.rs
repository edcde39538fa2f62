//! Brings alerts in line with what the file holds now. Call these in the transaction of the change.

use crate::domain::alerts::AlertKind;
use crate::domain::directory::User;
use crate::domain::limits::Standing;
use crate::domain::limits::meter::Meter;
use crate::domain::members::plan_in_force;
use crate::domain::{Result, UserKey, seats};
use crate::operations::alerts::lifecycle;
use crate::store::Txn;

/// Sets a user's `seat_budget` alerts. With no standing they hold no seat.
pub fn seat_budget(txn: &Txn<'_>, user: &UserKey, standing: Option<&Standing>) -> Result<()> {
    let mut condition = None;
    if let Some(standing) = standing.filter(|standing| standing.thresholds_reached().high_until.is_some()) {
        let name = txn.get::<User>(user)?.map_or_else(|| user.to_string(), |user| user.username.to_string());
        condition = standing.condition(&name, txn.zone());
        // A session that resets can leave a week that is 80% used, with no event to notice it.
        let reached = standing.thresholds_reached();
        if let Some(unblocked_at) = reached.spent_until.filter(|_| reached.spent_until < reached.high_until) {
            txn.review_at(unblocked_at, user)?;
        }
    }
    lifecycle::set(txn, AlertKind::SeatBudget, user.as_str(), condition.as_slice())
}

/// Works out afresh a user's alerts and their place among those most at risk.
pub fn review_seat(txn: &Txn<'_>, user: &UserKey) -> Result<()> {
    let meter = txn.get::<Meter>(user)?;
    let standing = match txn.seat_of(user)?.filter(|seat| !seat.has_ended(txn.now)) {
        Some(seat) => Some(seats::standing(&seat, txn.plan_of(&seat)?, meter.as_ref(), txn.now)),
        None => None,
    };
    txn.update_risk_index(user, None, standing.as_ref())?;
    seat_budget(txn, user, standing.as_ref())
}

pub fn review_member(txn: &Txn<'_>, user: &UserKey) -> Result<()> {
    let Some(known) = txn.get::<User>(user)? else { return Ok(()) };
    let plan = plan_in_force(&txn.catalog, txn.latest_begun_membership(user)?.as_ref(), txn.now);
    let meter = txn.get::<Meter>(user)?;
    let allowance = plan.map(|plan| plan.allowance(meter.as_ref(), txn.zone(), txn.now));
    let conditions =
        allowance.map(|allowance| allowance.conditions(known.username.as_str())).unwrap_or_default();
    lifecycle::set(txn, AlertKind::MemberLimit, user.as_str(), &conditions)
}
