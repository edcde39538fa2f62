//! Verifies Stripe's webhooks, and asks Stripe for what they leave out.

use super::manager::Embedded;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::{Error, Result, Time};
use crate::operations::members::link::link;
use crate::operations::members::webhooks::STRIPE;
use crate::operations::members::webhooks::apply;
use crate::operations::members::webhooks::find;
use crate::operations::members::webhooks::hasten;
use crate::operations::members::webhooks::is_news;
use crate::operations::members::webhooks::is_unwanted;
use crate::payments::{SubscriptionState, Webhook, WebhookEvent};
use crate::store::{Txn, wall_clock};

impl Embedded {
    pub(super) async fn follow_webhook(&self, signature: &str, body: &[u8]) -> Result<()> {
        let stripe = self
            .gateways
            .stripe()
            .map_err(|_| Error::invalid("Stripe-Signature: this server cannot check it"))?;
        let now = self.store.read(|txn| Ok(txn.now)).await?;
        // Stripe's test mode signs with the real time even when the database is a sandbox.
        let Webhook { id, created, event } = stripe
            .webhook(signature, body, now)
            .or_else(|error| stripe.webhook(signature, body, wall_clock()).or(Err(error)))?;
        match event {
            WebhookEvent::Subscription(state) => self.follow(state, Some((id, created))).await,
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

    /// Follows a state that an event carried or, with none, that was fetched.
    async fn follow(&self, state: SubscriptionState, event: Option<(String, Time)>) -> Result<()> {
        let stripe_id = state.stripe_id.clone();
        let write = move |txn: &Txn<'_>| {
            let Some(mut it) = find(txn, &state.stripe_id, state.ours.as_ref())? else {
                return Ok(Answer::Nothing);
            };
            if state.key.as_ref().zip(link(&it)).is_some_and(|(key, link)| *key != link.key) {
                return Ok(Answer::Nothing);
            }
            if is_unwanted(txn, &it, &state)? {
                return Ok(Answer::StopNow(it.into()));
            }
            let as_of = event.as_ref().map(|&(_, created)| created);
            if event.is_none_or(|(id, created)| is_news(&mut it, id, created)) {
                apply(txn, &mut it, &state, as_of)?;
            }
            // Checkout cannot make a subscription that does not renew.
            let is_one_off = it.membership.as_ref().is_some_and(|membership| !membership.renews);
            let is_running = it.ended_at.is_none() && matches!(it.status, Status::Active | Status::Trialing);
            let must_stop = is_one_off && is_running && !state.cancel_at_period_end;
            Ok(if must_stop { Answer::StopAtPeriodEnd } else { Answer::Nothing })
        };
        // A failure from here on makes Stripe call again.
        let stripe = self.gateways.stripe()?;
        match self.store.write(write).await? {
            Answer::Nothing => Ok(()),
            Answer::StopAtPeriodEnd => stripe.cancel_subscription(&stripe_id, true).await.map(drop),
            Answer::StopNow(it) => {
                stripe.cancel_subscription(&stripe_id, false).await?;
                let member = it.member.map(|member| member.to_string()).unwrap_or_default();
                let detail =
                    format!("{} had been given up, so {stripe_id} was cancelled; refund any payment", it.id);
                self.store.write(move |txn| txn.audit(STRIPE, "member.cancel", &member, &detail)).await
            }
        }
    }
}

/// What Stripe must be told after one of its events.
enum Answer {
    Nothing,
    StopAtPeriodEnd,
    StopNow(Box<Subscription>),
}
