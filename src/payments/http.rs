//! Requests to a gateway, keeping track of whether it may have acted on them.

use std::str::FromStr;
use std::sync::OnceLock;
use std::time::Duration;

use reqwest::header::HeaderMap;
use reqwest::{Client, Method, RequestBuilder};
use serde_json::Value;
use sha2::{Digest, Sha256};
use url::Url;

use crate::domain::text;
use crate::net::{self, Secret};

const QUICK_RETRIES: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
/// A longer `Retry-After` is left to the next round of due work.
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
const MAX_BODY: usize = 8 << 20;
const MAX_MESSAGE: usize = 240;

#[derive(Debug)]
pub struct Http {
    vendor: &'static str,
    base: Url,
    timeout: Duration,
    client: OnceLock<Result<Client, String>>,
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    /// Null when the body is not JSON.
    pub json: Value,
    /// Whether this request, or a quick retry before it, may have had an effect that it does not show.
    pub may_have_acted: bool,
}

impl Reply {
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// Whether the credentials or the rate were refused, before the request was read.
    pub fn was_not_read(&self) -> bool {
        matches!(self.status, 401 | 403 | 429)
    }

    /// Whether the same request may do better later.
    pub fn is_temporary(&self) -> bool {
        matches!(self.status, 401 | 408 | 429 | 500..)
    }

    /// A header whose value is `true` or `false`.
    pub fn flag(&self, header: &str) -> Option<bool> {
        self.headers.get(header)?.to_str().ok()?.parse().ok()
    }
}

/// A request that got no usable reply.
pub struct NoReply {
    pub why: String,
    /// False when the request certainly had no effect.
    pub may_have_acted: bool,
}

impl Http {
    pub fn new(vendor: &'static str, base: Url, timeout: Duration) -> Self {
        Self { vendor, base, timeout, client: OnceLock::new() }
    }

    fn client(&self) -> Result<&Client, &String> {
        let build = || {
            let mut builder = net::client(self.timeout);
            if self.base.scheme() == "http" {
                // Plain HTTP is for loopback only, so it must not leave through a proxy.
                builder = builder.no_proxy().tls_certs_only([]);
            }
            builder.build().map_err(|error| net::cause(&error))
        };
        self.client.get_or_init(build).as_ref()
    }

    /// Sends a request, and repeats it a few times while `should_retry` says so. `path` is escaped.
    pub async fn send(
        &self,
        method: Method,
        path: &[&str],
        fill: impl Fn(RequestBuilder) -> RequestBuilder,
        should_retry: fn(&Reply) -> bool,
    ) -> Result<Reply, NoReply> {
        let client = self.client().map_err(|cause| self.no_reply(cause, false))?;
        let url = self.url(path);
        let mut may_have_acted = false;
        let mut retries = 0;
        loop {
            let request = client.request(method.clone(), url.clone()).header("Accept", "application/json");
            let (reply, asked_pause) = self.send_once(fill(request), may_have_acted).await?;
            if retries == QUICK_RETRIES || asked_pause > LONGEST_PAUSE || !should_retry(&reply) {
                return Ok(reply);
            }
            may_have_acted = reply.may_have_acted;
            let pause = asked_pause.max(FIRST_PAUSE * 2_u32.pow(retries));
            let jitter = Duration::from_millis(fastrand::u64(..50));
            tokio::time::sleep(pause + jitter).await;
            retries += 1;
        }
    }

    /// Also gives the pause that the reply's `Retry-After` asks for.
    async fn send_once(
        &self,
        request: RequestBuilder,
        earlier_may_have_acted: bool,
    ) -> Result<(Reply, Duration), NoReply> {
        let response = request.send().await.map_err(|error| {
            let was_sent = !error.is_connect() && !error.is_builder();
            self.no_reply(&net::cause(&error), earlier_may_have_acted || was_sent)
        })?;
        let status = response.status().as_u16();
        let headers = response.headers().clone();
        let asked_pause = net::retry_after(&response).unwrap_or_default();
        let body =
            net::body(response, MAX_BODY).await.map_err(|error| self.no_reply(&error.message, true))?;
        let json = serde_json::from_slice(&body).unwrap_or_default();
        let may_have_acted = earlier_may_have_acted || matches!(status, 300..400 | 408 | 409 | 424 | 500..);
        Ok((Reply { status, headers, json, may_have_acted }, asked_pause))
    }

    fn url(&self, path: &[&str]) -> Url {
        let mut url = self.base.clone();
        if !path.is_empty()
            && let Ok(mut segments) = url.path_segments_mut()
        {
            segments.pop_if_empty().extend(path);
        }
        url
    }

    fn no_reply(&self, cause: &str, may_have_acted: bool) -> NoReply {
        NoReply { why: format!("no reply from {}: {cause}", self.vendor), may_have_acted }
    }
}

/// A vendor's words, made safe to store and show.
pub fn sanitize(words: &str, secrets: &[&Secret]) -> String {
    let mut words = words.to_owned();
    for secret in secrets {
        words = words.replace(secret.expose(), "[secret]");
    }
    let words = text::printable(words.trim());
    match words.char_indices().nth(MAX_MESSAGE) {
        Some((end, _)) => format!("{}...", &words[..end]),
        None => words.into_owned(),
    }
}

/// An id or a name from a reply, if it is fit to store.
pub fn text(value: &Value) -> Option<String> {
    text::checked(value.as_str()?).ok().map(str::to_owned)
}

/// A value from a reply, whether it came as a number or a string.
pub fn parsed<T: FromStr>(value: &Value) -> Option<T> {
    match value {
        Value::Number(number) => number.as_str().parse().ok(),
        Value::String(text) => text.parse().ok(),
        _ => None,
    }
}

/// The last four digits of a masked card number.
pub fn last4(masked: &Value) -> Option<String> {
    let masked = masked.as_str()?;
    let tail = masked.get(masked.len().checked_sub(4)?..)?;
    tail.bytes().all(|byte| byte.is_ascii_digit()).then(|| tail.to_owned())
}

/// 32 hex digits that stand for `text`, which is short enough for a `Request-Id`.
pub fn digest(text: &str) -> String {
    hex::encode(&Sha256::digest(text)[..16])
}
