//! How a new catalog would change the next bills.

use crate::domain::billing::subscription::{Product, Subscription};
use crate::domain::catalog::Catalog;
use crate::domain::text::count;
use crate::domain::{BilledUsd, Result};
use crate::operations::members::link::link;
use crate::store::Txn;
use crate::wire::catalog::BillChange;

/// One for each seat subscription and for the credit term, and one for all member plans together.
pub fn changed_by(txn: &Txn<'_>, catalog: &Catalog) -> Result<Vec<BillChange>> {
    let mut bills = Vec::new();
    for subscription in txn.seat_subscriptions()?.into_iter().chain(txn.credit_term()?) {
        bills.extend(change_to(txn, catalog, &subscription)?);
    }

    let mut member_bills = Vec::new();
    txn.each_membership(|subscription| {
        // Stripe bills its own at its own prices.
        let renews = subscription.membership.as_ref().is_some_and(|membership| membership.renews);
        if renews && link(&subscription).is_none() {
            member_bills.extend(change_to(txn, catalog, &subscription)?);
        }
        Ok(())
    })?;
    if let Some(soonest) = member_bills.iter().map(|bill| bill.at).min() {
        bills.push(BillChange {
            subject: count(member_bills.len(), "member plan"),
            at: soonest,
            from: member_bills.iter().map(|bill| bill.from).sum(),
            to: member_bills.iter().map(|bill| bill.to).sum(),
        });
    }
    Ok(bills)
}

fn change_to(txn: &Txn<'_>, catalog: &Catalog, subscription: &Subscription) -> Result<Option<BillChange>> {
    let Some(at) = subscription.next_bill() else { return Ok(None) };
    let from = total_under(txn, &txn.catalog, subscription)?;
    let to = total_under(txn, catalog, subscription)?;
    Ok((from != to).then(|| BillChange { subject: subscription.id.to_string(), at, from, to }))
}

fn total_under(txn: &Txn<'_>, catalog: &Catalog, subscription: &Subscription) -> Result<BilledUsd> {
    let prices = match subscription.product {
        Product::Seats => seats_price(txn, catalog, subscription)?,
        Product::Credits => packs_price(catalog, subscription),
        Product::Member => member_price(catalog, subscription).or(subscription.amount).unwrap_or_default(),
    };
    let net = (prices + subscription.carry).max(BilledUsd::ZERO);
    Ok(net + catalog.tenant.tax_on(net))
}

fn seats_price(txn: &Txn<'_>, catalog: &Catalog, subscription: &Subscription) -> Result<BilledUsd> {
    let mut total = BilledUsd::ZERO;
    for lot in txn.renewing_lots(&subscription.id)? {
        let plan = catalog.plan(&lot.plan_id)?;
        let price = match subscription.renewal_interval() {
            Some(interval) => plan.listed_price(interval).unwrap_or(lot.price),
            None => lot.price,
        };
        total += price.times(lot.quantity);
    }
    Ok(total)
}

fn packs_price(catalog: &Catalog, term: &Subscription) -> BilledUsd {
    let mut total = BilledUsd::ZERO;
    for held in &term.packs {
        let price = catalog.pack(&held.slug).map_or(held.price, |pack| pack.price);
        total += price.times(held.renewing());
    }
    total
}

fn member_price(catalog: &Catalog, subscription: &Subscription) -> Option<BilledUsd> {
    let membership = subscription.membership.as_ref()?;
    let plan = catalog.member_plan(membership.plan_id)?;
    let price = plan.pricing.iter().find(|price| Some(price.id) == membership.pricing_id)?;
    (Some(price.interval) == subscription.interval).then_some(price.amount)
}
