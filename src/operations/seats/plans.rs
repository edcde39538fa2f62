//! Moving a seat, or its holder, to another plan.

use super::info::seat_info;
use super::moves::SparePicker;
use super::{handovers, holders, moves};
use crate::domain::billing::{Charge, DaysLeft, Grant, expect_total};
use crate::domain::catalog::{ChangeType, Plan};
use crate::domain::seats::{Seat, Strategy};
use crate::domain::{BilledUsd, Error, PlanId, Result, SubscriptionId, Time, UserKey};
use crate::operations::orders::open_charges::expect_settled;
use crate::operations::orders::{Order, Step, next_bill};
use crate::store::Txn;
use crate::wire::seats::changes::*;

/// How a change of plan comes about.
pub enum ChangeMethod {
    /// The holder moves to this spare.
    Swap(Box<Seat>),
    /// An unbilled seat changes at once, for nothing.
    InPlace,
    /// A downgrade waits for the renewal at this time.
    Pending(Time),
    /// The seat changes once this order is paid.
    Paid(Box<Order>),
}

/// Decides how a seat gets to another plan, and writes nothing. The quote and the change both ask here.
pub fn choose_method(txn: &Txn<'_>, seat: &Seat, to: &Plan, strategy: Strategy) -> Result<ChangeMethod> {
    if txn.plan_of(seat)?.id == to.id {
        return Err(Error::invalid(format!("The seat is already on {}", to.name)));
    }
    if strategy == Strategy::Swap
        && let Some(holder) = &seat.holder
    {
        // An unbilled seat can change in place, so barred spares need not stop it.
        let mut spares = SparePicker::new(txn, seat.subscription_id.is_none());
        if let Some(spare) = spares.take(txn, to, holder)? {
            return Ok(ChangeMethod::Swap(Box::new(spare)));
        }
    }
    match (&seat.subscription_id, strategy) {
        (None, _) => Ok(ChangeMethod::InPlace),
        (Some(subscription), Strategy::Direct) => billed_method(txn, seat, subscription, to),
        (Some(_), Strategy::Swap) => Err(Error::conflict(format!(
            "No spare seat on {} to swap to; use the direct strategy to change this seat's plan",
            to.name
        ))),
    }
}

/// A bought seat is downgraded at its renewal. Any other change is prorated and charged now.
fn billed_method(txn: &Txn<'_>, seat: &Seat, id: &SubscriptionId, to: &Plan) -> Result<ChangeMethod> {
    let from = txn.plan_of(seat)?;
    let subscription = txn.subscription(id)?;
    expect_settled(txn, id)?;
    let (period, interval) = subscription.open_period(txn.now)?;
    let price = to.price(interval)?;
    let renewal_price = to.price(subscription.renewal_interval().unwrap_or(interval))?;
    if from.change_to(to) == ChangeType::Downgrade {
        return Ok(ChangeMethod::Pending(period.end));
    }

    let price_paid = seat.price.unwrap_or_default();
    let lines = DaysLeft::new(period, txn.zone(), txn.now).plan_change(from, price_paid, to, price);
    let grant =
        Grant::PlanChange { seat_id: seat.id.clone(), from: from.id.clone(), to: to.id.clone(), price };
    let description = format!("{} from {} to {}", seat.id, from.name, to.name);
    let renewal_rise = renewal_price - next_bill::renewal_price(txn, &subscription, seat)?;
    let order = Order::new(txn, description, lines, grant).on(&subscription, renewal_rise);
    Ok(ChangeMethod::Paid(Box::new(order)))
}

pub fn change(txn: &Txn<'_>, by: &str, order: &ChangePlan) -> Result<Step<PlanChanged>> {
    let seat = txn.seat(&order.id)?;
    let to = txn.catalog.plan(&order.plan_id)?;
    holders::expect_holder(txn, &seat, order.expected_username.as_ref())?;
    let method = match choose_method(txn, &seat, to, order.strategy)? {
        ChangeMethod::Paid(paid) => ChangeMethod::Paid(Box::new(paid.expecting(order.expected_total)?)),
        free => {
            expect_total(BilledUsd::ZERO, order.expected_total)?;
            free
        }
    };

    if matches!(method, ChangeMethod::Paid(_)) {
        // A declined charge may have left a change of holder waiting. Paying this one must not carry that out.
        handovers::take(txn, &seat.id)?;
    }
    let changes_next_bill = matches!(method, ChangeMethod::Pending(_));
    let subscription = seat.subscription_id.clone();
    let step = apply_method(txn, by, seat, to, method)?;
    if changes_next_bill && let Some(subscription) = &subscription {
        next_bill::reprice(txn, subscription)?;
    }
    Ok(step)
}

