//! Sends requests to Stripe, and puts its errors into words.

use reqwest::{Method, RequestBuilder};
use serde_json::Value;

use crate::domain::{Error, ErrorKind, Result};
use crate::net::Secret;
use crate::payments::config::{self, STRIPE, StripeConfig};
use crate::payments::http::{self, Http, NoReply, Reply};

/// Has `confirmation_secret` on invoices, and still takes `payment_method_types`.
const API_VERSION: &str = "2025-08-27.basil";

// The metadata that ties Stripe's objects to ours.
pub const CHARGE_TAG: &str = "seatdeck_charge";
pub const KEY_TAG: &str = "seatdeck_key";
pub const PERIOD_TAG: &str = "seatdeck_period";
pub const PURPOSE_TAG: &str = "seatdeck_purpose";
pub const TENANT_TAG: &str = "seatdeck_tenant";
pub const SUBSCRIPTION_TAG: &str = "seatdeck_subscription";

#[derive(Debug)]
pub struct Stripe {
    http: Http,
    secret_key: Secret,
    /// Only a server needs it, so its absence is reported when a webhook arrives.
    pub(super) webhook_secret: Result<Secret>,
    pub(super) config: StripeConfig,
}

/// A request's parameters.
#[derive(Default)]
pub struct Form(Vec<(String, String)>);

impl Form {
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.0.push((name.to_owned(), value.to_string()));
        self
    }

    pub fn maybe(self, name: &str, value: Option<impl ToString>) -> Self {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }

    pub fn tag(self, tag: &str, value: impl ToString) -> Self {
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

    pub(super) async fn send(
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
        let should_retry = |reply: &Reply| {
            !reply.is_success()
                && reply.flag("Stripe-Should-Retry").unwrap_or(matches!(reply.status, 409 | 429))
        };
        self.http.send(method, &[&["v1"], path].concat(), fill, should_retry).await
    }

    pub(super) async fn get(&self, path: &[&str], query: &Form) -> Result<Reply, NoReply> {
        self.send(Method::GET, path, query, None).await
    }

    /// Stripe's own words. They can hold part of the API key, which is dropped.
    pub(super) fn error_message(&self, error: &Value) -> Option<String> {
        let words: Vec<&str> = error["message"].as_str()?.split(' ').map(hide_key).collect();
        let mut words = words.join(" ");
        if let Some(code) = error["decline_code"].as_str() {
            words = format!("{words} ({code})");
        }
        Some(http::sanitize(&words, &[&self.secret_key]))
    }

    /// What went wrong, for people.
    pub(super) fn describe_error(&self, reply: &Reply) -> String {
        let error = &reply.json["error"];
        let hint = match error["param"].as_str() {
            Some(field @ ("success_url" | "cancel_url")) => format!("; check {STRIPE}.{field}"),
            _ => String::new(),
        };
        match (reply.status, self.error_message(error)) {
            (401, _) => {
                format!("Stripe refused the secret key; check {STRIPE}.secret_key_env or secret_key_file")
            }
            (402, Some(words)) => words,
            (status, Some(words)) => format!("Stripe answered {status}: {words}{hint}"),
            (status, None) => format!("Stripe answered {status}"),
        }
    }

    /// Gives the object that Stripe answered with, or an error whose kind says whether it may have acted.
    pub(super) async fn call(
        &self,
        method: Method,
        path: &[&str],
        form: &Form,
        key: Option<&str>,
    ) -> Result<Value> {
        let writes = method != Method::GET;
        let failure =
            |may_have_acted| if writes && may_have_acted { ErrorKind::Unknown } else { ErrorKind::Upstream };
        let reply = match self.send(method, path, form, key).await {
            Ok(reply) => reply,
            Err(no_reply) => return Err(Error::new(failure(no_reply.may_have_acted), no_reply.why)),
        };
        let kind = match reply.status {
            200..300 => return Ok(reply.json),
            402 => ErrorKind::Declined,
            404 if reply.json["error"]["code"] == "resource_missing" => ErrorKind::NotFound,
            _ => failure(reply.may_have_acted),
        };
        Err(Error::new(kind, self.describe_error(&reply)))
    }
}

fn hide_key(word: &str) -> &str {
    let unquoted = word.trim_start_matches(['\'', '"']);
    if unquoted.starts_with("sk_") || unquoted.starts_with("rk_") { "[secret]" } else { word }
}
