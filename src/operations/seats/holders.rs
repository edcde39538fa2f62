//! The seat operations that move no money.

use super::info::seat_info;
use super::moves::{SparePicker, held_seat, seat_user, vacate};
use crate::domain::catalog::Plan;
use crate::domain::directory::{AuditEntry, User};
use crate::domain::seats::{self, Seat, barred_error};
use crate::domain::text::count;
use crate::domain::{Error, Result, UserKey, Username};
use crate::operations::alerts;
use crate::operations::orders::next_bill;
use crate::operations::orders::open_charges::expect_settled;
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::seats::changes::*;

pub fn create(txn: &Txn<'_>, by: &str, order: &CreateSeats) -> Result<SeatsCreated> {
    let plan = txn.catalog.plan(&order.plan_id)?;
    let quantity = seats::quantity(order.quantity)?;
    for _ in 0..quantity {
        txn.put(&txn.new_seat(&plan.id)?)?;
    }
    let detail = format!("{} on {}", count(quantity, "unbilled seat"), plan.name);
    txn.audit(by, "seat.create", plan.id.as_str(), &detail)?;
    let counts = txn.plan_counts(None)?.remove(&plan.id).unwrap_or_default();
    Ok(SeatsCreated {
        created: quantity.into(),
        plan_id: plan.id.clone(),
        plan_name: plan.name.clone(),
        seats: SeatCounts::new(counts.total, counts.assigned),
    })
}

pub fn delete(txn: &Txn<'_>, by: &str, order: &DeleteSeat) -> Result<Success> {
    let seat = txn.seat(&order.id)?;
    if let Some(holder) = &seat.holder {
        return Err(Error::conflict(format!("Cannot delete an assigned seat; unassign {holder} first")));
    }
    if let Some(subscription) = &seat.subscription_id {
        expect_settled(txn, subscription)?;
    }
    txn.delete::<Seat>(&seat.id)?;
    txn.audit(by, "seat.delete", seat.id.as_str(), &txn.plan_of(&seat)?.name)?;
    if let Some(subscription) = &seat.subscription_id {
        next_bill::reprice(txn, subscription)?;
    }
    Ok(Success::YES)
}

/// Refuses a user who has left, or who holds a seat, unless it is a free one that `plan` would replace.
fn expect_seatable(txn: &Txn<'_>, user: &User, plan: &Plan) -> Result<()> {
    user.ensure_active()?;
    let Some(seat) = held_seat(txn, &user.key)? else { return Ok(()) };
    let held = txn.plan_of(&seat)?;
    if held.is_free() && !plan.is_free() {
        return Ok(());
    }
    Err(Error::conflict(format!("User already has a seat: {} is on {}", user.username, held.name)))
}

/// Fails before it writes anything, so that a bulk operation can go on to its next user.
pub fn assign_one(
    txn: &Txn<'_>,
    by: &str,
    username: &Username,
    plan: &Plan,
    spares: &mut SparePicker,
) -> Result<Seat> {
    let user = txn.user(username)?;
    expect_seatable(txn, &user, plan)?;
    let spare = spares.take(txn, plan, &user.key)?;
    seat_on_spare_or_new(txn, by, plan, spare, &user.key)
}

/// Seats a user on a spare, or with none on a new unbilled seat.
pub fn seat_on_spare_or_new(
    txn: &Txn<'_>,
    by: &str,
    plan: &Plan,
    spare: Option<Seat>,
    user: &UserKey,
) -> Result<Seat> {
    let seat = match spare {
        Some(spare) => spare,
        None => txn.new_seat(&plan.id)?,
    };
    txn.audit(by, "seat.assign", user.as_str(), &format!("{}, {}", plan.name, seat.id))?;
    seat_user(txn, by, seat, user)
}

pub fn assign(txn: &Txn<'_>, by: &str, order: &Assign) -> Result<Assigned> {
    let plan = txn.catalog.plan_or_default(order.plan_id.as_ref())?;
    let mut spares = SparePicker::new(txn, order.create_if_barred);
    let seat = assign_one(txn, by, &order.username, plan, &mut spares)?;
    Ok(Assigned { seat: seat_info(txn, seat)?, enterprise: txn.tenant().enterprise })
}

pub fn unassign(txn: &Txn<'_>, by: &str, username: &Username) -> Result<Unassigned> {
    let user = txn.user(username)?;
    let seat = held_seat(txn, &user.key)?.ok_or_else(|| user.seatless())?;
    let seat = free(txn, by, seat)?;
    let plan = txn.plan_of(&seat)?;
    Ok(Unassigned {
        success: true,
        username: user.username,
        seat_id: seat.id,
        previous_plan: Some(plan.into()),
        unassigned_at: Some(txn.now),
    })
}

