//! Informer keeps no alerts, so those about the tenant are raised from what the cache holds.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::{Result, SubscriptionId};
use crate::operations::alerts;
use crate::store::Txn;

pub fn tenant_alerts(txn: &Txn<'_>) -> Result<()> {
    alerts::resolve_lapsed(txn)?;
    alerts::review_pool(txn)?;
    txn.all::<Subscription>()?.iter().try_for_each(|it| {
        let failed = (it.status == Status::PastDue).then(|| {
            Condition::new(Severity::Critical, format!("Subscription {} is past due; change its card", it.id))
        });
        set(txn, &it.id, failed, it.ending_condition(txn.zone(), txn.now))
    })
}

/// The server no longer lists it.
pub fn forget_subscription(txn: &Txn<'_>, id: &SubscriptionId) -> Result<()> {
    set(txn, id, None, None)
}

fn set(
    txn: &Txn<'_>,
    id: &SubscriptionId,
    failed: Option<Condition>,
    ending: Option<Condition>,
) -> Result<()> {
    alerts::set(txn, AlertKind::PaymentFailed, id.as_str(), failed.as_slice())?;
    alerts::set(txn, AlertKind::SubscriptionEnding, id.as_str(), ending.as_slice())
}
