//! Turns a single-use token into a card on file.

use reqwest::Method;
use serde_json::{Value, json};

use super::client::{Answer, QuickBooks};
use crate::domain::{CardId, Error, ErrorKind, Result};
use crate::payments::gateway::StoredCard;
use crate::payments::http;

/// The `PMT-` code for a card that is on file already.
const ALREADY_ON_FILE: u32 = 4009;

impl QuickBooks {
    pub(super) async fn put_on_file(&self, card: &CardId) -> Result<StoredCard> {
        if let Some(stored) = self.card_on_file(card.as_str()).await? {
            return Ok(stored);
        }
        // A token works once. Giving it again repeats the Request-Id, and so gets the same card.
        let request_id = http::digest(&format!("{} {card}", self.customer));
        let path = ["customers", &self.customer, "cards", "createFromToken"];
        let answer = self.send(Method::POST, &path, &request_id, Some(&json!({"value": card}))).await;
        let answer = answer.map_err(|no_reply| Error::upstream(no_reply.why))?;
        if answer.reply.is_success() {
            described(&answer.reply.json)
        } else if answer.is_decline() {
            Err(Error::new(ErrorKind::Declined, answer.why))
        } else if answer.code == Some(ALREADY_ON_FILE) {
            self.card_named_in(&answer).await
        } else if answer.is_refusal() {
            Err(Error::invalid(format!("{}; give a new card token or a stored card's id", answer.why)))
        } else {
            Err(Error::upstream(answer.why))
        }
    }

    /// Only the error's prose gives the id of a card that is on file already: it is the last number.
    async fn card_named_in(&self, answer: &Answer) -> Result<StoredCard> {
        let detail = answer.reply.json["errors"][0]["detail"].as_str().unwrap_or_default();
        let last_number = detail.split(|c: char| !c.is_ascii_digit()).rfind(|digits| !digits.is_empty());
        if let Some(id) = last_number
            && let Some(card) = self.card_on_file(id).await?
        {
            return Ok(card);
        }
        Err(Error::invalid(format!("{}; give the stored card's id", answer.why)))
    }

    async fn card_on_file(&self, id: &str) -> Result<Option<StoredCard>> {
        let answer = self.get(&["customers", &self.customer, "cards", id]).await;
        match answer.map_err(|no_reply| Error::upstream(no_reply.why))? {
            answer if answer.reply.is_success() => described(&answer.reply.json).map(Some),
            answer if answer.is_refusal() => Ok(None),
            answer => Err(Error::upstream(answer.why)),
        }
    }
}

fn described(card: &Value) -> Result<StoredCard> {
    Ok(StoredCard {
        id: http::parsed(&card["id"]).ok_or_else(|| Error::upstream("QuickBooks' reply names no card"))?,
        last4: http::last4(&card["number"]),
        brand: http::text(&card["cardType"]),
        expiry_month: http::parsed(&card["expMonth"]),
        expiry_year: http::parsed(&card["expYear"]),
    })
}
