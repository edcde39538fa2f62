//! Stripe: PaymentIntents for seats and credits, subscriptions for member plans.

mod charges;
mod subscriptions;
mod webhook;

use async_trait::async_trait;
use reqwest::{Method, RequestBuilder};

pub use subscriptions::{Checkout, Enrolment, StripeStatus, Subscribed, SubscriptionState};
pub use webhook::{Webhook, WebhookEvent};

use super::config::{self, STRIPE};
use super::http::{self, Http, NoReply, Reply};
use super::{Attempt, Gateway, Outcome, StoredCard, StripeConfig};
use crate::domain::{CardId, Error, ErrorKind, Result};
use crate::net::Secret;

/// Has `confirmation_secret` on invoices, and still takes `payment_method_types`.
const API_VERSION: &str = "2025-08-27.basil";

// The metadata that ties Stripe's objects to ours.
const CHARGE_TAG: &str = "seatdeck_charge";
const KEY_TAG: &str = "seatdeck_key";
const SUBSCRIPTION_TAG: &str = "seatdeck_subscription";

#[derive(Debug)]
pub struct Stripe {
    http: Http,
    secret_key: Secret,
    /// Only a server needs it, so its absence is reported when a webhook arrives.
    webhook_secret: Result<Secret>,
    config: StripeConfig,
}

/// A request's parameters.
#[derive(Default)]
struct Form(Vec<(String, String)>);

impl Form {
    fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.0.push((name.to_owned(), value.to_string()));
        self
    }

    fn maybe(self, name: &str, value: Option<impl ToString>) -> Self {
        value.into_iter().fold(self, |form, value| form.with(name, value))
    }

    fn tag(self, tag: &str, value: impl ToString) -> Self {
        self.with(&format!("metadata[{tag}]"), value)
    }
}

impl Stripe {
    pub fn new(config: &StripeConfig) -> Result<Self> {
        config.validate()?;
        let secret = |name: &str, variable: &Option<String>, file: &Option<std::path::PathBuf>| {
            Secret::load(&format!("{STRIPE}.{name}"), variable.as_deref(), file.as_deref())
        };
        let base = config::endpoint(STRIPE, "base_url", &config.base_url)?;
        Ok(Self {
            http: Http::new("Stripe", base, config::timeout(STRIPE, config.timeout_seconds)?),
            secret_key: secret("secret_key", &config.secret_key_env, &config.secret_key_file)?,
            webhook_secret: secret("webhook_secret", &config.webhook_secret_env, &config.webhook_secret_file),
            config: config.clone(),
        })
    }

    async fn send(
        &self,
        method: Method,
        path: &[&str],
        form: &Form,
        key: Option<&str>,
    ) -> Result<Reply, NoReply> {
        let has_body = method == Method::POST;
        let fill = |request: RequestBuilder| {
            let mut request =
                request.bearer_auth(self.secret_key.expose()).header("Stripe-Version", API_VERSION);
            if let Some(key) = key {
                request = request.header("Idempotency-Key", key);
            }
            if has_body { request.form(&form.0) } else { request.query(&form.0) }
        };
        let again = |reply: &Reply| {
            !reply.is_success()
                && reply.flag("Stripe-Should-Retry").unwrap_or(matches!(reply.status, 409 | 429))
        };
        self.http.send(method, &[&["v1"], path].concat(), fill, again).await
    }

    async fn get(&self, path: &[&str], query: &Form) -> Result<Reply, NoReply> {
        self.send(Method::GET, path, query, None).await
    }

    /// Stripe's own words. They can hold part of the API key, which is dropped.
    fn quote(&self, error: &serde_json::Value) -> Option<String> {
        let is_key = |word: &str| {
            ["sk_", "rk_"].iter().any(|start| word.trim_start_matches(['\'', '"']).starts_with(start))
        };
        let words =
            error["message"].as_str()?.split(' ').map(|word| if is_key(word) { "[secret]" } else { word });
        let mut words = words.collect::<Vec<_>>().join(" ");
        if let Some(code) = error["decline_code"].as_str() {
            words = format!("{words} ({code})");
        }
        Some(http::quote(&words, &[&self.secret_key]))
    }

    /// What went wrong, for people.
    fn complaint(&self, reply: &Reply) -> String {
        let error = &reply.json["error"];
        let hint = match error["param"].as_str() {
            Some(field @ ("success_url" | "cancel_url")) => format!("; check {STRIPE}.{field}"),
            _ => String::new(),
        };
        match (reply.status, self.quote(error)) {
            (401, _) => {
                format!("Stripe refused the secret key; check {STRIPE}.secret_key_env or secret_key_file")
            }
            (402, Some(words)) => words,
            (status, Some(words)) => format!("Stripe answered {status}: {words}{hint}"),
            (status, None) => format!("Stripe answered {status}"),
        }
    }

    /// Gives a loose card to the customer, as Stripe lets one be charged only once.
    async fn attach(&self, card: &CardId, customer: &str) -> Result<Option<serde_json::Value>> {
        let (path, form) =
            (["payment_methods", card.as_str(), "attach"], Form::default().with("customer", customer));
        match self.send(Method::POST, &path, &form, None).await {
            Ok(reply) if reply.is_success() => Ok(Some(reply.json)),
            Ok(reply) if reply.status == 402 => Err(Error::new(ErrorKind::Declined, self.complaint(&reply))),
            _ => Ok(None),
        }
    }
}

#[async_trait]
impl Gateway for Stripe {
    async fn store_card(&self, card: &CardId) -> Result<StoredCard> {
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
            brand: http::name(&details["brand"]),
            expiry_month: http::parsed(&details["exp_month"]),
            expiry_year: http::parsed(&details["exp_year"]),
        })
    }

    async fn collect(&self, attempt: &Attempt) -> Outcome {
        self.charge(attempt).await
    }
}