/// Makes a change that costs nothing now, or gives the order to pay. The caller reprices the subscription.
pub fn apply_method(
    txn: &Txn<'_>,
    by: &str,
    mut seat: Seat,
    to: &Plan,
    method: ChangeMethod,
) -> Result<Step<PlanChanged>> {
    let from = txn.plan_of(&seat)?;
    let mut message = changed_message(from, to);
    let mut effective_at = txn.now;
    match (method, seat.holder.clone()) {
        (ChangeMethod::Paid(order), _) => return Ok(Step::Pay(order)),
        (ChangeMethod::Swap(spare), Some(holder)) => {
            seat = moves::seat_user(txn, by, *spare, &holder)?;
            let detail = format!("{} to {}, {}", from.name, to.name, seat.id);
            txn.audit(by, "seat.plan", holder.as_str(), &detail)?;
        }
        (ChangeMethod::Pending(renewal), _) => {
            seat.pending_plan_id = Some(to.id.clone());
            seat.dropping = false;
            txn.put(&seat)?;
            let day = txn.zone().day(renewal);
            txn.audit(by, "seat.plan", audit_subject(&seat), &format!("to {} on {day}", to.name))?;
            message = format!("Plan will be downgraded from {} to {} on {day}", from.name, to.name);
            effective_at = renewal;
        }
        (ChangeMethod::InPlace | ChangeMethod::Swap(_), _) => {
            seat.plan_id = to.id.clone();
            switch(txn, by, &seat, &from.id)?;
        }
    }
    Ok(Step::Done(PlanChanged {
        success: true,
        change_type: Some(from.change_to(to)),
        message,
        seat: seat_info(txn, seat)?,
        proration: Some(Proration::free(effective_at)),
    }))
}

/// Puts a user on a plan for nothing: on `spare`, or else on an unbilled seat, which may be their own.
pub fn move_without_buying(
    txn: &Txn<'_>,
    by: &str,
    to: &Plan,
    spare: Option<Seat>,
    user: &UserKey,
) -> Result<()> {
    let unbilled = moves::held_seat(txn, user)?.filter(|seat| seat.subscription_id.is_none());
    if let Some(seat) = unbilled.filter(|_| spare.is_none()) {
        apply_method(txn, by, seat, to, ChangeMethod::InPlace)?;
    } else {
        holders::seat_on_spare_or_new(txn, by, to, spare, user)?;
    }
    Ok(())
}

/// Stores a seat that is now on another plan, with fresh counters. The caller signs a bought seat first.
pub fn switch(txn: &Txn<'_>, by: &str, seat: &Seat, from: &PlanId) -> Result<()> {
    txn.put(seat)?;
    let seat = &handovers::complete(txn, by, seat)?;
    if let Some(holder) = &seat.holder {
        // Even someone who has yet to spend needs a meter now, to keep late events off the new counters.
        txn.put(&txn.meter(holder)?)?;
        moves::restart(txn, holder)?;
    }
    let from = txn.catalog.plan(from).map_or(from.as_str(), |plan| &plan.name);
    txn.audit(by, "seat.plan", audit_subject(seat), &format!("{from} to {}", txn.plan_of(seat)?.name))
}

/// The reply to a change of plan whose charge has been granted.
pub fn paid(txn: &Txn<'_>, charge: Charge) -> Result<PlanChanged> {
    let wrong_charge = || Error::storage(format!("{} is not for a plan change", charge.id));
    let Grant::PlanChange { seat_id, from, to, .. } = &charge.grant else { return Err(wrong_charge()) };
    let [credit, debit, ..] = charge.lines.as_slice() else { return Err(wrong_charge()) };
    let from = txn.catalog.plan(from)?;
    let to = txn.catalog.plan(to)?;
    Ok(PlanChanged {
        success: true,
        change_type: Some(from.change_to(to)),
        message: changed_message(from, to),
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

pub fn cancel_pending(txn: &Txn<'_>, by: &str, order: &CancelPending) -> Result<PendingCanceled> {
    let mut seat = txn.seat(&order.id)?;
    let subscription = match &seat.subscription_id {
        Some(id) if seat.pending_plan_id.is_some() || seat.dropping => id.clone(),
        _ => return Err(Error::invalid("No pending plan change to cancel")),
    };
    expect_settled(txn, &subscription)?;
    seat.pending_plan_id = None;
    seat.dropping = false;
    txn.put(&seat)?;
    next_bill::reprice(txn, &subscription)?;
    txn.audit(by, "seat.keep", audit_subject(&seat), &format!("stays on {}", txn.plan_of(&seat)?.name))?;
    let message = "Pending plan change canceled".to_owned();
    Ok(PendingCanceled { success: true, message, seat: seat_info(txn, seat)? })
}

/// The audit trail files a seat's changes under its holder, and a spare's under its id.
pub fn audit_subject(seat: &Seat) -> &str {
    seat.holder.as_ref().map_or(seat.id.as_str(), |holder| holder.as_str())
}

fn changed_message(from: &Plan, to: &Plan) -> String {
    let verb = match from.change_to(to) {
        ChangeType::Upgrade => "upgraded",
        ChangeType::Lateral => "changed",
        ChangeType::Downgrade => "downgraded",
    };
    format!("Plan {verb} from {} to {}", from.name, to.name)
}
