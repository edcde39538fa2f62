//! Following Stripe's webhooks, which repeat and arrive out of order.

use super::link::{PAYMENT_WINDOW, link, link_mut};
use super::plans;
use crate::domain::alerts::AlertKind;
use crate::domain::billing::Charge;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::catalog::Tenant;
use crate::domain::{ChargeId, Result, SubscriptionId, Time};
use crate::operations::alerts;
use crate::operations::billing::lifecycle;
use crate::payments::{StripeStatus, SubscriptionState};
use crate::store::Txn;

/// The audit trail's name for what a webhook does.
pub const STRIPE: &str = "stripe";

/// Our subscription for one of Stripe's. Another database may share the account and the id: check its key.
pub fn find(txn: &Txn<'_>, stripe_id: &str, ours: Option<&SubscriptionId>) -> Result<Option<Subscription>> {
    if let Some(known) = txn.membership_at_stripe(stripe_id)? {
        return Ok(Some(known));
    }
    let Some(id) = ours else { return Ok(None) };
    let awaits_stripe_id = |named: &Subscription| link(named).is_some_and(|link| link.subscription.is_none());
    Ok(txn.get(id)?.filter(awaits_stripe_id))
}

/// Notes an event on the subscription, and says whether it is neither an old one nor a repeat.
pub fn is_news(subscription: &mut Subscription, id: String, created: Time) -> bool {
    let Some(link) = link_mut(subscription) else { return false };
    if link.as_of > Some(created) {
        return false;
    }
    if link.as_of < Some(created) {
        link.events.clear();
    }
    if link.events.contains(&id) {
        return false;
    }
    link.events.push(id);
    true
}

fn is_over(state: &SubscriptionState) -> bool {
    matches!(state.status, StripeStatus::Canceled | StripeStatus::IncompleteExpired)
}

/// Whether Stripe is billing a start that its member withdrew, or has since replaced.
pub fn is_unwanted(txn: &Txn<'_>, subscription: &Subscription, state: &SubscriptionState) -> Result<bool> {
    if subscription.status != Status::Incomplete || is_over(state) {
        return Ok(false);
    }
    let Some(ended_at) = subscription.ended_at else { return Ok(false) };
    let Some(member) = &subscription.member else { return Ok(false) };
    let was_withdrawn = subscription.created_at.is_some_and(|created| ended_at < created + PAYMENT_WINDOW);
    Ok(was_withdrawn || txn.memberships_of(member)?.last().is_some_and(|newest| newest.id != subscription.id))
}

/// Whether a state made at `as_of` is older than the one held. Stripe's times are whole seconds,
/// so within one second the state that is further along wins.
pub fn is_outdated(held: &Subscription, state: &SubscriptionState, as_of: Option<Time>) -> bool {
    let has_begun = held.status != Status::Incomplete;
    if has_begun && (held.ended_at.is_some() || state.status == StripeStatus::Incomplete) {
        return true;
    }
    let is_stopping = state.cancel_at_period_end || state.status == StripeStatus::Canceled;
    let is_behind = state.period.is_some_and(|period| Some(period.end) < held.period_end)
        || (held.status == Status::Canceled && !is_stopping);
    let Some(newest) = link(held).and_then(|link| link.as_of) else { return false };
    as_of < Some(newest) || (as_of == Some(newest) && is_behind)
}

/// Makes a subscription match Stripe's. With no `as_of` the state yields to any webhook's.
pub fn apply(
    txn: &Txn<'_>,
    subscription: &mut Subscription,
    state: &SubscriptionState,
    as_of: Option<Time>,
) -> Result<()> {
    if is_outdated(subscription, state, as_of) {
        return Ok(());
    }
    if let Some(link) = link_mut(subscription) {
        link.subscription = Some(state.stripe_id.clone());
        link.customer = state.customer.clone().or(link.customer.take());
        link.as_of = as_of;
    }
    let before = subscription.status;
    if state.status == StripeStatus::Incomplete {
        return txn.put(subscription);
    }
    if before == Status::Incomplete && is_over(state) {
        return lifecycle::finish(txn, subscription, txn.now);
    }

    subscription.status = our_status(subscription, state);
    copy_dates(subscription, state, txn.tenant(), txn.now);
    let member = subscription.member.as_ref().map(ToString::to_string).unwrap_or_default();
    if subscription.status != before {
        let detail = format!("{}: {before} to {}", subscription.id, subscription.status);
        txn.audit(STRIPE, "member.status", &member, &detail)?;
    }
    if is_over(state) {
        return lifecycle::finish(txn, subscription, txn.now);
    }
    txn.put(subscription)?;
    review_payment_alert(txn, subscription, &member)?;
    if before == Status::Incomplete {
        plans::supersede(txn, subscription)?;
    }
    Ok(())
}

fn renews(subscription: &Subscription) -> bool {
    subscription.membership.as_ref().is_some_and(|membership| membership.renews)
}

fn our_status(held: &Subscription, state: &SubscriptionState) -> Status {
    // A plan that does not renew is set to cancel from its start, which is not the member cancelling.
    let is_canceled = state.cancel_at_period_end && (renews(held) || held.status == Status::Canceled);
    match state.status {
        StripeStatus::Incomplete => Status::Incomplete,
        StripeStatus::IncompleteExpired | StripeStatus::Canceled => Status::Canceled,
        StripeStatus::PastDue | StripeStatus::Unpaid | StripeStatus::Paused => Status::PastDue,
        StripeStatus::Trialing | StripeStatus::Active if is_canceled => Status::Canceled,
        StripeStatus::Trialing => Status::Trialing,
        StripeStatus::Active => Status::Active,
    }
}

/// Takes Stripe's dates for a subscription whose status is already up to date.
fn copy_dates(subscription: &mut Subscription, state: &SubscriptionState, tenant: &Tenant, now: Time) {
    if let Some(period) = state.period {
        subscription.period_start = Some(period.start);
        subscription.period_end = Some(period.end);
    }
    if let Some(membership) = &mut subscription.membership {
        membership.trial_end = state.trial_end.or(membership.trial_end);
    }
    let is_canceled = subscription.status == Status::Canceled;
    let is_past_due = subscription.status == Status::PastDue;
    subscription.canceled_at =
        is_canceled.then(|| subscription.canceled_at.or(state.canceled_at).unwrap_or(now));
    subscription.failed_at = is_past_due.then(|| subscription.failed_at.unwrap_or(now));
    subscription.ended_at = None;

    // Stripe does the renewing, so due work has only to end the plan.
    let last_period_end = if is_canceled || !renews(subscription) { subscription.period_end } else { None };
    subscription.due_at = subscription.grace_end(tenant).or(last_period_end);
}

fn review_payment_alert(txn: &Txn<'_>, subscription: &Subscription, member: &str) -> Result<()> {
    let Some(grace_end) = subscription.grace_end(txn.tenant()) else {
        return alerts::set(txn, AlertKind::PaymentFailed, subscription.id.as_str(), &[]);
    };
    let day = txn.zone().day(grace_end);
    let message = format!("{member}'s member plan is past due, and ends on {day} if it stays unpaid");
    lifecycle::payment_failed(txn, subscription.id.as_str(), message)
}

/// Stripe has news of a charge with no outcome yet, so due work asks for it now, by its own key.
pub fn hasten(txn: &Txn<'_>, id: &ChargeId) -> Result<()> {
    match txn.get::<Charge>(id)? {
        Some(charge) if charge.status.is_open() => txn.put(&Charge { retry_at: Some(txn.now), ..charge }),
        _ => Ok(()),
    }
}
