//! What every kind of subscription shares: its next bill, its card, failing to pay, and ending.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::billing::subscription::{Product, Status, Subscription};
use crate::domain::billing::{Charge, ChargeStatus, Grant, backoff};
use crate::domain::credits::POOL;
use crate::domain::seats::Seat;
use crate::domain::time::WEEK;
use crate::domain::{CardId, Result, Time};
use crate::operations::SYSTEM;
use crate::operations::alerts;
use crate::operations::orders::open_charges::expect_settled;
use crate::operations::seats::moves;
use crate::store::Txn;

pub fn set_card(txn: &Txn<'_>, subscription: &mut Subscription, card: &CardId) -> Result<()> {
    subscription.card_last4 = txn.card(card)?.and_then(|card| card.last4);
    subscription.card_id = Some(card.clone());
    Ok(())
}

/// A renewal that is owed is tried at once on the new card.
pub fn change_card(txn: &Txn<'_>, by: &str, subscription: &mut Subscription, card: &CardId) -> Result<()> {
    set_card(txn, subscription, card)?;
    if subscription.period_end <= Some(txn.now) {
        subscription.due_at = Some(txn.now);
    }
    txn.audit(by, "subscription.card", subscription.id.as_str(), card.as_str())
}

/// Tells its seats or its pool when they stop, so that they do with no job run.
fn set_end(txn: &Txn<'_>, subscription: &Subscription, ends_at: Option<Time>) -> Result<()> {
    txn.seats_in(&subscription.id)?.into_iter().try_for_each(|seat| txn.put(&Seat { ends_at, ..seat }))?;
    if subscription.product == Product::Credits {
        let mut account = txn.credit_account()?;
        account.pool.iter_mut().for_each(|pool| pool.ends_at = ends_at);
        txn.put_credit_account(&account)?;
    }
    Ok(())
}

/// Stores a subscription, with the alert that its end is near if it is, and when to look again.
pub fn put_with_warning(txn: &Txn<'_>, subscription: &mut Subscription) -> Result<()> {
    let ending = subscription.ending_condition(txn.zone(), txn.now);
    alerts::set(txn, AlertKind::SubscriptionEnding, subscription.id.as_str(), ending.as_slice())?;
    subscription.due_at = subscription.warn_at().filter(|&at| txn.now < at).or(subscription.period_end);
    txn.put(subscription)
}

/// Cancelling twice is no error.
pub fn cancel(txn: &Txn<'_>, by: &str, subscription: &mut Subscription) -> Result<()> {
    if subscription.status == Status::Canceled || subscription.has_ended(txn.now) {
        return Ok(());
    }
    expect_settled(txn, &subscription.id)?;
    subscription.cancel(txn.now);
    let end = subscription.period_end.filter(|&end| txn.now < end);
    let detail = format!("ends on {}", txn.zone().day(end.unwrap_or(txn.now)));
    txn.audit(by, "subscription.cancel", subscription.id.as_str(), &detail)?;
    if end.is_none() {
        return finish(txn, subscription, txn.now);
    }
    set_end(txn, subscription, end)?;
    put_with_warning(txn, subscription)
}

pub fn reactivate(txn: &Txn<'_>, by: &str, subscription: &mut Subscription) -> Result<()> {
    if subscription.status != Status::Canceled {
        return Ok(());
    }
    subscription.reactivate();
    set_end(txn, subscription, None)?;
    put_with_warning(txn, subscription)?;
    txn.audit(by, "subscription.reactivate", subscription.id.as_str(), "")
}

/// Ends one whose last period is over.
pub fn expire(txn: &Txn<'_>, subscription: &mut Subscription) -> Result<()> {
    subscription.status = Status::Expired;
    txn.audit(SYSTEM, "subscription.expire", subscription.id.as_str(), "")?;
    finish(txn, subscription, subscription.period_end.unwrap_or(txn.now))
}

/// Takes away what a subscription gave.
pub fn finish(txn: &Txn<'_>, subscription: &mut Subscription, at: Time) -> Result<()> {
    (subscription.ended_at, subscription.due_at, subscription.failed_at) = (Some(at), None, None);
    txn.put(subscription)?;
    for seat in txn.seats_in(&subscription.id)? {
        if let Some(holder) = &seat.holder {
            txn.audit(SYSTEM, "seat.end", holder.as_str(), &format!("{} ended", subscription.id))?;
        }
        moves::remove(txn, seat)?;
    }
    for kind in [AlertKind::PaymentFailed, AlertKind::SubscriptionEnding] {
        alerts::set(txn, kind, subscription.id.as_str(), &[])?;
    }
    if subscription.product == Product::Credits {
        let mut account = txn.credit_account()?;
        // A pool begun after the term ran out, by a conversion or a late payment, is not the term's.
        account.pool = account.pool.filter(|pool| pool.since >= at);
        txn.put_credit_account(&account)?;
        alerts::review_pool(txn)?;
    }
    subscription.member.iter().try_for_each(|member| alerts::review_member(txn, member))
}

pub fn payment_failed(txn: &Txn<'_>, subject: &str, message: String) -> Result<()> {
    alerts::set(txn, AlertKind::PaymentFailed, subject, &[Condition::new(Severity::Critical, message)])
}

/// Follows up a charge that was not paid. Whoever made a purchase has been told already.
pub fn unpaid(txn: &Txn<'_>, charge: &Charge) -> Result<()> {
    let why = charge.error.as_deref().unwrap_or_default().trim_end_matches('.');
    let failed = format!("{} for {} failed: {why}", charge.total.dollars(), charge.description);
    match charge.grant {
        Grant::TopUp { .. } => payment_failed(txn, POOL, format!("{failed}. It is tried again in an hour")),
        Grant::Renewal { .. } => dun(txn, charge, &failed),
        _ => Ok(()),
    }
}

fn dun(txn: &Txn<'_>, charge: &Charge, failed: &str) -> Result<()> {
    let mut subscription = txn.subscription(&charge.subscription_id)?;
    let id = subscription.id.clone();
    let retry = if subscription.card_id != charge.card_id {
        // The card was changed while this charge was out.
        Some(txn.now)
    } else if charge.status == ChargeStatus::Declined {
        subscription.fail(txn.tenant(), txn.now)
    } else {
        // A gateway that is down must not use up the customer's grace.
        let recent = txn.charges(Some(&id), 8)?;
        Some(
            txn.now
                + backoff(recent.iter().take_while(|it| it.status == ChargeStatus::Failed).count() as u32),
        )
    };
    if let Some(retry) = retry {
        subscription.due_at = Some(retry);
        txn.put(&subscription)?;
        return payment_failed(
            txn,
            id.as_str(),
            format!("{id}: {failed}. Next try {}", txn.zone().stamp(retry)),
        );
    }
    subscription.cancel(txn.now);
    txn.audit(SYSTEM, "subscription.cancel", id.as_str(), "unpaid when its grace ended")?;
    finish(txn, &mut subscription, txn.now)?;
    let message =
        format!("Subscription {id} was cancelled unpaid, and its {} have ended", subscription.product);
    let ended = Condition::new(Severity::Critical, message).until(Some(txn.now + WEEK));
    alerts::set(txn, AlertKind::SubscriptionEnding, id.as_str(), &[ended])
}
