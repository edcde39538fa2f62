//! Why a message was not delivered.

use std::time::Duration;

use super::message::one_line;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Failure {
    /// One printable line that holds no secret.
    pub cause: String,
    /// The wait that the other side asked for.
    pub retry_after: Option<Duration>,
    /// Whether the other side has said that it will never take this message.
    pub is_permanent: bool,
}

impl Failure {
    pub fn new(cause: impl AsRef<str>) -> Self {
        Self { cause: one_line(cause.as_ref()), retry_after: None, is_permanent: false }
    }
}
