//! Requests to a gateway, keeping track of whether it may have acted on them.

use std::str::FromStr;
use std::sync::OnceLock;
use std::time::Duration;

use reqwest::header::HeaderMap;
use reqwest::{Client, Method, RequestBuilder};
use serde_json::Value;
use url::Url;

use crate::domain::text;
use crate::net::{self, Secret};

const QUICK_RETRIES: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
/// A longer `Retry-After` is left to the next round of due work.
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
const MAX_BODY: usize = 8 << 20;
const MAX_QUOTED: usize = 240;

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
    pub in_doubt: bool,
}

impl Reply {
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// Whether the credentials or the rate were refused, before the request was read.
    pub fn is_turned_away(&self) -> bool {
        matches!(self.status, 401 | 403 | 429)
    }

    /// Whether the same request may do better later.
    pub fn is_passing(&self) -> bool {
        matches!(self.status, 401 | 408 | 429 | 500..)
    }

    pub fn flag(&self, header: &str) -> Option<bool> {
        self.headers.get(header)?.to_str().ok()?.parse().ok()
    }
}

/// A request that got no usable reply.
pub struct NoReply {
    pub why: String,
    /// False when the request certainly had no effect.
    pub in_doubt: bool,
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

    /// Sends a request, and repeats it a few times while `again` says so. `path` is escaped.
    pub async fn send(
        &self,
        method: Method,
        path: &[&str],
        fill: impl Fn(RequestBuilder) -> RequestBuilder,
        again: fn(&Reply) -> bool,
    ) -> Result<Reply, NoReply> {
        let vendor = self.vendor;
        let silence =
            |cause: &str, in_doubt| NoReply { why: format!("no reply from {vendor}: {cause}"), in_doubt };
        let client = self.client().map_err(|cause| silence(cause, false))?;
        let mut url = self.base.clone();
        if let (false, Ok(mut segments)) = (path.is_empty(), url.path_segments_mut()) {
            segments.pop_if_empty().extend(path);
        }
        let (mut in_doubt, mut retries) = (false, 0);
        loop {
            let request = client.request(method.clone(), url.clone()).header("Accept", "application/json");
            let response = fill(request).send().await.map_err(|error| {
                silence(&net::cause(&error), in_doubt || !(error.is_connect() || error.is_builder()))
            })?;
            let (status, headers) = (response.status().as_u16(), response.headers().clone());
            let asked = net::retry_after(&response).unwrap_or_default();
            let body = net::body(response, MAX_BODY).await.map_err(|error| silence(&error.message, true))?;
            in_doubt |= matches!(status, 300..400 | 408 | 409 | 424 | 500..);
            let reply =
                Reply { status, headers, json: serde_json::from_slice(&body).unwrap_or_default(), in_doubt };
            if retries == QUICK_RETRIES || asked > LONGEST_PAUSE || !again(&reply) {
                return Ok(reply);
            }
            let jitter = Duration::from_millis(fastrand::u64(..50));
            tokio::time::sleep(asked.max(FIRST_PAUSE * (1 << retries)) + jitter).await;
            retries += 1;
        }
    }
}

/// A vendor's words, made safe to store and show.
pub fn quote(words: &str, secrets: &[&Secret]) -> String {
    let words =
        secrets.iter().fold(words.to_owned(), |words, secret| words.replace(secret.expose(), "[secret]"));
    let words = text::printable(words.trim());
    match words.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("{}...", &words[..end]),
        None => words.into_owned(),
    }
}

/// An id or a name from a reply, if it is fit to store.
pub fn name(value: &Value) -> Option<String> {
    text::checked(value.as_str()?).ok().map(str::to_owned)
}

/// A value from a reply, whether it came as a number or a string.
pub fn parsed<T: FromStr>(value: &Value) -> Option<T> {
    value.as_number().map(serde_json::Number::as_str).or(value.as_str())?.parse().ok()
}

/// The last four digits of a masked card number.
pub fn last4(masked: &Value) -> Option<String> {
    let masked = masked.as_str()?;
    let tail = masked.get(masked.len().checked_sub(4)?..)?;
    tail.bytes().all(|byte| byte.is_ascii_digit()).then(|| tail.to_owned())
}
