//! Charging a card on file once. QuickBooks has no search, so a charge is replayed or voided.

use reqwest::Method;
use serde_json::{Value, json};

use super::{Answer, QuickBooks};
use crate::payments::{Attempt, Outcome, http};

impl QuickBooks {
    pub(super) async fn charge(&self, attempt: &Attempt) -> Outcome {
        if attempt.key_may_have_expired() {
            return self
                .void(attempt, unresolved(attempt, "it is too late to repeat or void the charge"))
                .await;
        }
        let body = json!({
            "amount": attempt.amount.to_string(),
            "currency": "USD",
            "cardOnFile": attempt.card,
            "capture": true,
            "description": http::quote(&format!("{} {}", attempt.charge_id, attempt.description), &[]),
            "context": {"mobile": "false", "isEcommerce": "true"},
        });
        match self.send(Method::POST, &["payments", "charges"], &attempt.key, Some(&body)).await {
            Ok(answer) if !answer.reply.is_success() => self.not_accepted(attempt, answer).await,
            Ok(answer) if attempt.is_repeat() => self.confirm(attempt, &answer.reply.json).await,
            Ok(answer) => outcome(attempt, &answer.reply.json),
            Err(silence) => attempt.turned_away(silence.in_doubt, silence.why),
        }
    }

    async fn not_accepted(&self, attempt: &Attempt, answer: Answer) -> Outcome {
        let why = answer.why.clone();
        match answer.code {
            _ if answer.is_decline() => Outcome::Declined(why),
            // The fraud rules wanted the charge cancelled, and that did not work.
            Some(1000..2000) => self.void(attempt, unresolved(attempt, &why)).await,
            _ if answer.reply.is_turned_away() => attempt.turned_away(false, why),
            _ if attempt.is_repeat() && answer.is_system_error() => {
                self.void(attempt, Outcome::Unknown(why)).await
            }
            _ if !answer.is_refusal() => Outcome::Unknown(why),
            // Nothing marks a replay, so this may not be what the first try was told.
            _ if attempt.is_repeat() => self.void(attempt, unresolved(attempt, &why)).await,
            _ if why.contains("cardOnFile") => Outcome::Declined(why),
            _ => Outcome::Failed(why),
        }
    }

    /// A replay shows the charge as it was then. It may since have settled, or met a void whose
    /// reply was lost.
    async fn confirm(&self, attempt: &Attempt, replayed: &Value) -> Outcome {
        let (then, id) = (outcome(attempt, replayed), http::name(&replayed["id"]));
        let Some(id) = id.filter(|_| !matches!(then, Outcome::Declined(_))) else { return then };
        match self.get(&["payments", "charges", &id]).await {
            Ok(answer) if answer.reply.is_success() => match answer.reply.json["status"].as_str() {
                Some("CANCELLED" | "REFUNDED") => Outcome::Failed(format!("the charge {id} was voided")),
                _ => outcome(attempt, &answer.reply.json),
            },
            Ok(answer) if answer.is_refusal() => then,
            Ok(answer) => Outcome::Unknown(answer.why),
            Err(silence) => Outcome::Unknown(silence.why),
        }
    }

    /// Undoes whatever the key did. `if_refused` is the answer when QuickBooks will not.
    async fn void(&self, attempt: &Attempt, if_refused: Outcome) -> Outcome {
        let (path, id) =
            (["payments", "txn-requests", &attempt.key, "void"], format!("{}-void", attempt.key));
        match self.send(Method::POST, &path, &id, None).await {
            Ok(answer) if answer.reply.is_success() && answer.reply.json["status"] == "ISSUED" => {
                Outcome::Failed("QuickBooks could not confirm the charge, so it was voided".to_owned())
            }
            // Its own 500 may be replayed for ever, so that counts as a refusal.
            Ok(answer) if answer.reply.is_passing() && !answer.is_system_error() => {
                Outcome::Unknown(answer.why)
            }
            Ok(_) => if_refused,
            Err(silence) => Outcome::Unknown(silence.why),
        }
    }
}

fn outcome(attempt: &Attempt, charge: &Value) -> Outcome {
    match (http::name(&charge["status"]).as_deref(), http::name(&charge["id"])) {
        (Some("CAPTURED" | "SETTLED"), Some(reference)) => {
            Outcome::Paid { reference, last4: http::last4(&charge["card"]["number"]) }
        }
        (Some("DECLINED" | "CANCELLED"), _) => Outcome::Declined("QuickBooks declined the card".to_owned()),
        (Some("PENDING"), _) => Outcome::Unknown("QuickBooks is still processing the charge".to_owned()),
        (Some(status), Some(id)) => unresolved(attempt, &format!("the charge {id} is {status}")),
        _ => Outcome::Unknown("QuickBooks' reply could not be read".to_owned()),
    }
}

fn unresolved(attempt: &Attempt, why: &str) -> Outcome {
    let (amount, id) = (attempt.amount.dollars(), &attempt.charge_id);
    Outcome::Unresolved(format!(
        "{why}; look in QuickBooks for a charge of {amount} whose description starts with {id}"
    ))
}
