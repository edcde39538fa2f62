//! What a subscription's next renewal will cost.

use super::order::Order;
use super::tax;
use crate::domain::billing::subscription::{HeldPack, Product, Subscription};
use crate::domain::billing::{BilledDays, Grant, Line, Lot, ensure_chargeable};
use crate::domain::catalog::Plan;
use crate::domain::seats::Seat;
use crate::domain::{BilledUsd, Error, Result, SubscriptionId};
use crate::store::Txn;

/// The order for the next period.
pub fn order(txn: &Txn<'_>, subscription: &Subscription) -> Result<Order> {
    let mut lines = lines(txn, subscription)?;
    if !subscription.carry.is_zero() {
        lines.push(Line::new("Carried from earlier", 1, subscription.carry));
    }
    let description = describe(txn, subscription);
    let grant = Grant::Renewal { lots: lots(txn, subscription)?, packs: packs(txn, subscription) };
    let order = match subscription.product {
        Product::Member => Order::for_member(txn, description, lines, grant),
        Product::Seats | Product::Credits => Order::new(txn, description, lines, grant),
    };
    Ok(order.on(subscription, BilledUsd::ZERO))
}

fn describe(txn: &Txn<'_>, subscription: &Subscription) -> String {
    let what = match (&subscription.member, subscription.product) {
        (Some(member), _) => format!("Member plan for {member}"),
        (None, Product::Credits) => "Credits".to_owned(),
        (None, _) => "Seats".to_owned(),
    };
    let zone = txn.zone();
    match subscription.next_period(zone) {
        Some((period, _)) => {
            BilledDays { start: zone.day(period.start), end: zone.day(period.end) }.describe(&what)
        }
        None => what,
    }
}

/// The next renewal's lines, before anything carried from earlier.
fn lines(txn: &Txn<'_>, subscription: &Subscription) -> Result<Vec<Line>> {
    let mut lines = Vec::new();
    for lot in lots(txn, subscription)? {
        let plan = txn.catalog.plan(&lot.plan_id)?;
        lines.push(Line::new(&plan.name, lot.quantity, lot.price.times(lot.quantity)));
    }
    for pack in packs(txn, subscription) {
        lines.push(Line::new(&pack.name, pack.quantity, pack.price.times(pack.quantity)));
    }
    lines.extend(member_line(txn, subscription));
    Ok(lines)
}

/// The seats that the next renewal bills, at the catalog's prices.
pub fn lots(txn: &Txn<'_>, subscription: &Subscription) -> Result<Vec<Lot>> {
    let mut lots = txn.renewing_lots(&subscription.id)?;
    for lot in &mut lots {
        if let Some(price) = listed_price(subscription, txn.catalog.plan(&lot.plan_id)?) {
            lot.price = price;
        }
    }
    Ok(lots)
}

fn listed_price(subscription: &Subscription, plan: &Plan) -> Option<BilledUsd> {
    plan.listed_price(subscription.renewal_interval()?)
}

/// The packs that the next renewal bills. One that has left the catalog renews as it was bought.
fn packs(txn: &Txn<'_>, term: &Subscription) -> Vec<HeldPack> {
    let mut packs = Vec::new();
    for held in term.packs.iter().filter(|held| held.renewing() > 0) {
        let mut pack = HeldPack { quantity: held.renewing(), dropped: 0, ..held.clone() };
        if let Ok(listed) = txn.catalog.pack(&held.slug) {
            pack.credits = listed.credits;
            pack.price = listed.price;
        }
        packs.push(pack);
    }
    packs
}

/// A member's plan at the catalog's price, or at the last one billed if that has left the catalog.
fn member_line(txn: &Txn<'_>, subscription: &Subscription) -> Option<Line> {
    let membership = subscription.membership.as_ref()?;
    let member = subscription.member.as_ref()?;
    let last_amount = subscription.amount.unwrap_or_default();
    let Some(plan) = txn.catalog.member_plan(membership.plan_id) else {
        return Some(Line::new(format!("Member plan for {member}"), 1, last_amount));
    };
    let listed = plan.pricing.iter().find(|price| {
        Some(price.id) == membership.pricing_id && Some(price.interval) == subscription.interval
    });
    let amount = listed.map_or(last_amount, |price| price.amount);
    Some(Line::new(format!("{} for {member}", plan.name), 1, amount))
}

/// Stores a subscription with what its next renewal now comes to.
pub fn put_repriced(txn: &Txn<'_>, subscription: &mut Subscription) -> Result<()> {
    if subscription.ended_at.is_none() {
        let amount = Line::total(&lines(txn, subscription)?);
        subscription.amount = Some(amount);
        subscription.taxes = match subscription.product {
            Product::Member => Some(txn.tenant().tax_on(amount)),
            Product::Seats | Product::Credits => tax::estimate(txn, amount)?,
        };
    }
    txn.put(subscription)
}

pub fn reprice(txn: &Txn<'_>, id: &SubscriptionId) -> Result<()> {
    put_repriced(txn, &mut txn.subscription(id)?)
}

/// Refuses a subscription whose next renewal has a plan with no price for its cycle, or is too large.
pub fn expect_priced(txn: &Txn<'_>, subscription: &Subscription) -> Result<()> {
    let Some(interval) = subscription.renewal_interval() else { return Ok(()) };
    for lot in txn.renewing_lots(&subscription.id)? {
        let plan = txn.catalog.plan(&lot.plan_id)?;
        if plan.listed_price(interval).is_none() {
            return Err(Error::invalid(format!(
                "Plan {} has no {} price, which {} needs",
                plan.slug,
                interval.adjective(),
                subscription.id
            )));
        }
    }
    ensure_renewal_chargeable(txn, subscription)
}

/// Refuses a subscription whose next renewal is more than the gateway takes in one charge.
pub fn ensure_renewal_chargeable(txn: &Txn<'_>, subscription: &Subscription) -> Result<()> {
    if subscription.next_bill().is_none() || subscription.product == Product::Member {
        return Ok(());
    }
    let net = Line::total(&lines(txn, subscription)?) + subscription.carry;
    let total = net + tax::estimate(txn, net)?.unwrap_or_default();
    ensure_chargeable(&format!("The next renewal of {}", subscription.id), total, txn.tenant().gateway)
}

/// What one seat adds to the next renewal.
pub fn renewal_price(txn: &Txn<'_>, subscription: &Subscription, seat: &Seat) -> Result<BilledUsd> {
    let plan = txn.catalog.plan(seat.pending_plan_id.as_ref().unwrap_or(&seat.plan_id))?;
    if seat.dropping {
        return Ok(BilledUsd::ZERO);
    }
    Ok(listed_price(subscription, plan).unwrap_or_default())
}
