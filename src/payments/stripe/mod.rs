//! Stripe: PaymentIntents for seats and credits, subscriptions for member plans.

mod cards;
mod charges;
mod client;
mod declines;
mod history;
mod subscriptions;
mod tax;
mod webhook;

use async_trait::async_trait;
pub use client::Stripe;
pub use subscriptions::{Checkout, Enrolment, StripeStatus, Subscribed, SubscriptionState};
pub use webhook::{Webhook, WebhookEvent};

use super::gateway::{Attempt, Gateway, History, Outcome, StoredCard};
use crate::domain::{CardId, Result};

#[async_trait]
impl Gateway for Stripe {
    async fn store_card(&self, card: &CardId) -> Result<StoredCard> {
        self.describe_and_attach(card).await
    }

    async fn collect(&self, attempt: &Attempt) -> Outcome {
        self.charge(attempt).await
    }

    async fn history(&self) -> History {
        self.list_payments().await
    }

    async fn confirm_payment(&self, attempt: &Attempt, reference: &str) -> Outcome {
        self.fetch_unless_refunded(attempt, reference).await
    }
}
