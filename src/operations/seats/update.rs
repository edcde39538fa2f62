//! `PUT` on a seat, which can change its holder and its plan together.

use super::info::seat_info;
use super::plans::{self, ChangeMethod};
use super::{handovers, holders};
use crate::domain::catalog::Plan;
use crate::domain::seats::handover::Handover;
use crate::domain::seats::{Seat, Strategy};
use crate::domain::{Result, Username};
use crate::operations::orders::Step;
use crate::store::Txn;
use crate::wire::seats::changes::{ChangePlan, SeatUpdated, UpdateSeat};

/// Both change or neither does, so when the plan must be paid for, the new holder waits for that too.
pub fn update_seat(txn: &Txn<'_>, by: &str, order: &UpdateSeat) -> Result<Step<SeatUpdated>> {
    let mut seat = txn.seat(&order.id)?;
    let wanted_plan = order.plan_id.as_ref().map(|named| txn.catalog.plan(named)).transpose()?;
    let new_plan = wanted_plan.filter(|plan| plan.id != seat.plan_id);

    if let Some(named) = &order.username {
        // The name may be an email address or an alias, even of the present holder.
        let user = named.as_ref().map(|name| txn.user(name)).transpose()?;
        let wanted_holder = user.as_ref().map(|user| &user.username);
        if wanted_holder.map(Username::key) != seat.holder {
            if let Some(plan) = new_plan
                && needs_payment(txn, &seat, plan)?
            {
                return pay_then_hand_over(txn, by, order, &seat, plan, wanted_holder);
            }
            seat = holders::set_holder(txn, by, seat, wanted_holder)?;
        }
    }
    match new_plan {
        Some(plan) => change_plan(txn, by, order, plan),
        None => Ok(Step::Done(SeatUpdated {
            seat: seat_info(txn, seat)?,
            change_type: None,
            change_message: None,
        })),
    }
}

fn needs_payment(txn: &Txn<'_>, seat: &Seat, plan: &Plan) -> Result<bool> {
    Ok(matches!(plans::choose_method(txn, seat, plan, Strategy::Direct)?, ChangeMethod::Paid(_)))
}

fn pay_then_hand_over(
    txn: &Txn<'_>,
    by: &str,
    order: &UpdateSeat,
    seat: &Seat,
    plan: &Plan,
    to: Option<&Username>,
) -> Result<Step<SeatUpdated>> {
    if let Some(name) = to {
        holders::expect_transferable(txn, seat, &txn.user(name)?)?;
    }
    let payment = change_plan(txn, by, order, plan)?;
    let handover =
        Handover { by: by.to_owned(), plan_id: plan.id.clone(), from: seat.holder.clone(), to: to.cloned() };
    handovers::defer(txn, &seat.id, handover)?;
    Ok(payment)
}

fn change_plan(txn: &Txn<'_>, by: &str, order: &UpdateSeat, plan: &Plan) -> Result<Step<SeatUpdated>> {
    let direct = ChangePlan {
        id: order.id.clone(),
        plan_id: plan.id.clone(),
        strategy: Strategy::Direct,
        expected_total: order.expected_total,
        expected_username: None,
    };
    Ok(match plans::change(txn, by, &direct)? {
        Step::Done(changed) => Step::Done(changed.into()),
        Step::Pay(order) => Step::Pay(order),
    })
}
