//! Makes a large purchase's or renewal's signatures before its transaction, since they are most of its work
//! and every reservation waits for it.
//!
//! It is only a guess at what will be granted. A seat that turns out otherwise is signed in the transaction.

use crate::domain::billing::Grant;
use crate::domain::billing::subscription::{Product, Schedule};
use crate::domain::catalog::GatewayKind;
use crate::domain::seats::{Signatures, signed_bytes};
use crate::domain::{ChargeId, Result, SubscriptionId};
use crate::operations::billing::subscriptions;
use crate::operations::seats::signing::Signer;
use crate::store::Txn;
use crate::wire::billing::CreateSubscription;

pub fn for_charge(txn: &Txn<'_>, id: &ChargeId) -> Result<Signatures> {
    let charge = txn.charge(id)?;
    match &charge.grant {
        Grant::Renewal { .. } => for_renewal(txn, &charge.subscription_id),
        grant => for_new_subscription(txn, grant),
    }
}

/// A purchase that goes to a gateway is granted later, so its signatures wait for `for_charge`.
pub fn for_invoiced_purchase(txn: &Txn<'_>, request: &CreateSubscription) -> Result<Signatures> {
    let order = subscriptions::create(txn, request)?;
    if order.needs_gateway() { Ok(Signatures::new()) } else { for_new_subscription(txn, &order.grant) }
}

/// The same, for subscriptions that have fallen due.
pub fn for_invoiced_renewals(txn: &Txn<'_>, ids: &[SubscriptionId]) -> Result<Signatures> {
    let mut signatures = Signatures::new();
    if txn.tenant().gateway == GatewayKind::Manual {
        for id in ids {
            signatures.extend(for_renewal(txn, id)?);
        }
    }
    Ok(signatures)
}

/// Any other purchase is of a hundred seats at most.
fn for_new_subscription(txn: &Txn<'_>, grant: &Grant) -> Result<Signatures> {
    let mut signatures = Signatures::new();
    let Grant::NewSubscription { interval, lots, .. } = grant else { return Ok(signatures) };
    let signer = Signer::new(txn)?;
    let period = Schedule::first_period(txn.today(), *interval, txn.zone());
    let mut ids = txn.coming_seat_ids()?;
    for lot in lots {
        let plan = txn.catalog.plan(&lot.plan_id)?;
        for id in ids.by_ref().take(lot.quantity as usize) {
            add(&mut signatures, &signer, signed_bytes(&id, &plan.slug, period.end));
        }
    }
    Ok(signatures)
}

fn for_renewal(txn: &Txn<'_>, id: &SubscriptionId) -> Result<Signatures> {
    let mut signatures = Signatures::new();
    let subscription = txn.subscription(id)?;
    let renews_seats = subscription.product == Product::Seats && subscription.next_bill().is_some();
    let Some((period, _)) = subscription.next_period(txn.zone()).filter(|_| renews_seats) else {
        return Ok(signatures);
    };
    let signer = Signer::new(txn)?;
    for seat in txn.seats_in(id)? {
        let plan = txn.catalog.plan(seat.pending_plan_id.as_ref().unwrap_or(&seat.plan_id))?;
        add(&mut signatures, &signer, signed_bytes(&seat.id, &plan.slug, period.end));
    }
    Ok(signatures)
}

fn add(signatures: &mut Signatures, signer: &Signer, bytes: Vec<u8>) {
    let signature = signer.sign_bytes(&bytes);
    signatures.insert(bytes, signature);
}
