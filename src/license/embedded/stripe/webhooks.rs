//! Following Stripe's webhooks, which repeat and arrive out of order.

use super::{link, link_mut};
use crate::domain::alert::AlertKind;
use crate::domain::billing::Charge;
use crate::domain::subscription::{Status, Subscription};
use crate::domain::{ChargeId, Error, Result, SubscriptionId, Time};
use crate::license::embedded::{Embedded, members, renewals};
use crate::payments::{StripeStatus, SubscriptionState, Webhook, WebhookEvent};
use crate::store::{Txn, wall_clock};

const STRIPE: &str = "stripe";

/// Our subscription for one of Stripe's. Another database may share the Stripe account and the id.
fn find(txn: &Txn<'_>, stripe_id: &str, ours: Option<&SubscriptionId>) -> Result<Option<Subscription>> {
    if let Some(known) = txn.membership_at_stripe(stripe_id)? {
        return Ok(Some(known));
    }
    let named = ours.map(|id| txn.get::<Subscription>(id)).transpose()?.flatten();
    Ok(named.filter(|it| link(it).is_some_and(|link| link.subscription.is_none())))
}

/// Whether a state made at `as_of` is older than the one held. Stripe's times are whole seconds,
/// so within one second the state that is further along wins.
fn is_outdated(held: &Subscription, state: &SubscriptionState, as_of: Option<Time>) -> bool {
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
            return renewals::finish(txn, it, txn.now);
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
        return renewals::finish(txn, it, txn.now);
    }
    txn.put(it)?;
    match it.grace_end(txn.tenant()) {
        Some(end) => {
            let message = format!(
                "{member}'s member plan is past due, and ends on {} if it stays unpaid",
                txn.zone().day(end)
            );
            renewals::payment_failed(txn, it.id.as_str(), message)?;
        }
        None => txn.set_alerts(AlertKind::PaymentFailed, it.id.as_str(), &[])?,
    }
    if before == Status::Incomplete { members::supersede(txn, it) } else { Ok(()) }
}

/// Stripe has news of a charge in doubt, so due work asks for it now, by its own key.
fn hasten(txn: &Txn<'_>, id: &ChargeId) -> Result<()> {
    let open = txn.get::<Charge>(id)?.filter(|charge| charge.status.is_open());
    open.map_or(Ok(()), |charge| txn.put(&Charge { retry_at: Some(txn.now), ..charge }))
}

impl Embedded {
    pub(in crate::license::embedded) async fn follow_webhook(
        &self,
        signature: &str,
        body: &[u8],
    ) -> Result<()> {
        let stripe = self
            .gateways
            .stripe()
            .map_err(|_| Error::invalid("Stripe-Signature: this server cannot check it"))?;
        let now = self.store.read(|txn| Ok(txn.now)).await?;
        // Stripe's test mode signs with the real time even when the database is a sandbox.
        let Webhook { created, event, .. } = stripe
            .webhook(signature, body, now)
            .or_else(|error| stripe.webhook(signature, body, wall_clock()).or(Err(error)))?;
        match event {
            WebhookEvent::Subscription(state) => self.follow(state, Some(created)).await,
            WebhookEvent::Checkout { stripe_id: Some(id), ours, paid: true, .. } => {
                let stripe_id = id.clone();
                let found = self.store.read(move |txn| find(txn, &stripe_id, ours.as_ref())).await?;
                let Some(waiting) = found.filter(|it| it.status == Status::Incomplete) else { return Ok(()) };
                self.follow(
                    SubscriptionState { ours: Some(waiting.id), ..stripe.subscription(&id).await? },
                    None,
                )
                .await
            }
            WebhookEvent::CheckoutExpired { session_id, ours: Some(id) } => {
                let is_ours = move |it: &Subscription| {
                    link(it).is_some_and(|link| link.session.as_ref() == Some(&session_id))
                };
                match self.store.read(move |txn| txn.get::<Subscription>(&id)).await?.filter(is_ours) {
                    Some(unpaid) => self.stop_if(unpaid.id, Status::Incomplete).await,
                    None => Ok(()),
                }
            }
            WebhookEvent::Payment { charge_id: Some(id), .. } => {
                self.store.write(move |txn| hasten(txn, &id)).await
            }
            _ => Ok(()),
        }
    }

    async fn follow(&self, state: SubscriptionState, as_of: Option<Time>) -> Result<()> {
        let (stripe_id, is_set_to_stop) = (state.stripe_id.clone(), state.cancel_at_period_end);
        let write = move |txn: &Txn<'_>| {
            let Some(mut it) = find(txn, &state.stripe_id, state.ours.as_ref())? else { return Ok(false) };
            apply(txn, &mut it, &state, as_of)?;
            let is_one_off = it.membership.as_ref().is_some_and(|membership| !membership.renews);
            Ok(is_one_off && it.ended_at.is_none() && matches!(it.status, Status::Active | Status::Trialing))
        };
        // Checkout cannot make a subscription that does not renew. A failure here makes Stripe call again.
        if self.store.write(write).await? && !is_set_to_stop {
            self.gateways.stripe()?.cancel_subscription(&stripe_id, true).await?;
        }
        Ok(())
    }
}
