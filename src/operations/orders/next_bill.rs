//! What a subscription's next renewal will cost.

use super::Order;
use crate::domain::billing::subscription::{HeldPack, Product, Subscription};
use crate::domain::billing::{Grant, Line, Lot};
use crate::domain::catalog::GatewayKind;
use crate::domain::seats::Seat;
use crate::domain::{BilledUsd, Error, Period, Result, SubscriptionId};
use crate::store::Txn;

/// The seats that the next renewal bills, at the catalog's prices.
pub fn lots(txn: &Txn<'_>, subscription: &Subscription) -> Result<Vec<Lot>> {
    let priced = |lot: Lot| {
        let plan = txn.catalog.plan(&lot.plan_id)?;
        let listed = subscription.renewal_interval().and_then(|interval| plan.listed_price(interval));
        Ok(Lot { price: listed.unwrap_or(lot.price), ..lot })
    };
    txn.renewing_lots(&subscription.id)?.into_iter().map(priced).collect()
}

/// A pack that has left the catalog renews as it was bought.
fn packs(txn: &Txn<'_>, term: &Subscription) -> Vec<HeldPack> {
    let renewed = |held: &HeldPack| {
        let (credits, price) =
            txn.catalog.pack(&held.slug).map_or((held.credits, held.price), |it| (it.credits, it.price));
        HeldPack { credits, price, quantity: held.renewing(), dropped: 0, ..held.clone() }
    };
    term.packs.iter().filter(|held| held.renewing() > 0).map(renewed).collect()
}

/// The next renewal's lines before any carry, and what paying them grants.
fn lines(txn: &Txn<'_>, subscription: &Subscription) -> Result<(Vec<Line>, Grant)> {
    let (lots, packs) = (lots(txn, subscription)?, packs(txn, subscription));
    let mut lines = Vec::new();
    for lot in &lots {
        lines.push(Line::new(
            &txn.catalog.plan(&lot.plan_id)?.name,
            lot.quantity,
            lot.price.times(lot.quantity),
        ));
    }
    lines.extend(
        packs.iter().map(|pack| Line::new(&pack.name, pack.quantity, pack.price.times(pack.quantity))),
    );
    if let Some((membership, member)) = subscription.membership.as_ref().zip(subscription.member.as_ref()) {
        let plan = txn.catalog.member_plan(membership.plan_id);
        let price =
            plan.and_then(|plan| plan.pricing.iter().find(|price| Some(price.id) == membership.pricing_id));
        let amount = price
            .filter(|it| Some(it.interval) == subscription.interval)
            .map(|it| it.amount)
            .or(subscription.amount);
        let name = plan.map_or("Member plan", |plan| &plan.name);
        lines.push(Line::new(format!("{name} for {member}"), 1, amount.unwrap_or_default()));
    }
    Ok((lines, Grant::Renewal { lots, packs }))
}

/// Stores a subscription with what its next renewal now comes to.
pub fn put_repriced(txn: &Txn<'_>, subscription: &mut Subscription) -> Result<()> {
    if subscription.ended_at.is_none() {
        let amount = lines(txn, subscription)?.0.iter().map(|line| line.amount).sum();
        (subscription.amount, subscription.taxes) = (Some(amount), Some(txn.tenant().tax_on(amount)));
    }
    txn.put(subscription)
}

/// The bill for the next period.
pub fn order(txn: &Txn<'_>, subscription: &Subscription) -> Result<Order> {
    let (mut lines, grant) = lines(txn, subscription)?;
    if !subscription.carry.is_zero() {
        lines.push(Line::new("Carried from earlier", 1, subscription.carry));
    }
    let (what, gateway) = match (&subscription.member, subscription.product) {
        // A member has no card here: they are invoiced, or Stripe bills them itself.
        (Some(member), _) => (format!("Member plan for {member}"), GatewayKind::Manual),
        (None, Product::Credits) => ("Credits".to_owned(), txn.tenant().gateway),
        (None, _) => ("Seats".to_owned(), txn.tenant().gateway),
    };
    let days = |(period, _): (Period, _)| {
        format!(", {} to {}", txn.zone().day(period.start), txn.zone().day(period.end))
    };
    let description = what + &subscription.next_period(txn.zone()).map(days).unwrap_or_default();
    Ok(Order::through(gateway, txn, description, lines, grant).on(subscription, BilledUsd::ZERO))
}

/// Refuses a subscription whose next renewal has a plan with no price for its cycle.
pub fn expect_priced(txn: &Txn<'_>, subscription: &Subscription) -> Result<()> {
    let Some(interval) = subscription.renewal_interval().filter(|_| subscription.product == Product::Seats)
    else {
        return Ok(());
    };
    for lot in txn.renewing_lots(&subscription.id)? {
        let plan = txn.catalog.plan(&lot.plan_id)?;
        if plan.listed_price(interval).is_none() {
            let (slug, id) = (&plan.slug, &subscription.id);
            return Err(Error::invalid(format!(
                "Plan {slug} has no {} price, which {id} needs",
                interval.adjective()
            )));
        }
    }
    Ok(())
}

pub fn reprice(txn: &Txn<'_>, id: &SubscriptionId) -> Result<()> {
    put_repriced(txn, &mut txn.subscription(id)?)
}

/// What one seat adds to the next renewal.
pub fn renewal_price(txn: &Txn<'_>, subscription: &Subscription, seat: &Seat) -> Result<BilledUsd> {
    let plan = txn.catalog.plan(seat.pending_plan_id.as_ref().unwrap_or(&seat.plan_id))?;
    let price = subscription.renewal_interval().and_then(|interval| plan.listed_price(interval));
    Ok(price.filter(|_| !seat.dropping).unwrap_or_default())
}
