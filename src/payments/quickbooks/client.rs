//! Sends requests to QuickBooks Payments, and sorts its errors.

use std::sync::Arc;

use reqwest::{Method, RequestBuilder};
use serde_json::Value;

use super::oauth::OAuth;
use crate::domain::Result;
use crate::net::Secret;
use crate::payments::SharedTokens;
use crate::payments::config::{self, QUICKBOOKS, QuickBooksConfig, required};
use crate::payments::http::{self, Http, NoReply, Reply};

#[derive(Debug)]
pub struct QuickBooks {
    http: Http,
    pub(super) oauth: OAuth,
    pub(super) customer: String,
}

/// A reply, with what it says is wrong already made safe to show.
pub struct Answer {
    pub(super) reply: Reply,
    /// The number in the first error's `PMT-` code.
    pub(super) code: Option<u32>,
    pub(super) why: String,
}

impl Answer {
    fn new(reply: Reply, secrets: &[&Secret]) -> Self {
        let error = &reply.json["errors"][0];
        let code = error["code"].as_str().and_then(|code| code.strip_prefix("PMT-")?.parse().ok());
        let words =
            ["code", "message", "detail", "moreInfo"].iter().filter_map(|field| error[field].as_str());
        let why = match (reply.status, http::sanitize(&words.collect::<Vec<_>>().join(" "), secrets)) {
            (401, _) => {
                "QuickBooks refused the access token; check that the app has the payment scope".to_owned()
            }
            (status, words) if words.is_empty() => format!("QuickBooks answered {status}"),
            (status, words) => format!("QuickBooks answered {status}: {words}"),
        };
        Self { reply, code, why }
    }

    /// Refused by the bank, or cancelled by the merchant's fraud rules.
    pub(super) fn is_decline(&self) -> bool {
        matches!(self.code, Some(2000..3000 | 5000..6000))
    }

    pub(super) fn is_system_error(&self) -> bool {
        self.reply.status == 500 || matches!(self.code, Some(6000..7000))
    }

    /// Read and refused, so that asking again would not help.
    pub(super) fn is_refusal(&self) -> bool {
        matches!(self.reply.status, 400 | 402 | 404 | 422) && !self.is_system_error()
    }
}

impl QuickBooks {
    pub fn new(config: &QuickBooksConfig) -> Result<Self> {
        config.validate()?;
        let base = config::endpoint(QUICKBOOKS, "base_url", &config.base_url)?;
        Ok(Self {
            http: Http::new("QuickBooks", base, config::timeout(QUICKBOOKS, config.timeout_seconds)?),
            oauth: OAuth::new(config)?,
            customer: required("customer", &config.customer)?,
        })
    }

    pub fn sharing(mut self, tokens: Option<Arc<dyn SharedTokens>>) -> Self {
        self.oauth.shared = tokens;
        self
    }

    /// Gets a new refresh token, since Intuit ends one that goes unused for 100 days.
    pub async fn renew_refresh_token(&self) -> Result<()> {
        self.oauth.renew().await
    }

    /// Seconds of real time since the refresh token was last renewed, if it ever was.
    pub async fn refresh_token_age(&self) -> Result<Option<i64>> {
        self.oauth.age().await
    }

    /// Sends a request, and once more with a new access token if the first is refused.
    pub(super) async fn send(
        &self,
        method: Method,
        path: &[&str],
        request_id: &str,
        body: Option<&Value>,
    ) -> Result<Answer, NoReply> {
        let path = [&["quickbooks", "v4"], path].concat();
        let mut refused = None;
        loop {
            let token = self.oauth.access_token(refused.as_ref()).await;
            let token = token.map_err(|error| NoReply { why: error.message, may_have_acted: false })?;
            let fill = |request: RequestBuilder| {
                let request = request.bearer_auth(token.expose()).header("Request-Id", request_id);
                let request = request.header("Content-Type", "application/json");
                request.body(body.map(Value::to_string).unwrap_or_default())
            };
            let reply = self.http.send(method.clone(), &path, fill, |reply| reply.status == 429).await?;
            if reply.status != 401 || refused.is_some() {
                return Ok(Answer::new(reply, &[&token, &self.oauth.client_secret]));
            }
            refused = Some(token);
        }
    }

    /// Each read has a new `Request-Id`, so that it is never answered from an old one.
    pub(super) async fn get(&self, path: &[&str]) -> Result<Answer, NoReply> {
        self.send(Method::GET, path, &format!("{:032x}", fastrand::u128(..)), None).await
    }
}
