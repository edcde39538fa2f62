//! How a request failed: what to tell the operator, and whether the server may have acted.

use std::time::Duration;

use reqwest::StatusCode;
use serde_json::Value;

use super::lenient::Lenient;
use crate::domain::freshness::SyncFailure;
use crate::domain::{Error, ErrorKind, text};
use crate::net;
use crate::wire::Request;

/// The most characters of a server's own words that a message repeats.
const MOST_QUOTED: usize = 400;

/// How far a request got before it failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Something on this side failed, or the server was not asked.
    Local,
    /// It was not sent, as no connection could be made.
    Connecting,
    /// It was sent, and no answer came in time.
    Waiting,
    /// It was sent, and the connection broke or the reply was cut off.
    Reading,
    /// The answer was not the API's: a web page, a redirect, or JSON of another shape.
    UnexpectedReply,
    /// The server answered with this status.
    Refused(StatusCode),
    /// `seatdeck serve` said how its payment gateway failed.
    GatewayFailed,
}

#[derive(Debug, Clone)]
pub struct Fault {
    pub stage: Stage,
    pub error: Error,
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self { stage: Stage::Local, error }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        fault.error
    }
}

impl Fault {
    pub fn new(stage: Stage, message: impl Into<String>) -> Self {
        Self { stage, error: Error::upstream(message) }
    }

    pub fn timed_out(waited: Duration) -> Self {
        Self::new(Stage::Waiting, format!("the server gave no answer in {} s (timed out)", waited.as_secs()))
    }

    pub fn transport(error: &reqwest::Error) -> Self {
        let cause = net::cause(error);
        if error.is_connect() {
            let is_untrusted = cause.contains("certificate");
            let hint = if is_untrusted { "for a private CA, set ca_file" } else { "check the profile's url" };
            return Self::new(Stage::Connecting, format!("cannot connect to the server: {cause}; {hint}"));
        }
        let stage = if error.is_timeout() { Stage::Waiting } else { Stage::Reading };
        Self::new(stage, format!("the server gave no answer: {cause}"))
    }

    fn not_json(error: &serde_json::Error) -> Self {
        if error.is_eof() {
            return Self::new(Stage::Reading, "the server's reply was cut off, so it is not valid JSON");
        }
        let cause = quoted(&error.to_string());
        Self::new(Stage::UnexpectedReply, format!("the server's reply is not the JSON expected: {cause}"))
    }

    pub fn reply_lacks(what: &str) -> Self {
        Self::new(
            Stage::UnexpectedReply,
            format!("the server's reply is not the JSON expected: it lacks {what}"),
        )
    }

    pub fn web_page() -> Self {
        Self::new(
            Stage::UnexpectedReply,
            "the server sent an HTML page, such as a login page, instead of JSON; check the profile's url and any proxy in front of it",
        )
    }

    pub fn refusal(status: StatusCode, body: &str, wait: Option<Duration>) -> Self {
        let json: Value = serde_json::from_str(body).unwrap_or_default();
        let reply = Lenient(&json);
        let code = reply.text("code").unwrap_or_default();
        let is_gateway_failure =
            status == StatusCode::BAD_GATEWAY && matches!(code.as_str(), "declined" | "upstream" | "unknown");
        // A refusal by the rules reads just as it does from a local database.
        let is_by_rule = is_gateway_failure || matches!(status.as_u16(), 400 | 402 | 404 | 409);
        let advice = advice(status, wait);
        let message = match reply.text("message").as_deref().map(quoted) {
            Some(reason) if is_by_rule => reason,
            Some(reason) => format!("the server answered {status}: {reason}{advice}"),
            None => format!("the server answered {status}{advice}"),
        };
        let stage = if is_gateway_failure { Stage::GatewayFailed } else { Stage::Refused(status) };
        Self { stage, error: Error::new(error_kind(status, &code, reply), message) }
    }

