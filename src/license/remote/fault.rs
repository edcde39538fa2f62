//! How a request failed: what to tell the operator, and whether the server may have acted.

use std::time::Duration;

use reqwest::StatusCode;
use serde_json::Value;

use super::loose::Loose;
use crate::domain::freshness::SyncFailure;
use crate::domain::{Error, ErrorKind, text};
use crate::net;

/// The most characters of a server's own words that a message repeats.
const MOST_QUOTED: usize = 400;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Something on this side failed, or the server was not asked.
    Local,
    Connecting,
    /// It was sent, and no answer came in time.
    Waiting,
    /// It was sent, and the connection broke or the reply was cut off.
    Reading,
    /// The answer was not the API's: a web page, a redirect, or JSON of another shape.
    Foreign,
    Refused(StatusCode),
    /// `seatdeck serve` said how its payment gateway failed.
    Explained,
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

    pub fn silence(waited: Duration) -> Self {
        Self::new(Stage::Waiting, format!("the server gave no answer in {} s (timed out)", waited.as_secs()))
    }

    pub fn transport(error: &reqwest::Error) -> Self {
        let cause = net::cause(error);
        if error.is_connect() {
            let is_trust = cause.contains("certificate");
            let hint = if is_trust { "for a private CA, set ca_file" } else { "check the profile's url" };
            return Self::new(Stage::Connecting, format!("cannot connect to the server: {cause}; {hint}"));
        }
        let stage = if error.is_timeout() { Stage::Waiting } else { Stage::Reading };
        Self::new(stage, format!("the server gave no answer: {cause}"))
    }

    pub fn unreadable(error: &serde_json::Error) -> Self {
        if error.is_eof() {
            return Self::new(Stage::Reading, "the server's reply was cut off, so it is not valid JSON");
        }
        let cause = quoted(&error.to_string());
        Self::new(Stage::Foreign, format!("the server's reply is not the JSON expected: {cause}"))
    }

    pub fn web_page() -> Self {
        Self::new(
            Stage::Foreign,
            "the server sent an HTML page, such as a login page, instead of JSON; check the profile's url and any proxy in front of it",
        )
    }

    pub fn refusal(status: StatusCode, body: &str, wait: Option<Duration>) -> Self {
        let json: Value = serde_json::from_str(body).unwrap_or_default();
        let reply = Loose(&json);
        let words = reply.text("message").map(|words| quoted(&words));
        let code = reply.text("code").unwrap_or_default();
        let (kind, hint) = match (status.as_u16(), code.as_str()) {
            (401, _) => (ErrorKind::Unauthorized, "; check the profile's token or password".to_owned()),
            (403, _) => (ErrorKind::Forbidden, "; use credentials that are allowed to".to_owned()),
            (404, _) => (ErrorKind::NotFound, String::new()),
            (409, _) => (ErrorKind::Conflict, String::new()),
            (402, _) | (502, "declined") => {
                let over = |limit| ErrorKind::OverBudget { limit, resets_at: reply.get("resetsAt") };
                (code.parse().map_or(ErrorKind::Declined, over), String::new())
            }
            (502, "unknown") => (ErrorKind::Unknown, String::new()),
            (405 | 501, _) => (ErrorKind::Unsupported, String::new()),
            (429 | 503, _) => {
                let when = wait.map_or("later".to_owned(), |wait| format!("in {} s", wait.as_secs()));
                (ErrorKind::Busy, format!("; try again {when}"))
            }
            (400..=499, _) => (ErrorKind::Invalid, String::new()),
            _ => (ErrorKind::Upstream, String::new()),
        };
        let is_explained =
            status == StatusCode::BAD_GATEWAY && matches!(code.as_str(), "declined" | "upstream" | "unknown");
        // A refusal by the rules reads just as it does from a local database.
        let is_by_rule = is_explained || matches!(status.as_u16(), 400 | 402 | 404 | 409);
        let message = match words {
            Some(words) if is_by_rule => words,
            Some(words) => format!("the server answered {status}: {words}{hint}"),
            None => format!("the server answered {status}{hint}"),
        };
        let stage = if is_explained { Stage::Explained } else { Stage::Refused(status) };
        Self { stage, error: Error::new(kind, message) }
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
    pub fn may_pass(&self) -> bool {
        matches!(self.stage, Stage::Connecting | Stage::Reading)
            || matches!(self.status(), Some(408 | 429 | 500 | 502..=504))
    }

    /// Whether a write that failed so may still have been carried out.
    pub fn leaves_doubt(&self) -> bool {
        matches!(self.stage, Stage::Waiting | Stage::Reading | Stage::Foreign)
            || matches!(self.status(), Some(500 | 502..))
    }

    pub fn outcome_unknown(self) -> Self {
        let message = format!(
            "{}. The outcome is unknown: the change may or may not have been made, so look before trying again",
            self.error
        );
        Self { error: Error::new(ErrorKind::Unknown, message), ..self }
    }

    pub fn code(&self) -> SyncFailure {
        match (self.stage, self.status()) {
            (Stage::Connecting | Stage::Waiting, _) => SyncFailure::Unreachable,
            (_, Some(401 | 403)) => SyncFailure::NotRecognized,
            (_, Some(429 | 502..=504)) => SyncFailure::Unavailable,
            _ => SyncFailure::Error,
        }
    }
}

/// A server's words, made short and safe to show.
pub fn quoted(words: &str) -> String {
    text::printable(words).chars().take(MOST_QUOTED).collect()
}
