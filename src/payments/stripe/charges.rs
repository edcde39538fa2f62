//! Charges a stored card once, and finds out what became of a charge.

use reqwest::Method;
use serde_json::Value;

use super::client::{
    CHARGE_TAG, Form, KEY_TAG, PERIOD_TAG, PURPOSE_TAG, SUBSCRIPTION_TAG, Stripe, TENANT_TAG,
};
use super::declines;
use super::history::Intents;
use crate::domain::time::HOUR;
use crate::payments::gateway::{Attempt, Outcome};
use crate::payments::http::{self, Reply};

/// How far search can be behind during an outage.
const SEARCH_LAG: i64 = HOUR;

/// The result of looking for the PaymentIntent with one key.
enum Lookup {
    Found(Value),
    Absent,
    /// Stripe could not be reached.
    TryLater(String),
    /// Stripe will not answer this, or has too many payments to go through.
    Unavailable,
}

impl Lookup {
    fn among(intents: Intents, key: &str) -> Self {
        match intents {
            Intents::Listed { intents, is_complete } => {
                match intents.into_iter().find(|intent| intent["metadata"][KEY_TAG] == key) {
                    Some(intent) => Self::Found(intent),
                    None if is_complete => Self::Absent,
                    None => Self::Unavailable,
                }
            }
            Intents::TryLater(why) => Self::TryLater(why),
            Intents::Unavailable => Self::Unavailable,
        }
    }
}

impl Stripe {
    pub(super) async fn charge(&self, attempt: &Attempt) -> Outcome {
        if attempt.key_may_have_expired() {
            let why = "it is too late to repeat the request safely";
            return self.look_up(attempt, unresolved(attempt, why)).await;
        }
        let form = self.charge_form(attempt);
        let intent = match self.send(Method::POST, &["payment_intents"], &form, Some(&attempt.key)).await {
            Ok(reply) if reply.is_success() => reply.json,
            Ok(reply) => return self.outcome_of_error(attempt, &reply).await,
            Err(no_reply) => return attempt.outcome_if_not_read(no_reply.may_have_acted, no_reply.why),
        };
        let outcome = self.outcome(attempt, &intent);
        if !attempt.is_repeat() || !matches!(outcome, Outcome::Unknown(_)) {
            return outcome;
        }
        // A replay shows the payment as it was then, for ever.
        match http::text(&intent["id"]) {
            Some(id) => self.fetch(attempt, &id).await,
            None => self.look_up(attempt, outcome).await,
        }
    }

    fn charge_form(&self, attempt: &Attempt) -> Form {
        let description = http::sanitize(&attempt.description, &[]);
        let form = Form::default()
            .with("amount", attempt.amount.scaled())
            .with("currency", "usd")
            .maybe("customer", self.config.customer.as_ref())
            .with("payment_method", &attempt.card)
            .with("payment_method_types[]", "card")
            .with("confirm", true)
            .with("off_session", true)
            .maybe("description", (!description.is_empty()).then_some(description))
            .tag(CHARGE_TAG, &attempt.charge_id)
            .tag(KEY_TAG, &attempt.key);
        let Some(pays_for) = &attempt.pays_for else { return form };
        let form = form
            .tag(TENANT_TAG, &pays_for.tenant)
            .tag(SUBSCRIPTION_TAG, &pays_for.subscription_id)
            .tag(PURPOSE_TAG, pays_for.purpose);
        match pays_for.days {
            Some(days) => form.tag(PERIOD_TAG, format_args!("{}/{}", days.start, days.end)),
            None => form,
        }
    }

    async fn outcome_of_error(&self, attempt: &Attempt, reply: &Reply) -> Outcome {
        let why = self.describe_error(reply);
        let error = &reply.json["error"];
        let is_replay = reply.flag("Idempotent-Replayed") == Some(true);
        let is_only_try = !attempt.is_repeat() && !reply.may_have_acted;
        let if_absent = match reply.status {
            402 => return declines::decline(error, why),
            _ if reply.was_not_read() => return attempt.outcome_if_not_read(reply.may_have_acted, why),
            500.. if is_replay => unresolved(attempt, &why),
            // The key was used with other parameters, as after a change of `customer`.
            400 if error["type"] == "idempotency_error" => unresolved(attempt, &why),
            400 | 404 if is_replay || is_only_try => return declines::refusal(error, why),
            // Parameters are checked before the key, so this says nothing of an earlier try.
            400 | 404 if error.is_object() && !reply.may_have_acted => declines::refusal(error, why),
            _ if attempt.is_repeat() => Outcome::Unknown(why),
            _ => return Outcome::Unknown(why),
        };
        self.look_up(attempt, if_absent).await
    }

