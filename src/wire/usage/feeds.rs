//! The sources that spend arrives from, and how each is doing.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::usage::feeds::FeedState;
use crate::domain::{SourceName, Time, UsageUsd, sums};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ListFeeds {}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Feeds {
    /// Those that most need a look come first.
    pub feeds: Vec<FeedInfo>,
}

/// The rejected, the unmatched and the nameless are those of the last seven days.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct FeedInfo {
    pub source: String,
    pub state: FeedState,
    pub last_event_at: Option<Time>,
    /// When it last delivered anything at all. Null if it never has.
    pub last_heard_at: Option<Time>,
    pub events_today: i64,
    #[serde(deserialize_with = "sums::amount")]
    pub cost_today: UsageUsd,
    pub rejected: i64,
    pub last_rejected_at: Option<Time>,
    pub last_rejection: Option<String>,
    /// Events under a name that is nobody's.
    pub unmatched: i64,
    #[serde(deserialize_with = "sums::amount")]
    pub unmatched_cost: UsageUsd,
    /// The costliest few of those names.
    pub unmatched_names: Vec<String>,
    /// Events that came live with no name.
    pub nameless: i64,
}

impl FeedInfo {
    /// What is wrong with it, and what to do, as sentences.
    pub fn advice(&self) -> Vec<String> {
        let mut advice = Vec::new();
        if self.state == FeedState::NoCalls {
            advice.push("It sends no model calls; check that its logs or spans are exported.".to_owned());
        }
        if let Some(rejection) = self.last_rejection.as_ref().filter(|_| self.rejected > 0) {
            advice.push(format!("Last rejected: {rejection}"));
        }
        if !self.unmatched_names.is_empty() {
            let names = self.unmatched_names.join(", ");
            advice.push(format!("Unmatched: {names}. Add them as users, or as aliases."));
        }
        if self.nameless > 0 {
            advice.push("Some of its events name nobody; have its senders say who they are.".to_owned());
        }
        advice
    }
}

/// A delivery that held no event to record, or some that could not even be read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NoteDelivery {
    pub source: SourceName,
    #[serde(default)]
    pub rejected: u32,
    /// Why one of them was rejected.
    pub error: Option<String>,
}
