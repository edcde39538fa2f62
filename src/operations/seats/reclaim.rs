//! Acting on savings: giving seats up, or moving them to a plan that fits.

use std::collections::{BTreeSet, HashSet};

use super::{holders, moves, plans};
use crate::domain::seats::{Seat, Strategy};
use crate::domain::{Error, Result, SeatId, SubscriptionId};
use crate::operations::batch::{expect_batch, is_refusal};
use crate::operations::orders::open_charges::expect_settled;
use crate::operations::orders::{Step, next_bill};
use crate::store::Txn;
use crate::wire::reports::{Reclaim, ReclaimResult, ReclaimStep, Reclaimed};

pub fn apply(txn: &Txn<'_>, by: &str, order: &Reclaim) -> Result<Reclaimed> {
    expect_batch("steps", &order.steps, 0)?;
    let mut results = Vec::new();
    // Each subscription is repriced once, however many of its seats change.
    let mut to_reprice = BTreeSet::new();
    let covering = txn.covering_spares()?;
    for step in &order.steps {
        let (success, message) = match apply_step(txn, by, step, &covering, &mut to_reprice) {
            Ok(message) => (true, message),
            Err(error) if is_refusal(&error) => (false, error.message),
            Err(error) => return Err(error),
        };
        results.push(ReclaimResult {
            seat_id: step.seat_id.clone(),
            username: step.username.clone(),
            success,
            message,
        });
    }
    for subscription in &to_reprice {
        next_bill::reprice(txn, subscription)?;
    }
    let failed = results.iter().filter(|result| !result.success).count();
    Ok(Reclaimed { success: failed == 0, applied: results.len() - failed, failed, results })
}

/// Says what it did. A refusal comes before any write.
fn apply_step(
    txn: &Txn<'_>,
    by: &str,
    step: &ReclaimStep,
    covering: &HashSet<SeatId>,
    to_reprice: &mut BTreeSet<SubscriptionId>,
) -> Result<String> {
    let seat = txn.seat(&step.seat_id)?;
    holders::expect_holder(txn, &seat, step.username.as_ref())?;
    if step.username.is_none()
        && let Some(holder) = &seat.holder
    {
        return Err(Error::conflict(format!("{holder} now holds {}, so nothing was changed", seat.id)));
    }
    if covering.contains(&seat.id) {
        return Err(Error::conflict(format!(
            "{} is paid for, and someone on an unbilled seat needs it; run `seatdeck seats cover`",
            seat.id
        )));
    }
    to_reprice.extend(seat.subscription_id.clone());
    let Some(to) = &step.to_plan else { return give_up(txn, by, seat) };
    let to = txn.catalog.plan(to)?;
    let method = plans::choose_method(txn, &seat, to, Strategy::Direct)?;
    match plans::apply_method(txn, by, seat, to, method)? {
        Step::Done(changed) => Ok(changed.message),
        Step::Pay(order) => Err(Error::conflict(format!(
            "Moving to {} charges {} now; change this seat's plan by itself",
            to.name,
            order.bill.total.dollars()
        ))),
    }
}

/// A bought seat has been paid for until its renewal, so it stays as a spare until then.
fn give_up(txn: &Txn<'_>, by: &str, mut seat: Seat) -> Result<String> {
    let subject = plans::audit_subject(&seat).to_owned();
    let plan = &txn.plan_of(&seat)?.name;
    let message = match (&seat.subscription_id, seat.exp) {
        (Some(id), Some(renewal)) => {
            expect_settled(txn, id)?;
            moves::vacate(txn, &mut seat)?;
            seat.dropping = true;
            seat.pending_plan_id = None;
            txn.put(&seat)?;
            format!("{plan} seat is free, and is dropped on {}", txn.zone().day(renewal))
        }
        _ => {
            moves::remove(txn, seat)?;
            format!("Unbilled {plan} seat deleted")
        }
    };
    txn.audit(by, "seat.reclaim", &subject, &message)?;
    Ok(message)
}
