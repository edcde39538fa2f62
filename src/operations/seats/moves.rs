//! The steps that every change of holder is made of.

use std::collections::HashMap;

use crate::domain::catalog::Plan;
use crate::domain::limits::meter::{Meter, Moment};
use crate::domain::seats::cover::CoverMove;
use crate::domain::seats::{Pick, Seat, Spares, barred_error};
use crate::domain::{PlanId, Result, SeatId, UserKey};
use crate::operations::alerts;
use crate::operations::orders::next_bill;
use crate::store::Txn;

/// Picks spare seats to give out. Seating one person reads few of them, and seating many reads each once.
pub struct SparePicker {
    spares: HashMap<PlanId, Spares>,
    /// What each plan's first pick gave, until its other spares are read.
    first_picks: HashMap<PlanId, Option<SeatId>>,
    create_if_barred: bool,
}

impl SparePicker {
    pub fn new(txn: &Txn<'_>, create_if_barred: bool) -> Self {
        Self {
            spares: HashMap::new(),
            first_picks: HashMap::new(),
            create_if_barred: create_if_barred || txn.tenant().enterprise,
        }
    }

    /// Reads every plan's spares now, with `freed` among them, so that a preview picks as its write will.
    pub fn with_freed(txn: &Txn<'_>, create_if_barred: bool, freed: &[Seat]) -> Result<Self> {
        let mut picker = Self::new(txn, create_if_barred);
        for plan in &txn.catalog.plans {
            picker.spares.insert(plan.id.clone(), txn.spares(plan, freed)?);
        }
        Ok(picker)
    }

    /// The spare to give, or `None` if a seat must be created.
    pub fn take(&mut self, txn: &Txn<'_>, plan: &Plan, user: &UserKey) -> Result<Option<Seat>> {
        match self.pick(txn, plan, user)? {
            Pick::Spare(seat) => Ok(Some(*seat)),
            Pick::Barred(until) if !self.create_if_barred => Err(barred_error(until, txn.tenant())),
            Pick::Barred(_) | Pick::NoSpare => Ok(None),
        }
    }

    fn pick(&mut self, txn: &Txn<'_>, plan: &Plan, user: &UserKey) -> Result<Pick> {
        if let Some(spares) = self.spares.get_mut(&plan.id) {
            return Ok(spares.take(user));
        }
        if let Some(given) = self.first_picks.remove(&plan.id) {
            let others = txn.spares_where(plan, &[], |seat| Some(&seat.id) != given.as_ref())?;
            return Ok(self.spares.entry(plan.id.clone()).or_insert(others).take(user));
        }
        let pick = txn.spares_for_one(plan, user)?.take(user);
        let given = if let Pick::Spare(seat) = &pick { Some(seat.id.clone()) } else { None };
        self.first_picks.insert(plan.id.clone(), given);
        Ok(pick)
    }
}

/// A user's seat, unless it has run out and due work has yet to remove it.
pub fn held_seat(txn: &Txn<'_>, user: &UserKey) -> Result<Option<Seat>> {
    Ok(txn.seat_of(user)?.filter(|seat| !seat.has_ended(txn.now)))
}

/// Someone who has never spent has no meter, and so nothing to clear.
fn change_meter(txn: &Txn<'_>, user: &UserKey, change: fn(&mut Meter, Moment)) -> Result<()> {
    let Some(mut meter) = txn.get::<Meter>(user)? else { return Ok(()) };
    change(&mut meter, txn.moment()?);
    txn.put(&meter)?;
    alerts::review_seat(txn, user)
}

/// Empties a user's week and session. Their boosts stay.
pub fn restart(txn: &Txn<'_>, user: &UserKey) -> Result<()> {
    change_meter(txn, user, Meter::restart)
}

/// Frees a seat. Its holder loses their counters and boosts.
pub fn vacate(txn: &Txn<'_>, seat: &mut Seat) -> Result<()> {
    let Some(holder) = seat.holder.clone() else { return Ok(()) };
    seat.release();
    txn.put(seat)?;
    change_meter(txn, &holder, Meter::vacate)
}

/// Deletes a seat, held or not.
pub fn remove(txn: &Txn<'_>, mut seat: Seat) -> Result<()> {
    vacate(txn, &mut seat)?;
    txn.delete::<Seat>(&seat.id)
}

/// Puts a user on a seat that nobody holds, with fresh counters.
pub fn seat_user(txn: &Txn<'_>, by: &str, mut seat: Seat, user: &UserKey) -> Result<Seat> {
    leave_present_seat(txn, user)?;
    let was_dropping = seat.dropping;
    let had_downgrade = seat.pending_plan_id.is_some();
    let period = txn.billing_period(seat.subscription_id.as_ref())?;
    seat.give(user, by, period, txn.now);
    txn.put(&seat)?;
    restart(txn, user)?;
    let lost_downgrade = had_downgrade && seat.pending_plan_id.is_none();
    if lost_downgrade {
        txn.audit(by, "seat.keep", user.as_str(), &format!("stays on {}", txn.plan_of(&seat)?.name))?;
    }
    if (was_dropping || lost_downgrade)
        && let Some(subscription) = &seat.subscription_id
    {
        next_bill::reprice(txn, subscription)?;
    }
    Ok(seat)
}

/// The seat that a user leaves for another becomes a spare, unless it is a free one, which is deleted.
fn leave_present_seat(txn: &Txn<'_>, user: &UserKey) -> Result<()> {
    let Some(mut seat) = txn.seat_of(user)? else { return Ok(()) };
    if seat.has_ended(txn.now) {
        return vacate(txn, &mut seat);
    }
    if txn.plan_of(&seat)?.is_free() && seat.subscription_id.is_none() {
        return txn.delete::<Seat>(&seat.id);
    }
    seat.release();
    txn.put(&seat)
}

/// Puts a bought seat in place of an unbilled one. The holder's windows and boosts go on as they were.
pub fn replace_unbilled(txn: &Txn<'_>, by: &str, planned: CoverMove) -> Result<()> {
    let CoverMove { holder, unbilled, mut bought } = planned;
    txn.delete::<Seat>(&unbilled.id)?;
    let period = txn.billing_period(bought.subscription_id.as_ref())?;
    bought.give(&holder, by, period, txn.now);
    // Their weeks, and how long they have been idle, are counted from when they were seated.
    bought.assigned_at = unbilled.assigned_at;
    bought.assigned_by = unbilled.assigned_by;
    txn.put(&bought)
}
