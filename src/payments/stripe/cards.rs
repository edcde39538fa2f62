//! Describes a card, and makes sure that Stripe will let it be charged again.

use reqwest::Method;

use super::client::{Form, Stripe};
use crate::domain::{CardId, Error, ErrorKind, Result};
use crate::payments::gateway::StoredCard;
use crate::payments::http;

impl Stripe {
    /// Gives a loose card to the customer, as Stripe lets one be charged only once.
    async fn attach(&self, card: &CardId, customer: &str) -> Result<Option<serde_json::Value>> {
        let (path, form) =
            (["payment_methods", card.as_str(), "attach"], Form::default().with("customer", customer));
        match self.send(Method::POST, &path, &form, None).await {
            Ok(reply) if reply.is_success() => Ok(Some(reply.json)),
            Ok(reply) if reply.status == 402 => {
                Err(Error::new(ErrorKind::Declined, self.describe_error(&reply)))
            }
            _ => Ok(None),
        }
    }

    pub(super) async fn describe_and_attach(&self, card: &CardId) -> Result<StoredCard> {
        let mut method = match self.get(&["payment_methods", card.as_str()], &Form::default()).await {
            Ok(reply) if reply.is_success() => reply.json,
            Ok(reply) if reply.json["error"]["code"] == "resource_missing" => {
                return Err(Error::invalid(format!(
                    "Stripe has no card {card}; give a payment method's id (pm_...)"
                )));
            }
            // The details are only a nicety: the charge decides.
            _ => return Ok(StoredCard::undescribed(card)),
        };
        if method["type"].as_str().is_some_and(|kind| kind != "card") {
            return Err(Error::invalid(format!("the payment method {card} is not a card")));
        }
        match (self.config.customer.as_deref(), method.get("customer")) {
            (Some(ours), Some(owner)) if owner.is_null() => {
                method = self.attach(card, ours).await?.unwrap_or(method)
            }
            (Some(ours), Some(owner)) if owner != ours => {
                return Err(Error::invalid(format!(
                    "the card {card} belongs to a Stripe customer other than {ours}"
                )));
            }
            _ => {}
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
}
