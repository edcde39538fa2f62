//! What follows a renewal or a top-up that was not paid: an alert, another try, or a cancellation.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::billing::subscription::Subscription;
use crate::domain::billing::{Charge, ChargeStatus, Purpose, backoff};
use crate::domain::credits::POOL;
use crate::domain::time::WEEK;
use crate::domain::{Result, SubscriptionId, Time};
use crate::operations::billing::lifecycle;
use crate::operations::{SYSTEM, alerts};
use crate::store::Txn;

/// `backoff` is at its longest after this many failures, so there is no need to count further.
const MOST_FAILURES_COUNTED: i64 = 8;

pub fn follow_up(txn: &Txn<'_>, charge: &Charge) -> Result<()> {
    match charge.purpose {
        Purpose::Renewal => retry_or_cancel_renewal(txn, charge),
        Purpose::TopUp => lifecycle::payment_failed(
            txn,
            POOL,
            format!("{}. It is tried again in an hour", describe(charge)),
        ),
        // Whoever made a purchase has been told already.
        Purpose::Subscription | Purpose::Seats | Purpose::PlanChange | Purpose::Pack => Ok(()),
    }
}

fn describe(charge: &Charge) -> String {
    let why = charge.error.as_deref().unwrap_or_default().trim_end_matches('.');
    format!("{} for {} failed: {why}", charge.total.dollars(), charge.description)
}

fn retry_or_cancel_renewal(txn: &Txn<'_>, charge: &Charge) -> Result<()> {
    let mut subscription = txn.subscription(&charge.subscription_id)?;
    let next_try = if subscription.card_id != charge.card_id {
        // The card was changed while this charge was out.
        Some(txn.now)
    } else if charge.status == ChargeStatus::Declined {
        subscription.mark_declined(txn.tenant(), txn.now)
    } else {
        // A gateway that is down must not use up the customer's grace.
        Some(after_backoff(txn, &subscription.id)?)
    };
    let Some(next_try) = next_try else { return cancel_unpaid(txn, &mut subscription) };

    subscription.due_at = Some(next_try);
    txn.put(&subscription)?;
    let message =
        format!("{}: {}. Next try {}", subscription.id, describe(charge), txn.zone().stamp(next_try));
    lifecycle::payment_failed(txn, subscription.id.as_str(), message)
}

/// When to try again after the gateway has failed some times in a row.
fn after_backoff(txn: &Txn<'_>, id: &SubscriptionId) -> Result<Time> {
    let newest_first = txn.charges(Some(id), MOST_FAILURES_COUNTED)?;
    let failures = newest_first.iter().take_while(|charge| charge.status == ChargeStatus::Failed).count();
    Ok(txn.now + backoff(failures as u32))
}

fn cancel_unpaid(txn: &Txn<'_>, subscription: &mut Subscription) -> Result<()> {
    subscription.cancel(txn.now);
    txn.audit(SYSTEM, "subscription.cancel", subscription.id.as_str(), "unpaid when its grace ended")?;
    lifecycle::finish(txn, subscription, txn.now)?;

    let Subscription { id, product, .. } = subscription;
    let message = format!("Subscription {id} was cancelled unpaid, and its {product} have ended");
    let ended = Condition::new(Severity::Critical, message).until(Some(txn.now + WEEK));
    alerts::set(txn, AlertKind::SubscriptionEnding, id.as_str(), &[ended])
}
