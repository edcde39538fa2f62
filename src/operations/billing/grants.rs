//! Delivers what a charge bought, in the transaction that marks it paid.

use crate::domain::alerts::AlertKind;
use crate::domain::billing::subscription::{HeldPack, Product, Schedule, Subscription};
use crate::domain::billing::{Charge, Grant, Lot};
use crate::domain::catalog::Interval;
use crate::domain::credits::POOL;
use crate::domain::directory::Team;
use crate::domain::seats::Seat;
use crate::domain::{BilledUsd, Credits, Error, PlanId, Result, SeatId, TeamId};
use crate::operations::alerts;
use crate::operations::billing::{fees, lifecycle, renewals};
use crate::operations::credits::pool;
use crate::operations::orders::next_bill;
use crate::operations::seats::plans;
use crate::operations::seats::signing::Signer;
use crate::store::Txn;

pub fn grant(txn: &Txn<'_>, charge: &Charge) -> Result<()> {
    let mut subscription = match &charge.grant {
        Grant::TopUp { credits } => return top_up(txn, *credits),
        Grant::NewSubscription { interval, team_id, lots } => {
            start_seat_subscription(txn, charge, *interval, team_id.as_ref(), lots)?
        }
        Grant::MoreSeats(lot) => {
            let subscription = txn.subscription(&charge.subscription_id)?;
            add_seats(txn, charge, &subscription, std::slice::from_ref(lot))?;
            subscription
        }
        Grant::PlanChange { seat_id, from, to, price } => {
            change_plan(txn, charge, seat_id, from, to, *price)?;
            txn.subscription(&charge.subscription_id)?
        }
        Grant::Pack(pack) => add_pack(txn, charge, pack)?,
        Grant::Renewal { lots, packs } => renewals::renew(txn, &charge.subscription_id, lots, packs)?,
    };
    subscription.carry += charge.carried;
    next_bill::put_repriced(txn, &mut subscription)?;
    if subscription.product == Product::Credits {
        alerts::review_pool(txn)?;
    }
    Ok(())
}

fn top_up(txn: &Txn<'_>, credits: Credits) -> Result<()> {
    pool::add_credits(txn, credits)?;
    alerts::set(txn, AlertKind::PaymentFailed, POOL, &[])?;
    alerts::review_pool(txn)
}

/// The subscription that a first charge starts. Its period begins at the midnight before the order.
fn new_subscription(
    txn: &Txn<'_>,
    charge: &Charge,
    product: Product,
    interval: Interval,
) -> Result<Subscription> {
    let zone = txn.zone();
    let mut subscription =
        Subscription::new(charge.subscription_id.clone(), product, Some(charge.created_at));
    subscription.interval = Some(interval);
    subscription.schedule = Some(Schedule::starting(zone.midnight(zone.day(charge.created_at))));
    subscription.enter_next_period(zone);
    if let Some(card_id) = &charge.card_id {
        lifecycle::set_card(txn, &mut subscription, card_id)?;
    }
    Ok(subscription)
}

fn start_seat_subscription(
    txn: &Txn<'_>,
    charge: &Charge,
    interval: Interval,
    team_id: Option<&TeamId>,
    lots: &[Lot],
) -> Result<Subscription> {
    let mut subscription = new_subscription(txn, charge, Product::Seats, interval)?;
    if let Some(team_id) = team_id {
        // The team may have been removed while the charge was out.
        subscription.team_id = txn.get::<Team>(team_id)?.map(|team| team.id);
    }
    txn.put(&subscription)?;
    add_seats(txn, charge, &subscription, lots)?;
    Ok(subscription)
}

fn add_seats(txn: &Txn<'_>, charge: &Charge, subscription: &Subscription, lots: &[Lot]) -> Result<()> {
    let signer = Signer::new(txn)?;
    for lot in lots {
        let mut seats = Vec::new();
        for id in txn.take_seat_ids(lot.quantity)? {
            let seat = seats.push_mut(Seat::spare(id, lot.plan_id.clone()));
            seat.subscription_id = Some(subscription.id.clone());
            seat.price = Some(lot.price);
            seat.exp = subscription.period_end;
            signer.sign(txn, seat)?;
        }
        txn.put_all(&seats)?;
        fees::record_first(txn, subscription, &seats, charge.created_at)?;
    }
    Ok(())
}

fn change_plan(
    txn: &Txn<'_>,
    charge: &Charge,
    id: &SeatId,
    from: &PlanId,
    to: &PlanId,
    price: BilledUsd,
) -> Result<()> {
    let mut seat: Seat = txn.get(id)?.ok_or_else(|| Error::storage(format!("{id} is gone")))?;
    seat.plan_id = to.clone();
    seat.price = Some(price);
    seat.pending_plan_id = None;
    seat.dropping = false;
    Signer::new(txn)?.sign(txn, &mut seat)?;
    fees::record(txn, &txn.subscription(&charge.subscription_id)?, &seat, charge.created_at)?;
    plans::switch(txn, &charge.actor, &seat, from)
}

fn add_pack(txn: &Txn<'_>, charge: &Charge, pack: &HeldPack) -> Result<Subscription> {
    let mut term = term_paid_by(txn, charge)?;
    match term.packs.iter_mut().find(|held| held.slug == pack.slug) {
        Some(held) => held.quantity += pack.quantity,
        None => term.packs.push(pack.clone()),
    }
    if let Some(card_id) = &charge.card_id {
        lifecycle::set_card(txn, &mut term, card_id)?;
    }
    pool::add_credits(txn, pack.total_credits())?;
    Ok(term)
}

/// The credit term that a pack was bought on, or the new one that it starts.
fn term_paid_by(txn: &Txn<'_>, charge: &Charge) -> Result<Subscription> {
    if let Some(mut term) = txn.credit_term()? {
        if term.id == charge.subscription_id {
            return Ok(term);
        }
        // The earlier term ran out, but due work has not yet recorded that.
        if term.ended_at.is_none() {
            lifecycle::expire(txn, &mut term)?;
        }
    }
    new_subscription(txn, charge, Product::Credits, Interval::Year)
}
