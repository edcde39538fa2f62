//! How up to date the cache of a remote License Manager is, and why it may be stale.

use serde::{Deserialize, Serialize};

use crate::domain::Time;
use crate::domain::alerts::{Condition, Severity};
use crate::domain::text::word_enum;
use crate::domain::time::span;

word_enum! {
    /// Informer's codes for a failed refresh.
    SyncFailure {
        Unreachable = "lm_unreachable",
        Unavailable = "lm_unavailable",
        Error = "lm_error",
        NotRecognized = "license_not_recognized",
    }
}

word_enum! {
    /// A part of the product that a server may lack, or a token may not see.
    Area {
        Seats = "seats",
        Subscriptions = "subscriptions",
        Credits = "credits",
        Members = "members",
        Charges = "charges",
    }
}

/// Its times are this machine's, even when the server is a sandbox.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Freshness {
    pub synced_at: Option<Time>,
    /// When the data counts as stale if no refresh has succeeded by then.
    pub fresh_until: Option<Time>,
    /// Set while refreshes are failing: when the first of them did.
    pub failed_at: Option<Time>,
    pub code: Option<SyncFailure>,
    pub cause: Option<String>,
    /// What the server does not offer, each with why.
    pub gaps: Vec<(Area, String)>,
}

/// The subject of the `sync_failed` alert.
pub const SYNC: &str = "sync";

impl Freshness {
    /// After a refresh that brought everything, and can be trusted for `seconds`.
    pub fn synced(now: Time, seconds: i64, gaps: Vec<(Area, String)>) -> Self {
        Self { synced_at: Some(now), fresh_until: Some(now + seconds), gaps, ..Self::default() }
    }

    /// After a refresh that failed. The data keeps its age.
    pub fn failed(self, code: SyncFailure, cause: String, now: Time) -> Self {
        Self { failed_at: self.failed_at.or(Some(now)), code: Some(code), cause: Some(cause), ..self }
    }

    pub fn condition(&self) -> Option<Condition> {
        let message = format!("The data is stale, as refreshing it failed: {}", self.cause.as_ref()?);
        Some(Condition::new(Severity::Warning, message))
    }

    /// The data's age and why it is stale, or `None` while it is fresh.
    pub fn staleness(&self, now: Time) -> Option<String> {
        if self.failed_at.is_none() && self.fresh_until.is_some_and(|until| now < until) {
            return None;
        }
        let age = self.synced_at.map_or("never synced".to_owned(), |at| format!("{} old", span(now - at)));
        match &self.cause {
            Some(cause) => Some(format!("{age}: {cause}")),
            None => Some(age),
        }
    }

    pub fn gap(&self, area: Area) -> Option<&str> {
        self.gaps.iter().find(|(missing, _)| *missing == area).map(|(_, why)| why.as_str())
    }
}
