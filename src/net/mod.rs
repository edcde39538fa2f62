//! What every outgoing connection shares: TLS, timeouts, secrets and bounded replies.

mod secret;

use std::time::Duration;

pub use secret::Secret;

use crate::domain::{Error, Result, text};

/// The first release sent its name and version alone, which is how a server knows to spare it what it cannot read.
const USER_AGENT: &str = concat!("seatdeck/", env!("CARGO_PKG_VERSION"), " (format 2)");

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// The cryptography that every TLS connection uses.
#[allow(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but builds in a fraction of aws-lc's time"
)]
pub fn crypto_provider() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}

/// Call it before making any TLS client.
pub fn install_tls() {
    // An error only says that it was installed before.
    let _ = crypto_provider().install_default();
}

/// A client that follows no redirect and gives up after `timeout`. Building it reads the
/// system's certificates, so do that on first use and not at start-up.
pub fn client(timeout: Duration) -> reqwest::ClientBuilder {
    install_tls();
    reqwest::Client::builder()
        .user_agent(USER_AGENT)
        .redirect(reqwest::redirect::Policy::none())
        .connect_timeout(CONNECT_TIMEOUT.min(timeout))
        .timeout(timeout)
}

/// Why a request failed, without its URL, which may be a secret.
pub fn cause(error: &reqwest::Error) -> String {
    if error.is_timeout() {
        return "no answer in time".to_owned();
    }
    let deepest = std::iter::successors(std::error::Error::source(error), |cause| cause.source()).last();
    match deepest {
        Some(cause) => text::printable(&cause.to_string()).into_owned(),
        None => "the request failed".to_owned(),
    }
}

/// Reads a reply's body, refusing one longer than `limit` bytes.
pub async fn body(mut response: reqwest::Response, limit: usize) -> Result<Vec<u8>> {
    let cut_off = |error| Error::upstream(format!("the reply was cut off: {}", cause(&error)));
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(cut_off)? {
        if body.len() + chunk.len() > limit {
            return Err(Error::upstream(format!("the reply is larger than {limit} bytes")));
        }
        body.extend_from_slice(&chunk);
    }
    Ok(body)
}

/// The wait that a reply's `Retry-After` asks for, given in seconds or as a date.
pub fn retry_after(response: &reqwest::Response) -> Option<Duration> {
    let value = response.headers().get(reqwest::header::RETRY_AFTER)?.to_str().ok()?.trim();
    if let Ok(seconds) = value.parse() {
        return Some(Duration::from_secs(seconds));
    }
    let until = jiff::fmt::rfc2822::parse(value).ok()?.timestamp();
    Some(until.duration_since(jiff::Timestamp::now()).try_into().unwrap_or_default())
}

/// A host name in ASCII. `None` for an IP address, and for text that is no host name.
pub fn host_name(text: &str) -> Option<String> {
    let Ok(url::Host::Domain(name)) = url::Host::parse(text.trim_end_matches('.')) else { return None };
    let is_label = |label: &str| {
        !label.is_empty() && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
    };
    name.split('.').all(is_label).then_some(name)
}

pub fn is_loopback(url: &url::Url) -> bool {
    match url.host() {
        Some(url::Host::Domain(name)) => name == "localhost",
        Some(url::Host::Ipv4(address)) => address.is_loopback(),
        Some(url::Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// Parses an `http` or `https` URL. The error leaves the URL out, as it may be a secret.
pub fn http_url(field: &str, text: &str) -> Result<url::Url> {
    match url::Url::parse(text.trim()) {
        Ok(url) if matches!(url.scheme(), "http" | "https") && url.has_host() => Ok(url),
        _ => Err(Error::invalid(format!("{field}: must be a URL that starts with https:// or http://"))),
    }
}
