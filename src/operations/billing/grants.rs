//! Delivering what a charge bought, in the transaction that marks it paid.

use crate::domain::alerts::AlertKind;
use crate::domain::billing::subscription::HeldPack;
use crate::domain::billing::subscription::{Product, Schedule, Subscription};
use crate::domain::billing::{Charge, Grant, Lot};
use crate::domain::catalog::Interval;
use crate::domain::credits::{POOL, Pool};
use crate::domain::directory::Team;
use crate::domain::seats::Seat;
use crate::domain::{Credits, Error, Result, Time};
use crate::operations::SYSTEM;
use crate::operations::alerts;
use crate::operations::billing::lifecycle;
use crate::operations::credits::pool;
use crate::operations::orders::next_bill;
use crate::operations::seats::moves;
use crate::operations::seats::plans;
use crate::operations::seats::signing::Signer;
use crate::store::Txn;

pub fn grant(txn: &Txn<'_>, charge: &Charge) -> Result<()> {
    let existing = || txn.subscription(&charge.subscription_id);
    let mut subscription = match &charge.grant {
        Grant::NewSubscription { interval, team_id, lots } => {
            let mut new = begin(txn, charge, Product::Seats, *interval)?;
            // The team may have been removed while the charge was out.
            new.team_id =
                team_id.as_ref().map(|id| txn.get::<Team>(id)).transpose()?.flatten().map(|team| team.id);
            txn.put(&new)?;
            add_seats(txn, &new, lots)?;
            new
        }
        Grant::MoreSeats(lot) => {
            existing().and_then(|it| add_seats(txn, &it, std::slice::from_ref(lot)).map(|()| it))?
        }
        Grant::PlanChange { seat_id, from, to, price } => {
            let seat = txn.get(seat_id)?.ok_or_else(|| Error::storage(format!("{seat_id} is gone")))?;
            let mut seat = Seat {
                plan_id: to.clone(),
                price: Some(*price),
                pending_plan_id: None,
                dropping: false,
                ..seat
            };
            Signer::new(txn)?.sign(txn, &mut seat)?;
            plans::switch(txn, &charge.actor, &seat, from)?;
            existing()?
        }
        Grant::Pack(pack) => add_pack(txn, charge, pack)?,
        Grant::TopUp { credits } => {
            pool::add_credits(txn, *credits)?;
            alerts::set(txn, AlertKind::PaymentFailed, POOL, &[])?;
            return alerts::review_pool(txn);
        }
        Grant::Renewal { lots, packs } => renew(txn, existing()?, lots, packs)?,
    };
    subscription.carry += charge.carried;
    next_bill::put_repriced(txn, &mut subscription)?;
    if subscription.product == Product::Credits { alerts::review_pool(txn) } else { Ok(()) }
}

/// Its first period starts at the midnight before it was ordered.
fn begin(txn: &Txn<'_>, charge: &Charge, product: Product, interval: Interval) -> Result<Subscription> {
    let mut new = Subscription::new(charge.subscription_id.clone(), product, Some(charge.created_at));
    new.interval = Some(interval);
    new.schedule = Some(Schedule::starting(txn.zone().midnight(txn.zone().day(charge.created_at))));
    new.advance(txn.zone());
    charge.card_id.iter().try_for_each(|card| lifecycle::set_card(txn, &mut new, card))?;
    Ok(new)
}

fn add_seats(txn: &Txn<'_>, subscription: &Subscription, lots: &[Lot]) -> Result<()> {
    let signer = Signer::new(txn)?;
    for lot in lots.iter().flat_map(|lot| std::iter::repeat_n(lot, lot.quantity as usize)) {
        let mut seat = txn.new_seat(&lot.plan_id)?;
        (seat.subscription_id, seat.price, seat.exp) =
            (Some(subscription.id.clone()), Some(lot.price), subscription.period_end);
        signer.sign(txn, &mut seat)?;
        txn.put(&seat)?;
    }
    Ok(())
}

