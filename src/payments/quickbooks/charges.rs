//! Charging a card on file once. QuickBooks has no search, so a charge is replayed or voided.

use reqwest::Method;
use serde_json::{Value, json};

use super::client::{Answer, QuickBooks};
use crate::domain::BilledUsd;
use crate::domain::billing::Purpose;
use crate::payments::gateway::{Attempt, Outcome};
use crate::payments::http;

impl QuickBooks {
    pub(super) async fn charge(&self, attempt: &Attempt) -> Outcome {
        if attempt.key_may_have_expired() {
            return self
                .void(attempt, unresolved(attempt, "it is too late to repeat or void the charge"))
                .await;
        }
        let mut body = json!({
            "amount": attempt.amount.to_string(),
            "currency": "USD",
            "cardOnFile": attempt.card,
            "capture": true,
            "description": http::sanitize(&format!("{} {}", attempt.charge_id, attempt.description), &[]),
            "context": {"mobile": "false", "isEcommerce": "true"},
        });
        if attempt.pays_for.as_ref().is_some_and(|pays_for| pays_for.purpose == Purpose::Renewal) {
            body["context"]["recurring"] = json!(true);
        }
        match self.send(Method::POST, &["payments", "charges"], &attempt.key, Some(&body)).await {
            Ok(answer) if !answer.reply.is_success() => self.outcome_of_error(attempt, answer).await,
            Ok(answer) if attempt.is_repeat() => self.confirm(attempt, &answer.reply.json).await,
            Ok(answer) => outcome(attempt, &answer.reply.json),
            Err(no_reply) => attempt.outcome_if_not_read(no_reply.may_have_acted, no_reply.why),
        }
    }

    async fn outcome_of_error(&self, attempt: &Attempt, answer: Answer) -> Outcome {
        let why = answer.why.clone();
        match answer.code {
            _ if answer.is_decline() => Outcome::Declined(why),
            // The fraud rules wanted the charge cancelled, and that did not work.
            Some(1000..2000) => self.void(attempt, unresolved(attempt, &why)).await,
            _ if answer.reply.was_not_read() => attempt.outcome_if_not_read(false, why),
            _ if attempt.is_repeat() && answer.is_system_error() => {
                self.void(attempt, Outcome::Unknown(why)).await
            }
            _ if !answer.is_refusal() => Outcome::Unknown(why),
            // Nothing marks a replay, so this may not be what the first try was told.
            _ if attempt.is_repeat() => self.void(attempt, unresolved(attempt, &why)).await,
            _ if why.contains("cardOnFile") => Outcome::HardDeclined(why),
            _ => Outcome::Failed(why),
        }
    }

    /// A replay shows the charge as it was then. It may since have settled, or met a void whose
    /// reply was lost.
    async fn confirm(&self, attempt: &Attempt, replayed: &Value) -> Outcome {
        let replayed_outcome = outcome(attempt, replayed);
        if matches!(replayed_outcome, Outcome::Declined(_)) {
            return replayed_outcome;
        }
        let Some(id) = http::text(&replayed["id"]) else { return replayed_outcome };
        match self.get(&["payments", "charges", &id]).await {
            Ok(answer) if answer.reply.is_success() => match answer.reply.json["status"].as_str() {
                Some("CANCELLED" | "REFUNDED") => Outcome::Failed(format!("the charge {id} was voided")),
                _ => outcome(attempt, &answer.reply.json),
            },
            Ok(answer) if answer.is_refusal() => replayed_outcome,
            Ok(answer) => Outcome::Unknown(answer.why),
            Err(no_reply) => Outcome::Unknown(no_reply.why),
        }
    }

    /// Undoes whatever the key did. `if_refused` is the answer when QuickBooks will not.
    async fn void(&self, attempt: &Attempt, if_refused: Outcome) -> Outcome {
        let path = ["payments", "txn-requests", &attempt.key, "void"];
        let request_id = format!("{}-void", attempt.key);
        match self.send(Method::POST, &path, &request_id, None).await {
            Ok(answer) if answer.reply.is_success() && answer.reply.json["status"] == "ISSUED" => {
                Outcome::Failed("QuickBooks could not confirm the charge, so it was voided".to_owned())
            }
            // Its own 500 may be replayed for ever, so that counts as a refusal.
            Ok(answer) if answer.reply.is_temporary() && !answer.is_system_error() => {
                Outcome::Unknown(answer.why)
            }
            Ok(_) => if_refused,
            Err(no_reply) => Outcome::Unknown(no_reply.why),
        }
    }
}

fn outcome(attempt: &Attempt, charge: &Value) -> Outcome {
    match (http::text(&charge["status"]).as_deref(), http::text(&charge["id"])) {
        (Some("CAPTURED" | "SETTLED"), Some(reference)) => {
            // After a restore, a key can replay the charge that it was first used for.
            if let Some(taken) = http::parsed::<BilledUsd>(&charge["amount"])
                && taken != attempt.amount
            {
                return unresolved(attempt, &format!("the charge {reference} took {}", taken.dollars()));
            }
            Outcome::Paid { reference, last4: http::last4(&charge["card"]["number"]) }
        }
        (Some("DECLINED" | "CANCELLED"), _) => Outcome::Declined("QuickBooks declined the card".to_owned()),
        (Some("PENDING"), _) => Outcome::Unknown("QuickBooks is still processing the charge".to_owned()),
        (Some(status), Some(id)) => unresolved(attempt, &format!("the charge {id} is {status}")),
        _ => Outcome::Unknown("QuickBooks' reply could not be read".to_owned()),
    }
}

fn unresolved(attempt: &Attempt, why: &str) -> Outcome {
    let amount = attempt.amount.dollars();
    let id = &attempt.charge_id;
    Outcome::Unresolved(format!(
        "{why}; look in QuickBooks for a charge of {amount} whose description starts with {id}"
    ))
}
