//! The alerts that are raised on this side: a failed refresh, and those about the tenant that a
//! polled server does not report.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::freshness::{Freshness, SYNC};
use crate::domain::{Result, SubscriptionId};
use crate::operations::alerts;
use crate::store::Txn;

/// Stores how fresh the cache is, and raises or resolves the alert that says it is stale.
pub fn store_freshness(txn: &Txn<'_>, freshness: &Freshness) -> Result<()> {
    txn.put_document(freshness)?;
    alerts::set(txn, AlertKind::SyncFailed, SYNC, freshness.condition().as_slice())
}

pub fn update_tenant_alerts(txn: &Txn<'_>) -> Result<()> {
    alerts::resolve_lapsed(txn)?;
    alerts::review_pool(txn)?;
    for subscription in txn.all::<Subscription>()? {
        let id = &subscription.id;
        let past_due = (subscription.status == Status::PastDue).then(|| {
            Condition::new(Severity::Critical, format!("Subscription {id} is past due; change its card"))
        });
        let ending = subscription.ending_condition(txn.zone(), txn.now);
        alerts::set(txn, AlertKind::PaymentFailed, id.as_str(), past_due.as_slice())?;
        alerts::set(txn, AlertKind::SubscriptionEnding, id.as_str(), ending.as_slice())?;
    }
    Ok(())
}

/// For a subscription that the server no longer lists.
pub fn resolve_subscription_alerts(txn: &Txn<'_>, id: &SubscriptionId) -> Result<()> {
    alerts::set(txn, AlertKind::PaymentFailed, id.as_str(), &[])?;
    alerts::set(txn, AlertKind::SubscriptionEnding, id.as_str(), &[])
}
