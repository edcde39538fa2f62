//! Following Stripe's webhooks, which repeat and arrive out of order.

use crate::domain::alerts::AlertKind;
use crate::domain::billing::Charge;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::{ChargeId, Result, SubscriptionId, Time};
use crate::operations::alerts;
use crate::operations::billing::lifecycle;
use crate::operations::members;
use crate::operations::members::link::PAYMENT_WINDOW;
use crate::operations::members::link::link;
use crate::operations::members::link::link_mut;
use crate::payments::{StripeStatus, SubscriptionState};
use crate::store::Txn;

pub const STRIPE: &str = "stripe";

/// Our subscription for one of Stripe's. Another database may share the account and the id: check its key.
pub fn find(txn: &Txn<'_>, stripe_id: &str, ours: Option<&SubscriptionId>) -> Result<Option<Subscription>> {
    if let Some(known) = txn.membership_at_stripe(stripe_id)? {
        return Ok(Some(known));
    }
    let named = ours.map(|id| txn.get::<Subscription>(id)).transpose()?.flatten();
    Ok(named.filter(|it| link(it).is_some_and(|link| link.subscription.is_none())))
}

/// Notes an event, unless it is one that has been followed before.
pub fn is_news(it: &mut Subscription, id: String, created: Time) -> bool {
    let Some(link) = link_mut(it).filter(|link| link.as_of <= Some(created)) else { return false };
    if link.as_of < Some(created) {
        link.events.clear();
    }
    let is_new = !link.events.contains(&id);
    link.events.extend(is_new.then_some(id));
    is_new
}

/// Whether Stripe is billing a start that its member withdrew, or has since replaced.
pub fn is_unwanted(txn: &Txn<'_>, it: &Subscription, state: &SubscriptionState) -> Result<bool> {
    let is_over = matches!(state.status, StripeStatus::Canceled | StripeStatus::IncompleteExpired);
    let given_up_at = it.ended_at.filter(|_| it.status == Status::Incomplete && !is_over);
    let Some((ended_at, member)) = given_up_at.zip(it.member.as_ref()) else { return Ok(false) };
    let was_withdrawn = it.created_at.is_some_and(|created| ended_at < created + PAYMENT_WINDOW);
    Ok(was_withdrawn || txn.memberships_of(member)?.last().is_some_and(|newest| newest.id != it.id))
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
    link(held)
        .and_then(|link| link.as_of)
        .is_some_and(|newest| as_of < Some(newest) || (as_of == Some(newest) && is_behind))
}

/// Makes a subscription match Stripe's. With no `as_of` the state yields to any webhook's.
pub fn apply(
    txn: &Txn<'_>,
    it: &mut Subscription,
    state: &SubscriptionState,
    as_of: Option<Time>,
) -> Result<()> {
    if is_outdated(it, state, as_of) {
        return Ok(());
    }
    let (before, member) = (it.status, it.member.as_ref().map(ToString::to_string).unwrap_or_default());
    if let Some(link) = link_mut(it) {
        link.subscription = Some(state.stripe_id.clone());
        (link.customer, link.as_of) = (state.customer.clone().or(link.customer.take()), as_of);
    }
    let renews = it.membership.as_ref().is_some_and(|membership| membership.renews);
    // A plan that does not renew is set to cancel from its start, which is not the member cancelling.
    let is_canceled = state.cancel_at_period_end && (renews || before == Status::Canceled);
    it.status = match state.status {
        StripeStatus::Incomplete => return txn.put(it),
        StripeStatus::IncompleteExpired | StripeStatus::Canceled if before == Status::Incomplete => {
            return lifecycle::finish(txn, it, txn.now);
        }
        StripeStatus::IncompleteExpired | StripeStatus::Canceled => Status::Canceled,
        StripeStatus::PastDue | StripeStatus::Unpaid | StripeStatus::Paused => Status::PastDue,
        StripeStatus::Trialing | StripeStatus::Active if is_canceled => Status::Canceled,
        StripeStatus::Trialing => Status::Trialing,
        StripeStatus::Active => Status::Active,
    };
    if let Some(period) = state.period {
        (it.period_start, it.period_end) = (Some(period.start), Some(period.end));
    }
    it.membership
        .iter_mut()
        .for_each(|membership| membership.trial_end = state.trial_end.or(membership.trial_end));
    it.canceled_at =
        (it.status == Status::Canceled).then(|| it.canceled_at.or(state.canceled_at).unwrap_or(txn.now));
    it.failed_at = (it.status == Status::PastDue).then(|| it.failed_at.unwrap_or(txn.now));
    let stops = it.status == Status::Canceled || !renews;
    (it.ended_at, it.due_at) = (None, it.grace_end(txn.tenant()).or(it.period_end.filter(|_| stops)));
    if it.status != before {
        txn.audit(STRIPE, "member.status", &member, &format!("{}: {before} to {}", it.id, it.status))?;
    }
    if matches!(state.status, StripeStatus::Canceled | StripeStatus::IncompleteExpired) {
        return lifecycle::finish(txn, it, txn.now);
    }
    txn.put(it)?;
    match it.grace_end(txn.tenant()) {
        Some(end) => {
            let message = format!(
                "{member}'s member plan is past due, and ends on {} if it stays unpaid",
                txn.zone().day(end)
            );
            lifecycle::payment_failed(txn, it.id.as_str(), message)?;
        }
        None => alerts::set(txn, AlertKind::PaymentFailed, it.id.as_str(), &[])?,
    }
    if before == Status::Incomplete { members::plans::supersede(txn, it) } else { Ok(()) }
}

/// Stripe has news of a charge in doubt, so due work asks for it now, by its own key.
pub fn hasten(txn: &Txn<'_>, id: &ChargeId) -> Result<()> {
    let open = txn.get::<Charge>(id)?.filter(|charge| charge.status.is_open());
    open.map_or(Ok(()), |charge| txn.put(&Charge { retry_at: Some(txn.now), ..charge }))
}
