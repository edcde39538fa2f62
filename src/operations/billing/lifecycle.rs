//! What every kind of subscription shares: changing its card, cancelling it, and ending it.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::billing::subscription::{Product, Status, Subscription};
use crate::domain::credits::POOL;
use crate::domain::time::WEEK;
use crate::domain::{CardId, Result, Time};
use crate::operations::orders::next_bill;
use crate::operations::orders::open_charges::expect_settled;
use crate::operations::seats::moves;
use crate::operations::{SYSTEM, alerts};
use crate::store::Txn;

pub fn set_card(txn: &Txn<'_>, subscription: &mut Subscription, card_id: &CardId) -> Result<()> {
    subscription.card_last4 = txn.card(card_id)?.and_then(|card| card.last4);
    subscription.card_id = Some(card_id.clone());
    Ok(())
}

/// A renewal that is owed is tried at once on the new card.
pub fn change_card(txn: &Txn<'_>, by: &str, subscription: &mut Subscription, card_id: &CardId) -> Result<()> {
    set_card(txn, subscription, card_id)?;
    if subscription.is_period_over(txn.now) {
        subscription.due_at = Some(txn.now);
    }
    txn.audit(by, "subscription.card", subscription.id.as_str(), card_id.as_str())
}

/// Stops a subscription when its period ends, or now if that has passed. Cancelling twice is no error.
pub fn cancel(txn: &Txn<'_>, by: &str, subscription: &mut Subscription) -> Result<()> {
    if subscription.status == Status::Canceled || subscription.has_ended(txn.now) {
        return Ok(());
    }
    expect_settled(txn, &subscription.id)?;
    subscription.cancel(txn.now);
    let ends_at = subscription.period_end.unwrap_or(txn.now).max(txn.now);
    let detail = format!("ends on {}", txn.zone().day(ends_at));
    txn.audit(by, "subscription.cancel", subscription.id.as_str(), &detail)?;
    if ends_at == txn.now {
        return finish(txn, subscription, txn.now);
    }
    set_end_of_seats_or_pool(txn, subscription, Some(ends_at))?;
    save_with_ending_alert(txn, subscription)
}

pub fn reactivate(txn: &Txn<'_>, by: &str, subscription: &mut Subscription) -> Result<()> {
    if subscription.status != Status::Canceled {
        return Ok(());
    }
    subscription.reactivate();
    next_bill::ensure_renewal_chargeable(txn, subscription)?;
    set_end_of_seats_or_pool(txn, subscription, None)?;
    save_with_ending_alert(txn, subscription)?;
    txn.audit(by, "subscription.reactivate", subscription.id.as_str(), "")
}

/// Seats and the pool carry their own end, so that they stop on time even if no due work runs.
fn set_end_of_seats_or_pool(txn: &Txn<'_>, subscription: &Subscription, ends_at: Option<Time>) -> Result<()> {
    for mut seat in txn.seats_in(&subscription.id)? {
        seat.ends_at = ends_at;
        txn.put(&seat)?;
    }
    if subscription.product == Product::Credits {
        let mut account = txn.credit_account()?;
        if let Some(pool) = &mut account.pool {
            pool.ends_at = ends_at;
        }
        txn.put_credit_account(&account)?;
    }
    Ok(())
}

/// Stores a subscription, raises the alert that its end is near if it is, and says when to look again.
pub fn save_with_ending_alert(txn: &Txn<'_>, subscription: &mut Subscription) -> Result<()> {
    let ending = subscription.ending_condition(txn.zone(), txn.now);
    alerts::set(txn, AlertKind::SubscriptionEnding, subscription.id.as_str(), ending.as_slice())?;
    let next_warning = subscription.warn_at().filter(|&warn_at| txn.now < warn_at);
    subscription.due_at = next_warning.or(subscription.period_end);
    txn.put(subscription)
}

/// Ends a subscription whose last period is over.
pub fn expire(txn: &Txn<'_>, subscription: &mut Subscription) -> Result<()> {
    subscription.status = Status::Expired;
    txn.audit(SYSTEM, "subscription.expire", subscription.id.as_str(), "")?;
    finish(txn, subscription, subscription.period_end.unwrap_or(txn.now))
}

/// Records that a subscription has ended, and takes away what it gave.
pub fn finish(txn: &Txn<'_>, subscription: &mut Subscription, ended_at: Time) -> Result<()> {
    if subscription.product == Product::Credits {
        let how = format!("The credit term {} ended on {}", subscription.id, txn.zone().day(ended_at));
        return finish_credit_term(txn, subscription, ended_at, Severity::Warning, &how);
    }
    mark_ended(txn, subscription, ended_at)?;
    remove_seats(txn, subscription)?;
    if let Some(member) = &subscription.member {
        alerts::review_member(txn, member)?;
    }
    Ok(())
}

/// The same for a credit term. With its pool gone nobody is refused for credits, so an alert says `how`.
pub fn finish_credit_term(
    txn: &Txn<'_>,
    term: &mut Subscription,
    ended_at: Time,
    severity: Severity,
    how: &str,
) -> Result<()> {
    mark_ended(txn, term, ended_at)?;
    let mut account = txn.credit_account()?;
    // A pool begun after the term ran out, by a conversion or a late payment, is not the term's.
    account.pool = account.pool.filter(|pool| pool.since >= ended_at);
    txn.put_credit_account(&account)?;
    if account.pool.is_none() {
        let message =
            format!("{how}, so spend is no longer limited by credits; buy a pack to limit it again");
        let unlimited = Condition::new(severity, message).until(Some(txn.now + WEEK));
        alerts::set(txn, AlertKind::SubscriptionEnding, POOL, &[unlimited])?;
    }
    alerts::review_pool(txn)
}

fn mark_ended(txn: &Txn<'_>, subscription: &mut Subscription, ended_at: Time) -> Result<()> {
    subscription.ended_at = Some(ended_at);
    subscription.due_at = None;
    subscription.failed_at = None;
    txn.put(subscription)?;
    for kind in [AlertKind::PaymentFailed, AlertKind::SubscriptionEnding] {
        alerts::set(txn, kind, subscription.id.as_str(), &[])?;
    }
    Ok(())
}

fn remove_seats(txn: &Txn<'_>, subscription: &Subscription) -> Result<()> {
    for seat in txn.seats_in(&subscription.id)? {
        if let Some(holder) = &seat.holder {
            txn.audit(SYSTEM, "seat.end", holder.as_str(), &format!("{} ended", subscription.id))?;
        }
        moves::remove(txn, seat)?;
    }
    Ok(())
}

/// Raises the `payment_failed` alert of a subscription or of the pool.
pub fn payment_failed(txn: &Txn<'_>, subject: &str, message: String) -> Result<()> {
    alerts::set(txn, AlertKind::PaymentFailed, subject, &[Condition::new(Severity::Critical, message)])
}
