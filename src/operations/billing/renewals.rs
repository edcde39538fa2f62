//! Moves a subscription into the period that a renewal has paid for.

use crate::domain::alerts::AlertKind;
use crate::domain::billing::subscription::{HeldPack, Product, Subscription};
use crate::domain::billing::{Grant, Lot};
use crate::domain::credits::Pool;
use crate::domain::seats::Seat;
use crate::domain::{BilledUsd, Credits, PlanId, Result, SubscriptionId, Time};
use crate::operations::billing::fees;
use crate::operations::credits::pool;
use crate::operations::limits::counters;
use crate::operations::orders::next_bill;
use crate::operations::seats::signing::Signer;
use crate::operations::seats::{moves, plans};
use crate::operations::{SYSTEM, alerts};
use crate::store::Txn;

/// Gives the renewed subscription, which the caller stores.
pub fn renew(
    txn: &Txn<'_>,
    id: &SubscriptionId,
    paid_lots: &[Lot],
    packs: &[HeldPack],
) -> Result<Subscription> {
    let mut subscription = txn.subscription(id)?;
    // A dropped spare that found a holder while the charge was out stays, and goes on the next bill.
    let mut kept_lots = next_bill::lots(txn, &subscription)?;
    for lot in &mut kept_lots {
        lot.price = price_of(paid_lots, &lot.plan_id).unwrap_or(lot.price);
    }
    subscription.carry = Lot::total(&kept_lots) - Lot::total(paid_lots);
    subscription.enter_next_period(txn.zone());
    alerts::set(txn, AlertKind::PaymentFailed, id.as_str(), &[])?;
    match subscription.product {
        Product::Seats => renew_seats(txn, &subscription, &kept_lots)?,
        Product::Credits => renew_pool(txn, &mut subscription, packs)?,
        Product::Member => renew_membership(txn, &mut subscription),
    }
    Ok(subscription)
}

fn price_of(lots: &[Lot], plan_id: &PlanId) -> Option<BilledUsd> {
    lots.iter().find(|lot| lot.plan_id == *plan_id).map(|lot| lot.price)
}

/// Removes the dropped seats, applies the waiting downgrades, and signs each seat for the new period.
fn renew_seats(txn: &Txn<'_>, subscription: &Subscription, lots: &[Lot]) -> Result<()> {
    let signer = Signer::new(txn)?;
    for mut seat in txn.seats_in(&subscription.id)? {
        if seat.dropping {
            moves::remove(txn, seat)?;
            continue;
        }
        let old_plan_id = seat.plan_id.clone();
        if let Some(plan_id) = seat.pending_plan_id.take() {
            seat.plan_id = plan_id;
        }
        seat.price = price_of(lots, &seat.plan_id);
        seat.exp = subscription.period_end;
        signer.sign(txn, &mut seat)?;
        fees::record(txn, subscription, &seat, subscription.period_start.unwrap_or(txn.now))?;
        txn.put(&seat)?;
        if seat.plan_id != old_plan_id {
            follow_downgrade(txn, &seat, &old_plan_id, subscription.period_start.unwrap_or(txn.now))?;
        }
    }
    Ok(())
}

/// The new plan began with the period, however late that is paid, so what was spent since stays spent.
fn follow_downgrade(txn: &Txn<'_>, seat: &Seat, old_plan_id: &PlanId, period_start: Time) -> Result<()> {
    if let Some(holder) = &seat.holder {
        counters::restart_at(txn, holder, period_start)?;
    }
    let detail = format!("{} to {}", txn.catalog.plan(old_plan_id)?.name, txn.plan_of(seat)?.name);
    txn.audit(SYSTEM, "seat.plan", plans::audit_subject(seat), &detail)
}

/// Replaces the pool. Usage since the term began is the new pool's, however late the renewal is paid.
fn renew_pool(txn: &Txn<'_>, term: &mut Subscription, packs: &[HeldPack]) -> Result<()> {
    term.packs = packs.to_vec();
    let mut pool = Pool::empty(term.period_start.unwrap_or(txn.now), 0);
    pool.included = packs.iter().map(HeldPack::total_credits).sum();
    pool.included += topped_up_since(txn, &term.id, pool.since)?;
    pool.used = txn.drawn_from(&pool)?;
    pool::put_pool(txn, pool)
}

/// A top-up that was only confirmed after its term ended could not be spent in it, so it is kept.
fn topped_up_since(txn: &Txn<'_>, term_id: &SubscriptionId, since: Time) -> Result<Credits> {
    let mut total = Credits::ZERO;
    for charge in txn.charges(Some(term_id), i64::MAX)? {
        if let Grant::TopUp { credits } = charge.grant
            && charge.status.is_granted()
            && charge.settled_at >= Some(since)
        {
            total += credits;
        }
    }
    Ok(total)
}

/// A plan that does not renew still has its one paid period after a trial, and stops after that.
fn renew_membership(txn: &Txn<'_>, subscription: &mut Subscription) {
    if let Some(membership) = &mut subscription.membership {
        membership.renews = txn.catalog.member_plan(membership.plan_id).is_some_and(|plan| plan.renews());
    }
}
