//! Checking and reading the events that Stripe posts.

use hmac::{Hmac, KeyInit, Mac};
use serde_json::Value;
use sha2::Sha256;

use super::client::{CHARGE_TAG, SUBSCRIPTION_TAG, Stripe};
use super::subscriptions::{SubscriptionState, id_of, time};
use crate::domain::{ChargeId, Error, Result, SubscriptionId, Time};
use crate::payments::http;

const TOLERANCE_SECONDS: u64 = 300;

/// Events repeat and arrive out of order; `id` and `created` tell them apart.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Webhook {
    pub id: String,
    pub created: Time,
    pub event: WebhookEvent,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum WebhookEvent {
    Subscription(SubscriptionState),
    Checkout {
        session_id: String,
        ours: Option<SubscriptionId>,
        stripe_id: Option<String>,
        customer: Option<String>,
        /// Also true when nothing is owed yet, as on a trial.
        paid: bool,
    },
    CheckoutExpired {
        session_id: String,
        ours: Option<SubscriptionId>,
    },
    Payment {
        charge_id: Option<ChargeId>,
        customer: Option<String>,
        reference: String,
        succeeded: bool,
    },
    Other,
}

impl Stripe {
    /// Verifies a `Stripe-Signature` header against the raw body, then reads the event.
    pub fn webhook(&self, signature_header: &str, body: &[u8], now: Time) -> Result<Webhook> {
        self.verify(signature_header, body, now)?;
        let json = serde_json::from_slice(body).unwrap_or_default();
        Webhook::read(&json)
            .ok_or_else(|| Error::invalid("the body is not a Stripe event that seatdeck can read"))
    }

    fn verify(&self, header: &str, body: &[u8], now: Time) -> Result<()> {
        let wrong = |why: &str| Error::invalid(format!("Stripe-Signature: {why}"));
        // Whoever posted this need not learn the server's settings.
        let secret = self.webhook_secret.as_ref().map_err(|error| {
            tracing::warn!("a Stripe webhook was refused: {error}");
            wrong("this server has no webhook secret to check it with")
        })?;
        let values =
            |name: &'static str| header.split(',').filter_map(move |part| part.trim().strip_prefix(name));
        let stamp = values("t=").next().unwrap_or_default();
        let signed_at: i64 = stamp.parse().map_err(|_| wrong("has no timestamp"))?;
        let mac = Hmac::<Sha256>::new_from_slice(secret.expose().as_bytes());
        let mac = mac
            .map_err(|_| wrong("cannot be checked"))?
            .chain_update(stamp)
            .chain_update(".")
            .chain_update(body);
        let mut signatures = values("v1=").filter_map(|signature| hex::decode(signature).ok());
        if !signatures.any(|signature| mac.clone().verify_slice(&signature).is_ok()) {
            return Err(wrong("does not match the body and the webhook secret"));
        }
        if now.unix().abs_diff(signed_at) > TOLERANCE_SECONDS {
            return Err(wrong(&format!("is more than {TOLERANCE_SECONDS} seconds from this server's time")));
        }
        Ok(())
    }
}

impl Webhook {
    fn read(json: &Value) -> Option<Self> {
        let object = &json["data"]["object"];
        let id = http::text(&object["id"]);
        let customer = id_of(&object["customer"]);
        let ours = http::parsed(&object["metadata"][SUBSCRIPTION_TAG]);
        let event = match json["type"].as_str()?.rsplit_once('.').unwrap_or_default() {
            ("customer.subscription", "created" | "updated" | "deleted") => {
                WebhookEvent::Subscription(SubscriptionState::read(object)?)
            }
            ("checkout.session", "completed" | "async_payment_succeeded" | "async_payment_failed") => {
                let paid = matches!(object["payment_status"].as_str()?, "paid" | "no_payment_required");
                WebhookEvent::Checkout {
                    session_id: id?,
                    ours,
                    stripe_id: id_of(&object["subscription"]),
                    customer,
                    paid,
                }
            }
            ("checkout.session", "expired") => WebhookEvent::CheckoutExpired { session_id: id?, ours },
            ("payment_intent", result @ ("succeeded" | "payment_failed")) => WebhookEvent::Payment {
                charge_id: http::parsed(&object["metadata"][CHARGE_TAG]),
                customer,
                reference: id?,
                succeeded: result == "succeeded",
            },
            _ => WebhookEvent::Other,
        };
        Some(Self { id: http::text(&json["id"])?, created: time(&json["created"])?, event })
    }
}
