//! Tells a route that this server or token lacks from one that has failed.

use serde_json::Value;

use super::Informer;
use crate::license::remote::call::Call;
use crate::license::remote::fault::Fault;

/// How many requests for details are in flight at once.
pub const REQUESTS_AT_ONCE: usize = 4;

pub enum Availability<T> {
    Available(T),
    /// The server has no such route, or the credentials may not use it.
    Unavailable(Fault),
}

impl<T> Availability<T> {
    /// Any other fault stays an error.
    pub fn of(result: Result<T, Fault>) -> Result<Self, Fault> {
        match result {
            Ok(value) => Ok(Self::Available(value)),
            Err(fault) if fault.is_missing() || fault.is_forbidden() => Ok(Self::Unavailable(fault)),
            Err(fault) => Err(fault),
        }
    }

    pub fn available(self) -> Option<T> {
        match self {
            Self::Available(value) => Some(value),
            Self::Unavailable(_) => None,
        }
    }
}

impl Informer<'_> {
    /// Gives `None` for a route that is unavailable.
    pub(super) async fn read_if_available(&self, call: Call) -> Result<Option<Value>, Fault> {
        Ok(Availability::of(self.http.read_json(&call).await)?.available())
    }
}