    pub fn status(&self) -> Option<u16> {
        match self.stage {
            Stage::Refused(status) => Some(status.as_u16()),
            _ => None,
        }
    }

    /// Whether the server has no such route.
    pub fn is_missing(&self) -> bool {
        matches!(self.status(), Some(404 | 405 | 410 | 501))
    }

    pub fn is_forbidden(&self) -> bool {
        self.status() == Some(403)
    }

    /// Whether the same request could succeed a moment later.
    pub fn is_transient(&self) -> bool {
        matches!(self.stage, Stage::Connecting | Stage::Reading)
            || matches!(self.status(), Some(408 | 429 | 500 | 502..=504))
    }

    /// Whether a write that failed so may still have been carried out.
    pub fn may_have_applied(&self) -> bool {
        matches!(self.stage, Stage::Waiting | Stage::Reading | Stage::UnexpectedReply)
            || matches!(self.status(), Some(500 | 502..))
    }

    pub fn with_unknown_outcome(self) -> Self {
        let message = format!(
            "{}. The outcome is unknown: the change may or may not have been made, so look before trying again",
            self.error
        );
        Self { error: Error::new(ErrorKind::Unknown, message), ..self }
    }

    pub fn sync_failure(&self) -> SyncFailure {
        match (self.stage, self.status()) {
            (Stage::Connecting | Stage::Waiting, _) => SyncFailure::Unreachable,
            _ if self.error.kind == ErrorKind::Unauthorized => SyncFailure::NotRecognized,
            (_, Some(401 | 403)) => SyncFailure::NotRecognized,
            (_, Some(429 | 502..=504)) => SyncFailure::Unavailable,
            _ => SyncFailure::Error,
        }
    }
}

fn error_kind(status: StatusCode, code: &str, reply: Lenient<'_>) -> ErrorKind {
    match (status.as_u16(), code) {
        (401, _) => ErrorKind::Unauthorized,
        (402, _) | (502, "declined") => match code.parse() {
            Ok(limit) => ErrorKind::OverBudget { limit, resets_at: reply.get("resetsAt") },
            Err(_) => ErrorKind::Declined,
        },
        (403, _) => ErrorKind::Forbidden,
        (404, _) => ErrorKind::NotFound,
        (405 | 501, _) => ErrorKind::Unsupported,
        (409, _) => ErrorKind::Conflict,
        (429 | 503, _) => ErrorKind::Busy,
        (502, "unknown") => ErrorKind::Unknown,
        (400..=499, _) => ErrorKind::Invalid,
        _ => ErrorKind::Upstream,
    }
}

/// What to do about a status, as the end of a sentence.
fn advice(status: StatusCode, wait: Option<Duration>) -> String {
    match (status.as_u16(), wait) {
        (401, _) => "; check the profile's token or password".to_owned(),
        (403, _) => "; use credentials that are allowed to".to_owned(),
        (429 | 503, Some(wait)) => format!("; try again in {} s", wait.as_secs()),
        (429 | 503, None) => "; try again later".to_owned(),
        _ => String::new(),
    }
}

pub fn parse_json<'a, T: serde::Deserialize<'a>>(body: &'a [u8]) -> Result<T, Fault> {
    serde_json::from_slice(body).map_err(|error| Fault::not_json(&error))
}

/// The error for a successful status whose body is not the request's reply.
pub fn unreadable_reply(request: &Request, json: &Value, error: &Error) -> Error {
    let cause = if json.is_null() { "it is not JSON".to_owned() } else { quoted(&error.message) };
    let fault = Fault::new(Stage::UnexpectedReply, format!("the server's reply cannot be read: {cause}"));
    if request.route().writes() { fault.with_unknown_outcome().error } else { fault.error }
}

/// A server's words, made short and safe to show.
pub fn quoted(words: &str) -> String {
    text::printable(words).chars().take(MOST_QUOTED).collect()
}
