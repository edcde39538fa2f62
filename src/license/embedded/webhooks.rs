//! Verifies Stripe's webhooks, and asks Stripe for what they leave out.

use super::manager::Embedded;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::{Error, Result, SubscriptionId, Time};
use crate::operations::members::link::link;
use crate::operations::members::webhooks::{STRIPE, apply, find, hasten, is_news, is_unwanted};
use crate::payments::{SubscriptionState, Webhook, WebhookEvent};
use crate::store::Txn;

/// The event that carried a subscription's state.
struct Event {
    id: String,
    created: Time,
}

/// What Stripe must be told after one of its events.
enum TellStripe {
    Nothing,
    CancelAtPeriodEnd,
    CancelNow(Box<Subscription>),
}

impl Embedded {
    pub(super) async fn handle_webhook(&self, signature: &str, body: &[u8]) -> Result<()> {
        let Webhook { id, created, event } = self.verify_webhook(signature, body).await?;
        match event {
            WebhookEvent::Subscription(state) => self.update_plan(state, Some(Event { id, created })).await,
            WebhookEvent::Checkout { stripe_id: Some(stripe_id), ours, paid: true, .. } => {
                self.handle_paid_checkout(stripe_id, ours).await
            }
            WebhookEvent::CheckoutExpired { session_id, ours: Some(ours) } => {
                self.handle_expired_checkout(&session_id, ours).await
            }
            WebhookEvent::Payment { charge_id: Some(charge_id), .. } => {
                self.store.write(move |txn| hasten(txn, &charge_id)).await
            }
            _ => Ok(()),
        }
    }

    async fn verify_webhook(&self, signature: &str, body: &[u8]) -> Result<Webhook> {
        let Ok(stripe) = self.gateways.stripe() else {
            return Err(Error::invalid("Stripe-Signature: this server cannot check it"));
        };
        let (now, real_time) =
            self.store.read(|txn| txn.ensure_not_retired().map(|()| (txn.now, txn.real_time()))).await?;
        match stripe.webhook(signature, body, now) {
            Ok(webhook) => Ok(webhook),
            // Stripe's test mode signs with the real time even when the database is a sandbox.
            Err(error) => stripe.webhook(signature, body, real_time).map_err(|_| error),
        }
    }

    async fn handle_paid_checkout(&self, stripe_id: String, ours: Option<SubscriptionId>) -> Result<()> {
        let plan = {
            let stripe_id = stripe_id.clone();
            self.store.read(move |txn| find(txn, &stripe_id, ours.as_ref())).await?
        };
        let Some(plan) = plan.filter(|plan| plan.status == Status::Incomplete) else { return Ok(()) };
        let mut state = self.gateways.stripe()?.subscription(&stripe_id).await?;
        state.ours = Some(plan.id);
        self.update_plan(state, None).await
    }

    async fn handle_expired_checkout(&self, session_id: &str, id: SubscriptionId) -> Result<()> {
        let Some(plan) = self.store.read(move |txn| txn.get::<Subscription>(&id)).await? else {
            return Ok(());
        };
        if link(&plan).is_some_and(|link| link.session.as_deref() == Some(session_id)) {
            self.stop_if_still(plan.id, Status::Incomplete).await?;
        }
        Ok(())
    }

    /// Makes a plan match a state that an event carried or, with no event, that was fetched.
    async fn update_plan(&self, state: SubscriptionState, event: Option<Event>) -> Result<()> {
        // A failure from here on makes Stripe send the webhook again.
        let stripe = self.gateways.stripe()?;
        let stripe_id = state.stripe_id.clone();
        match self.store.write(move |txn| save_state(txn, &state, event)).await? {
            TellStripe::Nothing => {}
            TellStripe::CancelAtPeriodEnd => {
                stripe.cancel_subscription(&stripe_id, true).await?;
            }
            TellStripe::CancelNow(plan) => {
                stripe.cancel_subscription(&stripe_id, false).await?;
                let member = plan.member.map(|member| member.to_string()).unwrap_or_default();
                let detail = format!(
                    "{} had been given up, so {stripe_id} was cancelled; refund any payment",
                    plan.id
                );
                self.store.write(move |txn| txn.audit(STRIPE, "member.cancel", &member, &detail)).await?;
            }
        }
        Ok(())
    }
}

fn save_state(txn: &Txn<'_>, state: &SubscriptionState, event: Option<Event>) -> Result<TellStripe> {
    let Some(mut plan) = find(txn, &state.stripe_id, state.ours.as_ref())? else {
        return Ok(TellStripe::Nothing);
    };
    if is_another_databases(&plan, state) {
        return Ok(TellStripe::Nothing);
    }
    if is_unwanted(txn, &plan, state)? {
        return Ok(TellStripe::CancelNow(plan.into()));
    }
    match event {
        Some(Event { id, created }) => {
            if is_news(&mut plan, id, created) {
                apply(txn, &mut plan, state, Some(created))?;
            }
        }
        None => apply(txn, &mut plan, state, None)?,
    }

    // Checkout cannot make a subscription that does not renew, so such a one is cancelled once it runs.
    let is_one_off = plan.membership.as_ref().is_some_and(|membership| !membership.renews);
    let is_running = plan.ended_at.is_none() && matches!(plan.status, Status::Active | Status::Trialing);
    if is_one_off && is_running && !state.cancel_at_period_end {
        return Ok(TellStripe::CancelAtPeriodEnd);
    }
    Ok(TellStripe::Nothing)
}

/// Two databases can share a Stripe account and a subscription's id, but not its key.
fn is_another_databases(plan: &Subscription, state: &SubscriptionState) -> bool {
    match (link(plan), &state.key) {
        (Some(link), Some(key)) => link.key != *key,
        _ => false,
    }
}