    fn outcome(&self, attempt: &Attempt, intent: &Value) -> Outcome {
        let (Some(id), Some(status)) = (http::text(&intent["id"]), http::text(&intent["status"])) else {
            return Outcome::Unknown("Stripe's reply could not be read".to_owned());
        };
        match status.as_str() {
            "succeeded" => Outcome::Paid { reference: id, last4: None },
            "processing" => Outcome::Unknown(format!("Stripe is still processing {id}")),
            "requires_payment_method" => {
                let error = &intent["last_payment_error"];
                let why = self.error_message(error).unwrap_or_else(|| "the card was not accepted".to_owned());
                declines::decline(error, why)
            }
            "requires_action" => {
                Outcome::HardDeclined("the card needs its holder to authenticate".to_owned())
            }
            "canceled" => Outcome::Failed(format!("the payment {id} was cancelled at Stripe")),
            _ => unresolved(attempt, &format!("the payment {id} is {status}")),
        }
    }

    async fn fetch(&self, attempt: &Attempt, id: &str) -> Outcome {
        match self.fetch_intent(id, &Form::default()).await {
            Ok(intent) => self.outcome(attempt, &intent),
            Err(why) => Outcome::Unknown(why),
        }
    }

    /// A payment stays `succeeded` when it is refunded. Only its charge shows that.
    pub(super) async fn fetch_unless_refunded(&self, attempt: &Attempt, id: &str) -> Outcome {
        let intent = match self.fetch_intent(id, &Form::default().with("expand[]", "latest_charge")).await {
            Ok(intent) => intent,
            Err(why) => return Outcome::Unknown(why),
        };
        if intent["latest_charge"]["refunded"] == true {
            return Outcome::Failed(format!("the earlier payment {id} for the same thing was refunded"));
        }
        self.outcome(attempt, &intent)
    }

    async fn fetch_intent(&self, id: &str, query: &Form) -> Result<Value, String> {
        match self.get(&["payment_intents", id], query).await {
            Ok(reply) if reply.is_success() => Ok(reply.json),
            Ok(reply) => Err(self.describe_error(&reply)),
            Err(no_reply) => Err(no_reply.why),
        }
    }

    /// Looks the charge up by its key. `if_absent` is the answer when Stripe shows none.
    async fn look_up(&self, attempt: &Attempt, if_absent: Outcome) -> Outcome {
        let listed = Lookup::among(self.list_intents().await, &attempt.key);
        if let Lookup::Found(intent) = &listed {
            return self.outcome(attempt, intent);
        }
        // Search also covers other customers and older payments, but its copy can be stale.
        match (listed, self.search(&attempt.key).await) {
            (_, Lookup::Found(intent)) => match (self.outcome(attempt, &intent), http::text(&intent["id"])) {
                (outcome @ Outcome::Paid { .. }, _) | (outcome, None) => outcome,
                (_, Some(id)) => self.fetch(attempt, &id).await,
            },
            (Lookup::Absent, _) => if_absent,
            (Lookup::TryLater(why), _) | (_, Lookup::TryLater(why)) => Outcome::Unknown(why),
            (_, Lookup::Absent) if attempt.age() < SEARCH_LAG => {
                Outcome::Unknown("Stripe's search does not show the payment yet".to_owned())
            }
            _ if matches!(if_absent, Outcome::Unknown(_) | Outcome::Unresolved(_)) => if_absent,
            _ => unresolved(attempt, "Stripe refused the repeated request"),
        }
    }

    async fn search(&self, key: &str) -> Lookup {
        // Two databases can share an account and a charge id, but not a key.
        let query = Form::default().with("query", format!("metadata['{KEY_TAG}']:'{key}'"));
        Lookup::among(self.page_of_intents(&["payment_intents", "search"], &query).await, key)
    }
}

fn unresolved(attempt: &Attempt, why: &str) -> Outcome {
    let amount = attempt.amount.dollars();
    let key = &attempt.key;
    Outcome::Unresolved(format!(
        "{why}; look in Stripe's dashboard for a payment of {amount} with {KEY_TAG} {key}"
    ))
}
