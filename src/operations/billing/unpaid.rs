//! What follows a renewal or a top-up that was not paid: an alert, another try, or a cancellation.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::billing::declines::{Debt, Declines};
use crate::domain::billing::subscription::{Product, Subscription};
use crate::domain::billing::{Charge, ChargeStatus, backoff};
use crate::domain::credits::POOL;
use crate::domain::time::WEEK;
use crate::domain::{Result, SubscriptionId, Time};
use crate::operations::billing::lifecycle;
use crate::operations::{SYSTEM, alerts};
use crate::store::Txn;

/// `backoff` is at its longest after this many failures, so there is no need to count further.
const MOST_FAILURES_COUNTED: i64 = 8;

pub fn count_decline(txn: &Txn<'_>, charge: &Charge, is_hard: bool) -> Result<()> {
    let (Some(debt), Some(card_id)) = (charge.debt(), charge.card_id.clone()) else { return Ok(()) };
    let mut declines: Declines = txn.document()?;
    declines.add(debt, card_id, is_hard, txn.now);
    txn.put_document(&declines)
}

pub fn forget_declines(txn: &Txn<'_>, granted: &Charge) -> Result<()> {
    let before: Declines = txn.document()?;
    let mut declines = before.clone();
    let working_card = granted.card_id.as_ref().filter(|_| granted.status == ChargeStatus::Paid);
    declines.forget(granted.debt().as_ref(), working_card);
    if declines != before {
        txn.put_document(&declines)?;
    }
    Ok(())
}

pub fn follow_up(txn: &Txn<'_>, charge: &Charge) -> Result<()> {
    match charge.debt() {
        Some(Debt::Renewal(id)) => retry_or_cancel_renewal(txn, txn.subscription(&id)?, charge),
        Some(Debt::TopUp) => {
            let wait = if charge.status == ChargeStatus::Declined { "a day" } else { "an hour" };
            lifecycle::payment_failed(
                txn,
                POOL,
                format!("{}. It is tried again in {wait}", describe(charge)),
            )?;
            // This rewords the alert if the card has now been given up.
            alerts::review_pool(txn)
        }
        // Whoever made a purchase has been told already.
        None => Ok(()),
    }
}

fn describe(charge: &Charge) -> String {
    let why = charge.error.as_deref().unwrap_or_default().trim_end_matches('.');
    format!("{} for {} failed: {why}", charge.total.dollars(), charge.description)
}

fn retry_or_cancel_renewal(txn: &Txn<'_>, mut subscription: Subscription, charge: &Charge) -> Result<()> {
    let next_try = if subscription.card_id != charge.card_id {
        // The card was changed while this charge was out.
        Some(txn.now)
    } else if is_card_given_up(txn, &subscription)? {
        return wait_for_new_card(txn, &mut subscription, &describe(charge));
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

/// Whether the subscription's card has had a hard decline, or all its tries, for the renewal now owed.
pub fn is_card_given_up(txn: &Txn<'_>, subscription: &Subscription) -> Result<bool> {
    let declines: Declines = txn.document()?;
    let declined = declines.of(&Debt::Renewal(subscription.id.clone()), subscription.card_id.as_ref());
    Ok(declined.is_some_and(|declined| declined.is_given_up()))
}

/// Lets grace run with no more tries, and cancels the subscription if it has run out.
pub fn wait_for_new_card(txn: &Txn<'_>, subscription: &mut Subscription, why: &str) -> Result<()> {
    subscription.mark_declined(txn.tenant(), txn.now);
    let grace_end = subscription.grace_end(txn.tenant()).unwrap_or(txn.now);
    if grace_end <= txn.now {
        return cancel_unpaid(txn, subscription);
    }
    subscription.due_at = Some(grace_end);
    txn.put(subscription)?;
    let message = format!(
        "{}: {why}. The card is not tried again; give another before {}, or the subscription ends",
        subscription.id,
        txn.zone().stamp(grace_end)
    );
    lifecycle::payment_failed(txn, subscription.id.as_str(), message)
}

fn cancel_unpaid(txn: &Txn<'_>, subscription: &mut Subscription) -> Result<()> {
    subscription.cancel(txn.now);
    txn.audit(SYSTEM, "subscription.cancel", subscription.id.as_str(), "unpaid when its grace ended")?;
    let Subscription { id, product, .. } = subscription.clone();
    let how = format!("Subscription {id} was cancelled unpaid");
    if product == Product::Credits {
        return lifecycle::finish_credit_term(txn, subscription, txn.now, Severity::Critical, &how);
    }
    lifecycle::finish(txn, subscription, txn.now)?;
    let message = format!("{how}, and its {product} have ended");
    let ended = Condition::new(Severity::Critical, message).until(Some(txn.now + WEEK));
    alerts::set(txn, AlertKind::SubscriptionEnding, id.as_str(), &[ended])
}
