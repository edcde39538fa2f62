//! The `[gateway.*]` tables of an operator's configuration.

use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;
use url::Url;

use crate::domain::{Error, Result, text, within};
use crate::net;

pub(super) const STRIPE: &str = "gateway.stripe";
pub(super) const QUICKBOOKS: &str = "gateway.quickbooks";
const DEFAULT_TIMEOUT_SECONDS: u64 = 30;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GatewayConfig {
    pub stripe: Option<StripeConfig>,
    pub quickbooks: Option<QuickBooksConfig>,
}

impl GatewayConfig {
    /// Checks what can be checked without reading a credential.
    pub fn validate(&self) -> Result<()> {
        if let Some(stripe) = &self.stripe {
            stripe.validate()?;
        }
        if let Some(quickbooks) = &self.quickbooks {
            quickbooks.validate()?;
        }
        Ok(())
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StripeConfig {
    pub base_url: String,
    pub secret_key_env: Option<String>,
    pub secret_key_file: Option<PathBuf>,
    pub webhook_secret_env: Option<String>,
    pub webhook_secret_file: Option<PathBuf>,
    /// The Stripe customer whose cards pay for seats and credits.
    pub customer: Option<String>,
    /// Where Checkout sends a member afterwards.
    pub success_url: Option<String>,
    pub cancel_url: Option<String>,
    pub timeout_seconds: u64,
}

impl Default for StripeConfig {
    fn default() -> Self {
        Self {
            base_url: "https://api.stripe.com".to_owned(),
            secret_key_env: None,
            secret_key_file: None,
            webhook_secret_env: None,
            webhook_secret_file: None,
            customer: None,
            success_url: None,
            cancel_url: None,
            timeout_seconds: DEFAULT_TIMEOUT_SECONDS,
        }
    }
}

impl StripeConfig {
    pub(super) fn validate(&self) -> Result<()> {
        for (field, page) in [("success_url", &self.success_url), ("cancel_url", &self.cancel_url)] {
            if let Some(page) = page {
                secure_url(STRIPE, field, page)?;
            }
        }
        ensure_not_blank(STRIPE, "customer", self.customer.as_deref())?;
        endpoint(STRIPE, "base_url", &self.base_url)?;
        timeout(STRIPE, self.timeout_seconds)?;
        Ok(())
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct QuickBooksConfig {
    pub base_url: String,
    pub token_url: String,
    pub client_id: Option<String>,
    pub client_secret_env: Option<String>,
    pub client_secret_file: Option<PathBuf>,
    /// The refresh token to start from. Its successors are kept in `token_file`.
    pub refresh_token_env: Option<String>,
    pub refresh_token_file: Option<PathBuf>,
    pub token_file: Option<PathBuf>,
    /// The QuickBooks customer under whom cards are stored.
    pub customer: Option<String>,
    pub timeout_seconds: u64,
}

impl Default for QuickBooksConfig {
    fn default() -> Self {
        Self {
            base_url: "https://api.intuit.com".to_owned(),
            token_url: "https://oauth.platform.intuit.com/oauth2/v1/tokens/bearer".to_owned(),
            client_id: None,
            client_secret_env: None,
            client_secret_file: None,
            refresh_token_env: None,
            refresh_token_file: None,
            token_file: None,
            customer: None,
            timeout_seconds: DEFAULT_TIMEOUT_SECONDS,
        }
    }
}

impl QuickBooksConfig {
    pub(super) fn validate(&self) -> Result<()> {
        endpoint(QUICKBOOKS, "base_url", &self.base_url)?;
        endpoint(QUICKBOOKS, "token_url", &self.token_url)?;
        ensure_not_blank(QUICKBOOKS, "client_id", self.client_id.as_deref())?;
        ensure_not_blank(QUICKBOOKS, "customer", self.customer.as_deref())?;
        if self.token_file.is_some() && self.token_file == self.refresh_token_file {
            let why = "must differ from refresh_token_file, because seatdeck rewrites it";
            return Err(Error::invalid(format!("{QUICKBOOKS}.token_file: {why}")));
        }
        timeout(QUICKBOOKS, self.timeout_seconds)?;
        Ok(())
    }
}

fn ensure_not_blank(table: &str, field: &str, value: Option<&str>) -> Result<()> {
    match value {
        Some(value) => text::ensure_named(&format!("{table}.{field}"), value),
        None => Ok(()),
    }
}

fn secure_url(table: &str, field: &str, text: &str) -> Result<Url> {
    let url = net::http_url(&format!("{table}.{field}"), text)?;
    if url.scheme() == "http" && !net::is_loopback(&url) {
        return Err(Error::invalid(format!("{table}.{field}: must use https://, except on loopback")));
    }
    Ok(url)
}

/// A URL that credentials are sent to.
pub(super) fn endpoint(table: &str, field: &str, text: &str) -> Result<Url> {
    let url = secure_url(table, field, text)?;
    if !url.username().is_empty() || url.password().is_some() || url.query().is_some() {
        return Err(Error::invalid(format!("{table}.{field}: must not hold a login or a query")));
    }
    Ok(url)
}

pub(super) fn timeout(table: &str, seconds: u64) -> Result<Duration> {
    within(&format!("{table}.timeout_seconds"), seconds, 1..=300).map(Duration::from_secs)
}

/// A QuickBooks setting that has no default.
pub(super) fn required<T: Clone>(field: &str, value: &Option<T>) -> Result<T> {
    value.clone().ok_or_else(|| Error::invalid(format!("set {QUICKBOOKS}.{field}")))
}
