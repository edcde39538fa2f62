//! Moving a seat, or its holder, to another plan.

use crate::domain::billing::{Charge, DaysLeft, Grant};
use crate::domain::catalog::{ChangeType, Plan};
use crate::domain::seats::{Seat, Strategy};
use crate::domain::{BilledUsd, Error, PlanId, Result, Time};
use crate::operations::orders::Order;
use crate::operations::orders::Step;
use crate::operations::orders::next_bill;
use crate::operations::orders::open_charges::expect_settled;
use crate::operations::seats::holders;
use crate::operations::seats::info::seat_info;
use crate::operations::seats::moves;
use crate::operations::seats::moves::Stock;
use crate::store::Txn;
use crate::wire::seats::changes::*;

/// How a change of plan comes about.
pub enum Route {
    /// The holder moves to this spare.
    Swap(Box<Seat>),
    /// An unbilled seat just changes.
    InPlace,
    /// A downgrade waits for the renewal.
    Pending(Time),
    Paid(Box<Order>),
}

/// The quote and the change both ask here.
pub fn route(txn: &Txn<'_>, seat: &Seat, to: &Plan, strategy: Strategy) -> Result<Route> {
    let from = txn.plan_of(seat)?;
    if from.id == to.id {
        return Err(Error::invalid(format!("The seat is already on {}", to.name)));
    }
    let spare = match seat.holder.as_ref().filter(|_| strategy == Strategy::Swap) {
        Some(holder) => Stock::new(txn, seat.subscription_id.is_none()).take(txn, to, holder)?,
        None => None,
    };
    let id = match (spare, &seat.subscription_id, strategy) {
        (Some(spare), ..) => return Ok(Route::Swap(spare.into())),
        (None, None, _) => return Ok(Route::InPlace),
        (None, Some(_), Strategy::Swap) => {
            return Err(Error::conflict(format!(
                "No spare seat on {} to swap to; use the direct strategy to change this seat's plan",
                to.name
            )));
        }
        (None, Some(id), Strategy::Direct) => id,
    };
    let subscription = txn.subscription(id)?;
    expect_settled(txn, id)?;
    let (period, interval) = subscription.open_period(txn.now)?;
    let (price, renewal_price) =
        (to.price(interval)?, to.price(subscription.renewal_interval().unwrap_or(interval))?);
    if from.change_to(to) == ChangeType::Downgrade {
        return Ok(Route::Pending(period.end));
    }
    let lines = DaysLeft::new(period, txn.zone(), txn.now).plan_change(
        from,
        seat.price.unwrap_or_default(),
        to,
        price,
    );
    let grant =
        Grant::PlanChange { seat_id: seat.id.clone(), from: from.id.clone(), to: to.id.clone(), price };
    let order = Order::new(txn, format!("{} from {} to {}", seat.id, from.name, to.name), lines, grant);
    Ok(Route::Paid(
        order.on(&subscription, renewal_price - next_bill::renewal_price(txn, &subscription, seat)?).into(),
    ))
}

fn message(from: &Plan, to: &Plan) -> String {
    let verb = match from.change_to(to) {
        ChangeType::Upgrade => "upgraded",
        ChangeType::Lateral => "changed",
        ChangeType::Downgrade => "downgraded",
    };
    format!("Plan {verb} from {} to {}", from.name, to.name)
}

pub fn audit_subject(seat: &Seat) -> &str {
    seat.holder.as_ref().map_or(seat.id.as_str(), |holder| holder.as_str())
}

/// Changes the plan now, with fresh counters. The caller signs a bought seat first.
pub fn switch(txn: &Txn<'_>, by: &str, seat: &Seat, from: &PlanId) -> Result<()> {
    txn.put(seat)?;
    if let Some(holder) = &seat.holder {
        // Even someone who has yet to spend needs a meter now, to keep late events off the new counters.
        txn.put(&txn.meter(holder)?)?;
        moves::restart(txn, holder)?;
    }
    let from = txn.catalog.plan(from).map_or(from.as_str(), |plan| &plan.name);
    txn.audit(by, "seat.plan", audit_subject(seat), &format!("{from} to {}", txn.plan_of(seat)?.name))
}

/// Makes a change that costs nothing now, and leaves repricing its subscription to the caller.
pub fn follow(txn: &Txn<'_>, by: &str, mut seat: Seat, to: &Plan, route: Route) -> Result<Step<PlanChanged>> {
    let from = txn.plan_of(&seat)?;
    let (mut said, mut effective_at) = (message(from, to), txn.now);
    match (route, seat.holder.clone()) {
        (Route::Paid(order), _) => return Ok(Step::Pay(order)),
        (Route::Swap(spare), Some(holder)) => {
            seat = moves::seat_user(txn, by, *spare, &holder)?;
            txn.audit(
                by,
                "seat.plan",
                holder.as_str(),
                &format!("{} to {}, {}", from.name, to.name, seat.id),
            )?;
        }
        (Route::Pending(at), _) => {
            (seat.pending_plan_id, seat.dropping, effective_at) = (Some(to.id.clone()), false, at);
            txn.put(&seat)?;
            said = format!(
                "Plan will be downgraded from {} to {} on {}",
                from.name,
                to.name,
                txn.zone().day(at)
            );
            txn.audit(
                by,
                "seat.plan",
                audit_subject(&seat),
                &format!("to {} on {}", to.name, txn.zone().day(at)),
            )?;
        }
        (Route::InPlace | Route::Swap(_), _) => {
            seat.plan_id = to.id.clone();
            switch(txn, by, &seat, &from.id)?;
        }
    }
    let nothing = Proration {
        credit_applied: BilledUsd::ZERO,
        charge_amount: BilledUsd::ZERO,
        net_charge: BilledUsd::ZERO,
        effective_at: Some(effective_at),
        tax: Some(BilledUsd::ZERO),
        total: Some(BilledUsd::ZERO),
        charge_id: None,
    };
    let (change_type, seat) = (Some(from.change_to(to)), seat_info(txn, seat)?);
    Ok(Step::Done(PlanChanged { success: true, change_type, message: said, seat, proration: Some(nothing) }))
}

