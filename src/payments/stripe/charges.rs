//! Charging a stored card once, and finding out what became of a charge.

use reqwest::Method;
use serde_json::Value;

use super::client::{CHARGE_TAG, Form, KEY_TAG, Stripe};
use crate::domain::time::HOUR;
use crate::payments::gateway::{Attempt, Outcome};
use crate::payments::http::{self, Reply};

/// How far search can be behind during an outage.
const SEARCH_LAG: i64 = HOUR;
const MAX_PAGES: usize = 10;

enum Lookup {
    Found(Value),
    Absent,
    /// Stripe could not be asked, or may not have caught up.
    TryLater(String),
    /// Stripe will not answer this, or has too many payments to go through.
    Unavailable,
}

impl Stripe {
    pub(super) async fn charge(&self, attempt: &Attempt) -> Outcome {
        if attempt.key_may_have_expired() {
            let why = "it is too late to repeat the request safely";
            return self.recover(attempt, unresolved(attempt, why)).await;
        }
        let form = Form::default()
            .with("amount", attempt.amount.scaled())
            .with("currency", "usd")
            .maybe("customer", self.config.customer.as_ref())
            .with("payment_method", &attempt.card)
            .with("payment_method_types[]", "card")
            .with("confirm", true)
            .with("off_session", true)
            .maybe(
                "description",
                (!attempt.description.is_empty()).then(|| http::sanitize(&attempt.description, &[])),
            )
            .tag(CHARGE_TAG, &attempt.charge_id)
            .tag(KEY_TAG, &attempt.key);
        match self.send(Method::POST, &["payment_intents"], &form, Some(&attempt.key)).await {
            Ok(reply) if reply.is_success() => match self.outcome(attempt, &reply.json) {
                // A replay shows the payment as it was then, for ever.
                Outcome::Unknown(why) if attempt.is_repeat() => match http::text(&reply.json["id"]) {
                    Some(id) => self.retrieve(attempt, &id).await,
                    None => self.recover(attempt, Outcome::Unknown(why)).await,
                },
                outcome => outcome,
            },
            Ok(reply) => self.outcome_of_error(attempt, &reply).await,
            Err(no_reply) => attempt.outcome_if_not_read(no_reply.may_have_acted, no_reply.why),
        }
    }

    async fn outcome_of_error(&self, attempt: &Attempt, reply: &Reply) -> Outcome {
        let (why, error) = (self.describe_error(reply), &reply.json["error"]);
        let is_replay = reply.flag("Idempotent-Replayed") == Some(true);
        let refusal = if error["param"] == "payment_method" { Outcome::Declined } else { Outcome::Failed };
        let otherwise = match reply.status {
            402 => return Outcome::Declined(why),
            _ if reply.was_not_read() => return attempt.outcome_if_not_read(reply.may_have_acted, why),
            500.. if is_replay => unresolved(attempt, &why),
            // The key was used with other parameters, as after a change of `customer`.
            400 if error["type"] == "idempotency_error" => unresolved(attempt, &why),
            400 | 404 if is_replay || !(attempt.is_repeat() || reply.may_have_acted) => return refusal(why),
            // Parameters are checked before the key, so this says nothing of an earlier try.
            400 | 404 if error.is_object() && !reply.may_have_acted => refusal(why),
            _ if attempt.is_repeat() => Outcome::Unknown(why),
            _ => return Outcome::Unknown(why),
        };
        self.recover(attempt, otherwise).await
    }

    fn outcome(&self, attempt: &Attempt, intent: &Value) -> Outcome {
        let (Some(id), Some(status)) = (http::text(&intent["id"]), http::text(&intent["status"])) else {
            return Outcome::Unknown("Stripe's reply could not be read".to_owned());
        };
        match (status.as_str(), self.error_message(&intent["last_payment_error"])) {
            ("succeeded", _) => Outcome::Paid { reference: id, last4: None },
            ("processing", _) => Outcome::Unknown(format!("Stripe is still processing {id}")),
            ("requires_payment_method", Some(why)) => Outcome::Declined(why),
            ("requires_payment_method", None) => Outcome::Declined("the card was not accepted".to_owned()),
            ("requires_action", _) => {
                Outcome::Declined("the card needs its holder to authenticate".to_owned())
            }
            ("canceled", _) => Outcome::Failed(format!("the payment {id} was cancelled at Stripe")),
            _ => unresolved(attempt, &format!("the payment {id} is {status}")),
        }
    }

    async fn retrieve(&self, attempt: &Attempt, id: &str) -> Outcome {
        match self.get(&["payment_intents", id], &Form::default()).await {
            Ok(reply) if reply.is_success() => self.outcome(attempt, &reply.json),
            Ok(reply) => Outcome::Unknown(self.describe_error(&reply)),
            Err(no_reply) => Outcome::Unknown(no_reply.why),
        }
    }

    /// Looks the charge up by its metadata. `if_absent` is the answer when Stripe shows none.
    async fn recover(&self, attempt: &Attempt, if_absent: Outcome) -> Outcome {
        let listed = self.list(attempt).await;
        if let Lookup::Found(intent) = &listed {
            return self.outcome(attempt, intent);
        }
        // Search also covers other customers and older payments, but its copy can be stale.
        match (listed, self.search(attempt).await) {
            (_, Lookup::Found(intent)) => match (self.outcome(attempt, &intent), http::text(&intent["id"])) {
                (paid @ Outcome::Paid { .. }, _) | (paid, None) => paid,
                (_, Some(id)) => self.retrieve(attempt, &id).await,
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

    async fn list(&self, attempt: &Attempt) -> Lookup {
        let mut after = None;
        for _ in 0..MAX_PAGES {
            let query = Form::default()
                .maybe("customer", self.config.customer.as_ref())
                .with("limit", 100)
                .maybe("starting_after", after);
            match self.page(attempt, &["payment_intents"], &query).await {
                (Lookup::Absent, Some(last)) => after = Some(last),
                (lookup, _) => return lookup,
            }
        }
        Lookup::Unavailable
    }

    async fn search(&self, attempt: &Attempt) -> Lookup {
        // Two databases can share an account and a charge id, but not a key.
        let query = Form::default().with("query", format!("metadata['{KEY_TAG}']:'{}'", attempt.key));
        self.page(attempt, &["payment_intents", "search"], &query).await.0
    }

    /// Looks through one page of payments. Also gives its last id, if more follow.
    async fn page(&self, attempt: &Attempt, path: &[&str], query: &Form) -> (Lookup, Option<String>) {
        let reply = match self.get(path, query).await {
            Ok(reply) if reply.is_temporary() => {
                return (Lookup::TryLater(self.describe_error(&reply)), None);
            }
            Ok(reply) => reply,
            Err(no_reply) => return (Lookup::TryLater(no_reply.why), None),
        };
        let Some(intents) = reply.json["data"].as_array() else { return (Lookup::Unavailable, None) };
        let ours = intents.iter().find(|intent| intent["metadata"][KEY_TAG] == attempt.key.as_str());
        let last = intents.last().filter(|_| reply.json["has_more"] == true);
        (ours.cloned().map_or(Lookup::Absent, Lookup::Found), last.and_then(|last| http::text(&last["id"])))
    }
}

fn unresolved(attempt: &Attempt, why: &str) -> Outcome {
    let (amount, key) = (attempt.amount.dollars(), &attempt.key);
    Outcome::Unresolved(format!(
        "{why}; look in Stripe's dashboard for a payment of {amount} with {KEY_TAG} {key}"
    ))
}
