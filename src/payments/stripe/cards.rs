//! Describes a card, and makes sure that Stripe will let it be charged again.
//!
//! Stripe lets a card that belongs to no customer be charged only once. Everything that seatdeck sells
//! recurs, so such a card would pay for the purchase and then fail every renewal.

use reqwest::Method;
use serde_json::Value;

use super::client::{Form, Stripe};
use crate::domain::{CardId, Error, ErrorKind, Result};
use crate::payments::config::STRIPE;
use crate::payments::gateway::StoredCard;
use crate::payments::http::{self, Reply};

const FORBIDDEN: u16 = 403;

impl Stripe {
    pub(super) async fn describe_and_attach(&self, card: &CardId) -> Result<StoredCard> {
        let Some(customer) = &self.config.customer else {
            return Err(Error::invalid(format!(
                "Stripe charges a card again only if it belongs to a customer; set {STRIPE}.customer"
            )));
        };
        let method = match self.get(&["payment_methods", card.as_str()], &Form::default()).await {
            Ok(reply) if reply.is_success() => reply.json,
            Ok(reply) if is_missing(&reply) => return Err(no_such_card(card)),
            // Attaching a card to the customer who already has it changes nothing, and describes it too.
            Ok(reply) => return self.attach(card, customer, reply.status == FORBIDDEN).await,
            Err(_) => return self.attach(card, customer, false).await,
        };
        let stored = described(card, &method)?;
        match method["customer"].as_str() {
            Some(owner) if owner == customer => Ok(stored),
            Some(_) => Err(Error::invalid(format!(
                "the card {card} belongs to a Stripe customer other than {customer}"
            ))),
            None => self.attach(card, customer, false).await,
        }
    }

    async fn attach(&self, card: &CardId, customer: &str, was_read_forbidden: bool) -> Result<StoredCard> {
        let path = ["payment_methods", card.as_str(), "attach"];
        let not_attached = |kind, why: String| {
            Error::new(kind, format!("{card} could not be saved for renewals, so nothing was charged: {why}"))
        };
        let reply = self.send(Method::POST, &path, &Form::default().with("customer", customer), None).await;
        let reply = reply.map_err(|no_reply| not_attached(ErrorKind::Upstream, no_reply.why))?;
        let kind = match reply.status {
            200..300 => return described(card, &reply.json),
            // A key that may not touch payment methods at all is for cards that were attached elsewhere.
            FORBIDDEN if was_read_forbidden => return Ok(StoredCard::undescribed(card)),
            402 => ErrorKind::Declined,
            400 => ErrorKind::Invalid,
            _ if is_missing(&reply) => return Err(no_such_card(card)),
            _ => ErrorKind::Upstream,
        };
        Err(not_attached(kind, self.describe_error(&reply)))
    }
}

fn is_missing(reply: &Reply) -> bool {
    reply.json["error"]["code"] == "resource_missing"
}

fn no_such_card(card: &CardId) -> Error {
    Error::invalid(format!("Stripe has no card {card}; give a payment method's id (pm_...)"))
}

fn described(card: &CardId, method: &Value) -> Result<StoredCard> {
    if method["type"].as_str().is_some_and(|kind| kind != "card") {
        return Err(Error::invalid(format!("the payment method {card} is not a card")));
    }
    let details = &method["card"];
    Ok(StoredCard {
        id: http::parsed(&method["id"]).unwrap_or_else(|| card.clone()),
        last4: http::last4(&details["last4"]),
        brand: http::text(&details["brand"]),
        expiry_month: http::parsed(&details["exp_month"]),
        expiry_year: http::parsed(&details["exp_year"]),
    })
}