pub fn change(txn: &Txn<'_>, by: &str, order: &ChangePlan) -> Result<Step<PlanChanged>> {
    let (seat, to) = (txn.seat(&order.id)?, txn.catalog.plan(&order.plan_id)?);
    holders::expect_holder(&seat, order.expected_username.as_ref())?;
    let route = route(txn, &seat, to, order.strategy)?;
    let total = if let Route::Paid(paid) = &route { paid.bill.total } else { BilledUsd::ZERO };
    crate::domain::billing::expect_total(total, order.expected_total)?;
    let billed_to = seat.subscription_id.clone().filter(|_| matches!(route, Route::Pending(_)));
    let step = follow(txn, by, seat, to, route)?;
    billed_to.iter().try_for_each(|id| next_bill::reprice(txn, id))?;
    Ok(step)
}

pub fn paid(txn: &Txn<'_>, charge: Charge) -> Result<PlanChanged> {
    let (Grant::PlanChange { seat_id, from, to, .. }, [credit, debit, ..]) =
        (&charge.grant, charge.lines.as_slice())
    else {
        return Err(Error::storage(format!("{} is not for a plan change", charge.id)));
    };
    let (from, to) = (txn.catalog.plan(from)?, txn.catalog.plan(to)?);
    Ok(PlanChanged {
        success: true,
        change_type: Some(from.change_to(to)),
        message: message(from, to),
        seat: seat_info(txn, txn.seat(seat_id)?)?,
        proration: Some(Proration {
            credit_applied: -credit.amount,
            charge_amount: debit.amount,
            net_charge: credit.amount + debit.amount,
            effective_at: charge.settled_at,
            tax: Some(charge.tax),
            total: Some(charge.total),
            charge_id: Some(charge.id),
        }),
    })
}

pub fn as_update(changed: PlanChanged) -> SeatUpdated {
    SeatUpdated {
        seat: changed.seat,
        change_type: changed.change_type,
        change_message: Some(changed.message),
    }
}

/// The holder changes first, and stays changed if the new plan's charge is then declined.
pub fn update_seat(txn: &Txn<'_>, by: &str, order: &UpdateSeat) -> Result<Step<SeatUpdated>> {
    let seat = txn.seat(&order.id)?;
    match (&order.username, txn.holding(seat.clone())?.user) {
        (Some(Some(name)), _) if seat.holder != Some(name.key()) => {
            holders::hand_over(txn, by, seat.clone(), &txn.user(name)?)?;
        }
        (Some(None), Some(holder)) => drop(holders::unassign(txn, by, &holder.username)?),
        _ => {}
    }
    let to = order.plan_id.as_ref().map(|named| txn.catalog.plan(named)).transpose()?;
    let Some(to) = to.filter(|to| to.id != seat.plan_id) else {
        let seat = seat_info(txn, txn.seat(&order.id)?)?;
        return Ok(Step::Done(SeatUpdated { seat, change_type: None, change_message: None }));
    };
    let direct = ChangePlan {
        id: seat.id,
        plan_id: to.id.clone(),
        strategy: Strategy::Direct,
        expected_total: order.expected_total,
        expected_username: None,
    };
    Ok(match change(txn, by, &direct)? {
        Step::Done(changed) => Step::Done(as_update(changed)),
        Step::Pay(order) => Step::Pay(order),
    })
}

pub fn cancel_pending(txn: &Txn<'_>, by: &str, order: &CancelPending) -> Result<PendingCanceled> {
    let mut seat = txn.seat(&order.id)?;
    let Some(id) = seat.subscription_id.clone().filter(|_| seat.pending_plan_id.is_some() || seat.dropping)
    else {
        return Err(Error::invalid("No pending plan change to cancel"));
    };
    expect_settled(txn, &id)?;
    (seat.pending_plan_id, seat.dropping) = (None, false);
    txn.put(&seat)?;
    next_bill::reprice(txn, &id)?;
    txn.audit(by, "seat.keep", audit_subject(&seat), &format!("stays on {}", txn.plan_of(&seat)?.name))?;
    let message = "Pending plan change canceled".to_owned();
    Ok(PendingCanceled { success: true, message, seat: seat_info(txn, seat)? })
}
