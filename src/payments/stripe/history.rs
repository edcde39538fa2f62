//! Asks Stripe what the tenant has paid. It uses the list, which unlike search never lags.

use serde_json::Value;

use super::client::{CHARGE_TAG, Form, KEY_TAG, SUBSCRIPTION_TAG, Stripe, TENANT_TAG};
use crate::domain::BilledUsd;
use crate::domain::billing::Payment;
use crate::payments::gateway::History;
use crate::payments::http;

const PAGE_SIZE: usize = 100;
const MOST_PAGES: usize = 20;

/// The customer's PaymentIntents, in any status.
pub enum Intents {
    /// Newest first.
    Listed {
        intents: Vec<Value>,
        is_complete: bool,
    },
    TryLater(String),
    Unavailable,
}

impl Stripe {
    pub(super) async fn list_payments(&self) -> History {
        match self.list_intents().await {
            Intents::Listed { intents, is_complete } => {
                History::Payments { payments: intents.iter().filter_map(payment).collect(), is_complete }
            }
            Intents::TryLater(why) => History::TryLater(why),
            Intents::Unavailable => History::Unavailable,
        }
    }

    pub(super) async fn list_intents(&self) -> Intents {
        let mut all: Vec<Value> = Vec::new();
        for _ in 0..MOST_PAGES {
            let query = Form::default()
                .maybe("customer", self.config.customer.as_ref())
                .with("limit", PAGE_SIZE)
                .maybe("starting_after", all.last().and_then(|last| http::text(&last["id"])));
            match self.page_of_intents(&["payment_intents"], &query).await {
                Intents::Listed { intents, is_complete } => {
                    all.extend(intents);
                    if is_complete {
                        return Intents::Listed { intents: all, is_complete };
                    }
                }
                failure => return failure,
            }
        }
        Intents::Listed { intents: all, is_complete: false }
    }

    pub(super) async fn page_of_intents(&self, path: &[&str], query: &Form) -> Intents {
        let mut page = match self.get(path, query).await {
            Ok(reply) if reply.is_temporary() => return Intents::TryLater(self.describe_error(&reply)),
            Ok(reply) => reply.json,
            Err(no_reply) => return Intents::TryLater(no_reply.why),
        };
        let is_complete = page["has_more"] != true;
        match page.get_mut("data").map(Value::take) {
            Some(Value::Array(intents)) => Intents::Listed { intents, is_complete },
            _ => Intents::Unavailable,
        }
    }
}

/// Leaves out what seatdeck did not send, and what took no money and never will.
fn payment(intent: &Value) -> Option<Payment> {
    if !matches!(intent["status"].as_str()?, "succeeded" | "processing" | "requires_capture") {
        return None;
    }
    let metadata = &intent["metadata"];
    Some(Payment {
        reference: http::text(&intent["id"])?,
        amount: BilledUsd::from_scaled(intent["amount"].as_i64()?),
        description: http::sanitize(intent["description"].as_str().unwrap_or_default(), &[]),
        charge_id: http::parsed(&metadata[CHARGE_TAG])?,
        key: http::text(&metadata[KEY_TAG])?,
        tenant: http::text(&metadata[TENANT_TAG]),
        subscription_id: http::parsed(&metadata[SUBSCRIPTION_TAG]),
    })
}
