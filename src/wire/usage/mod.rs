//! Recording, reserving and reporting usage.

pub mod corrections;
pub mod feeds;
pub mod imports;
pub mod prices;
pub mod spend;
pub mod statement;
pub mod trends;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::freshness::SyncFailure;
use crate::domain::usage::{Resource, UsageEvent};
use crate::domain::{Credits, Day, Time};
use crate::wire::credits::Balance;
use crate::wire::limits::budgets::EntityBudgetInfo;
use crate::wire::or_default;

/// The most events, users or rows that one request may hold.
pub const MAX_BATCH: usize = 10_000;
const MOST_NOTES: usize = 20;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RecordUsage {
    pub events: Vec<UsageEvent>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Rejection {
    pub id: Option<String>,
    pub error: String,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UsageRecorded {
    pub recorded: usize,
    pub duplicates: usize,
    pub rejected: Vec<Rejection>,
    /// How many of those recorded had a cost that no seat paid.
    #[serde(default)]
    pub unattributed: usize,
    /// Why a name is unmatched although it is known, and which models have no price.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

impl UsageRecorded {
    pub fn absorb(&mut self, other: Self) {
        self.recorded += other.recorded;
        self.duplicates += other.duplicates;
        self.unattributed += other.unattributed;
        self.rejected.extend(other.rejected);
        for note in other.notes {
            self.note(note);
        }
    }

    /// Adds a note once, unless there are already more than anyone would read.
    pub fn note(&mut self, note: String) {
        if self.notes.len() < MOST_NOTES && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }
}

/// Both days are included. By default, this month.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct GetUsage {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_date: Option<Day>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_date: Option<Day>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct EntityUsage {
    /// Null for spend that named nobody.
    pub entity_id: Option<String>,
    pub entity_type: Option<String>,
    pub resource_type: Option<String>,
    #[serde(deserialize_with = "crate::domain::sums::amount")]
    pub total_credits: Credits,
    pub total_events: Option<i64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DayUsage {
    pub date: Day,
    pub resource_type: Option<String>,
    #[serde(deserialize_with = "crate::domain::sums::amount")]
    pub total_credits: Credits,
}

impl DayUsage {
    pub fn new(date: Day, resource: Resource, total_credits: Credits) -> Self {
        Self { date, resource_type: Some(resource.to_string()), total_credits }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SyncInfo {
    pub synced_at: Option<Time>,
    pub last_sync_failed_at: Option<Time>,
    pub last_sync_failure_code: Option<SyncFailure>,
    pub staleness_level: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UsageReport {
    pub credit_pool: Option<Balance>,
    #[serde(default, deserialize_with = "or_default")]
    pub usage_summary: Vec<EntityUsage>,
    #[serde(default, deserialize_with = "or_default")]
    pub daily_totals: Vec<DayUsage>,
    /// The entities that have a budget, with this month's use.
    #[serde(default, deserialize_with = "or_default")]
    pub budgets: Vec<EntityBudgetInfo>,
    #[serde(default, deserialize_with = "or_default")]
    pub sync: SyncInfo,
}