fn add_pack(txn: &Txn<'_>, charge: &Charge, pack: &HeldPack) -> Result<Subscription> {
    let mut term = match txn.credit_term()? {
        Some(term) if term.id == charge.subscription_id => term,
        earlier => {
            earlier
                .into_iter()
                .filter(|it| it.ended_at.is_none())
                .try_for_each(|mut it| lifecycle::expire(txn, &mut it))?;
            begin(txn, charge, Product::Credits, Interval::Year)?
        }
    };
    match term.packs.iter_mut().find(|held| held.slug == pack.slug) {
        Some(held) => held.quantity += pack.quantity,
        None => term.packs.push(pack.clone()),
    }
    charge.card_id.iter().try_for_each(|card| lifecycle::set_card(txn, &mut term, card))?;
    pool::add_credits(txn, pack.credits.times(pack.quantity))?;
    Ok(term)
}

fn renew(
    txn: &Txn<'_>,
    mut subscription: Subscription,
    lots: &[Lot],
    packs: &[HeldPack],
) -> Result<Subscription> {
    let paid_for = Lot::total(lots);
    // A dropped spare that found a holder while the charge was out stays, and goes on the next bill.
    let kept = next_bill::lots(txn, &subscription)?;
    let at_paid_price = |lot: &Lot| lots.iter().find(|paid| paid.plan_id == lot.plan_id).unwrap_or(lot).price;
    let kept: Vec<Lot> = kept.iter().map(|lot| Lot { price: at_paid_price(lot), ..lot.clone() }).collect();
    subscription.carry = Lot::total(&kept) - paid_for;
    subscription.advance(txn.zone());
    alerts::set(txn, AlertKind::PaymentFailed, subscription.id.as_str(), &[])?;
    match subscription.product {
        Product::Seats => renew_seats(txn, &subscription, &kept)?,
        Product::Credits => {
            subscription.packs = packs.to_vec();
            // Usage since the term began is the new pool's, however late the renewal is paid.
            let mut pool = Pool::empty(subscription.period_start.unwrap_or(txn.now), 0);
            pool.included = packs.iter().map(|pack| pack.credits.times(pack.quantity)).sum();
            pool.included += topped_up_since(txn, &subscription, pool.since)?;
            pool.used = txn.drawn_from(&pool)?;
            pool::put_pool(txn, pool)?;
        }
        Product::Member => {
            // A plan that does not renew still has its one paid period after a trial.
            if let Some(membership) = &mut subscription.membership {
                membership.renews =
                    txn.catalog.member_plan(membership.plan_id).is_some_and(|plan| plan.renews());
            }
        }
    }
    Ok(subscription)
}

/// A top-up that was only confirmed after its term ended could not be spent in it.
fn topped_up_since(txn: &Txn<'_>, term: &Subscription, since: Time) -> Result<Credits> {
    let late = |charge: Charge| match charge.grant {
        Grant::TopUp { credits } if charge.status.is_granted() && charge.settled_at >= Some(since) => credits,
        _ => Credits::ZERO,
    };
    Ok(txn.charges(Some(&term.id), i64::MAX)?.into_iter().map(late).sum())
}

fn renew_seats(txn: &Txn<'_>, subscription: &Subscription, lots: &[Lot]) -> Result<()> {
    let signer = Signer::new(txn)?;
    for mut seat in txn.seats_in(&subscription.id)? {
        if seat.dropping {
            moves::remove(txn, seat)?;
            continue;
        }
        let from = seat.pending_plan_id.take().map(|next| std::mem::replace(&mut seat.plan_id, next));
        seat.price = lots.iter().find(|lot| lot.plan_id == seat.plan_id).map(|lot| lot.price);
        seat.exp = subscription.period_end;
        signer.sign(txn, &mut seat)?;
        match from {
            Some(from) => plans::switch(txn, SYSTEM, &seat, &from)?,
            None => txn.put(&seat)?,
        }
    }
    Ok(())
}
