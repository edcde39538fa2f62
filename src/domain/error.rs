//! The one error type. Its kind decides the HTTP status; its message is for people.

use serde::{Deserialize, Serialize};

use crate::domain::Time;
use crate::domain::directory::scim::ScimType;
use crate::domain::limits::Limit;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ErrorKind {
    /// The input is wrong, and sending it again will not help.
    Invalid,
    NotFound,
    /// The input is sound, but the current state forbids it.
    Conflict,
    /// A reservation would pass a limit.
    OverBudget {
        limit: Limit,
        resets_at: Option<Time>,
    },
    /// The card was refused. Nothing was charged.
    Declined,
    /// A payment gateway or a remote License Manager failed. Nothing changed.
    Upstream,
    /// The other side may or may not have acted.
    Unknown,
    Unauthorized,
    Forbidden,
    /// The License Manager in use has no such operation.
    Unsupported,
    /// Too much work is waiting. Trying again later is safe.
    Busy,
    /// The database or a file could not be read or written.
    Storage,
    /// A SCIM request is wrong in a way that the protocol has a name for.
    Scim(ScimType),
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[error("{message}")]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
}

impl Error {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub fn not_found(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::NotFound, message)
    }

    pub fn conflict(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Conflict, message)
    }

    pub fn upstream(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Upstream, message)
    }

    pub fn storage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Storage, message)
    }

    /// Puts the field, line or file that the error is about in front of it.
    pub fn about(mut self, subject: impl std::fmt::Display) -> Self {
        self.message = format!("{subject}: {}", self.message);
        self
    }
}

/// Refuses a value outside `range`, naming its field.
pub fn within<T>(field: &str, value: T, range: std::ops::RangeInclusive<T>) -> Result<T>
where
    T: PartialOrd + std::fmt::Display,
{
    if range.contains(&value) {
        return Ok(value);
    }
    let (low, high) = (range.start(), range.end());
    Err(Error::invalid(format!("{field}: must be from {low} to {high}, not {value}")))
}