/// Refuses what would stop this very seat from going to `to`.
pub fn expect_transferable(txn: &Txn<'_>, seat: &Seat, to: &User) -> Result<()> {
    let plan = txn.plan_of(seat)?;
    if seat.holder.is_some() && plan.is_free() {
        return Err(Error::invalid("Free seats are not transferable; assign one instead"));
    }
    expect_seatable(txn, to, plan)?;
    let period = txn.billing_period(seat.subscription_id.as_ref())?;
    if seat.last_holder.as_ref() != Some(&to.key) && seat.is_barred(plan, txn.tenant(), period) {
        return Err(barred_error(period.end, txn.tenant()));
    }
    Ok(())
}

/// Gives one particular seat to `to`, taking it from whoever holds it.
fn hand_over(txn: &Txn<'_>, by: &str, mut seat: Seat, to: &User) -> Result<Seat> {
    expect_transferable(txn, &seat, to)?;
    let what = format!("{}, {}", txn.plan_of(&seat)?.name, seat.id);
    match seat.holder.clone() {
        Some(from) => {
            vacate(txn, &mut seat)?;
            txn.audit(by, "seat.transfer", from.as_str(), &format!("{what}, to {}", to.key))?;
            txn.audit(by, "seat.transfer", to.key.as_str(), &format!("{what}, from {from}"))?;
        }
        None => txn.audit(by, "seat.assign", to.key.as_str(), &what)?,
    }
    seat_user(txn, by, seat, &to.key)
}

/// Gives a seat to the user named, or with none frees it.
pub fn set_holder(txn: &Txn<'_>, by: &str, seat: Seat, to: Option<&Username>) -> Result<Seat> {
    if let Some(name) = to {
        return hand_over(txn, by, seat, &txn.user(name)?);
    }
    free(txn, by, seat)
}

fn free(txn: &Txn<'_>, by: &str, mut seat: Seat) -> Result<Seat> {
    if let Some(holder) = seat.holder.clone() {
        vacate(txn, &mut seat)?;
        let detail = format!("{}, {}", txn.plan_of(&seat)?.name, seat.id);
        txn.audit(by, "seat.unassign", holder.as_str(), &detail)?;
    }
    Ok(seat)
}

pub fn transfer(txn: &Txn<'_>, by: &str, order: &Transfer) -> Result<Transferred> {
    let from = txn.user(&order.from_username)?;
    let to = txn.user(&order.to_username)?;
    if from.key == to.key {
        return Err(Error::invalid("toUsername: must differ from fromUsername"));
    }
    let Some(seat) = held_seat(txn, &from.key)? else {
        return Err(Error::invalid(format!("{} has no seat to transfer", from.username)));
    };
    let seat = hand_over(txn, by, seat, &to)?;
    Ok(Transferred {
        success: true,
        from_username: from.username,
        to_username: to.username,
        plan: Some(txn.plan_of(&seat)?.into()),
        seat_id: seat.id,
        transferred_at: Some(txn.now),
    })
}

/// Refuses a seat that has changed hands since its holder was named.
pub fn expect_holder(txn: &Txn<'_>, seat: &Seat, expected: Option<&Username>) -> Result<()> {
    let Some(name) = expected else { return Ok(()) };
    if seat.holder != Some(txn.key_of(name)?) {
        return Err(Error::conflict(format!("{name} no longer holds {}, so nothing was changed", seat.id)));
    }
    Ok(())
}

/// Two people who answer the same alert must not both grant a boost unawares.
fn expect_unboosted(txn: &Txn<'_>, holder: &UserKey, since: i64) -> Result<()> {
    const SEARCHED: i64 = 100;
    let entries = txn.audit_trail(Some(holder.as_str()), i64::MAX, SEARCHED)?;
    match entries.iter().find(|entry| entry.id > since && entry.action == "seat.boost") {
        Some(AuditEntry { actor, detail, .. }) => Err(Error::conflict(format!(
            "{actor} has just boosted {holder} by {detail}, so nothing was changed"
        ))),
        None => Ok(()),
    }
}

pub fn boost(txn: &Txn<'_>, by: &str, order: &Boost) -> Result<Boosted> {
    let seat = txn.seat(&order.id)?;
    expect_holder(txn, &seat, order.expected_username.as_ref())?;
    let holder = seat.holder.clone().ok_or_else(|| Error::invalid("Only an assigned seat can be boosted"))?;
    if let Some(since) = order.unboosted_since {
        expect_unboosted(txn, &holder, since)?;
    }
    let mut meter = txn.meter(&holder)?;
    let expires_at = meter.grant(order.amount, txn.moment()?)?;
    txn.put(&meter)?;
    txn.review_at(expires_at, &holder)?;
    alerts::review_seat(txn, &holder)?;
    let detail = format!("${} until {}", order.amount, txn.zone().day(expires_at));
    txn.audit(by, "seat.boost", holder.as_str(), &detail)?;
    let holding = txn.holding(seat)?;
    let boost = holding.standing(txn.now).boost.into();
    Ok(Boosted { id: holding.seat.id, username: holding.user.map(|user| user.username), boost })
}
