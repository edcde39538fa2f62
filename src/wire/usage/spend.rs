//! Where the money went: sums by any dimension, and the single events behind them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::usage::Resource;
use crate::domain::usage::ledger::{EventStatus, Pricing};
use crate::domain::usage::spend::{Dimension, Dimensions, Hour, Month, SpendAmounts};
use crate::domain::{Credits, Day, EventId, ImportId, Quantity, SeatId, Time, UsageUsd};
use crate::wire::{Patch, patch};

/// As a filter's value, it picks the spend that has no value for that dimension.
pub const NO_VALUE: &str = "(none)";

/// Declares a request that takes the period and a filter for each dimension. They are spelled out in
/// each request, and not flattened into it, because a query string's values need their types.
macro_rules! filtered {
    ($(#[$meta:meta])* $name:ident { $($(#[$field_meta:meta])* $field:ident: $type:ty,)+ }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
        #[serde(rename_all = "camelCase")]
        pub struct $name {
            $($(#[$field_meta])* #[serde(skip_serializing_if = "Option::is_none")] pub $field: Option<$type>,)+
            /// The first day. By default, the first of the month.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub from: Option<Day>,
            /// The last day, which is included. By default, the end of this month.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub to: Option<Day>,
            /// A username, email address, alias or unmatched name.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub user: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub team: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub model: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub source: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub plan: Option<String>,
            /// Such as `app:sales-report`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub entity: Option<String>,
            /// A time within the hour.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub hour: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub day: Option<Day>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub month: Option<Month>,
            /// Only the names that are nobody's yet.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub unmatched: Option<bool>,
        }

        impl $name {
            pub fn filter(&self) -> SpendFilter {
                SpendFilter {
                    from: self.from,
                    to: self.to,
                    user: self.user.clone(),
                    team: self.team.clone(),
                    model: self.model.clone(),
                    source: self.source.clone(),
                    plan: self.plan.clone(),
                    entity: self.entity.clone(),
                    hour: self.hour.clone(),
                    day: self.day,
                    month: self.month,
                    is_unmatched_only: self.unmatched == Some(true),
                }
            }
        }

        impl From<SpendFilter> for $name {
            fn from(filter: SpendFilter) -> Self {
                Self {
                    $($field: None,)+
                    from: filter.from,
                    to: filter.to,
                    user: filter.user,
                    team: filter.team,
                    model: filter.model,
                    source: filter.source,
                    plan: filter.plan,
                    entity: filter.entity,
                    hour: filter.hour,
                    day: filter.day,
                    month: filter.month,
                    unmatched: filter.is_unmatched_only.then_some(true),
                }
            }
        }
    };
}

/// Which spend a report or a list is about. `GetSpend` and `ListUsage` are both made from one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SpendFilter {
    pub from: Option<Day>,
    pub to: Option<Day>,
    pub user: Option<String>,
    pub team: Option<String>,
    pub model: Option<String>,
    pub source: Option<String>,
    pub plan: Option<String>,
    pub entity: Option<String>,
    pub hour: Option<String>,
    pub day: Option<Day>,
    pub month: Option<Month>,
    pub is_unmatched_only: bool,
}

filtered! {
    GetSpend {
        /// What each row is. By default, a user.
        by: Dimensions,
        /// The most rows to give. The total covers them all.
        limit: u32,
    }
}

filtered! {
    ListUsage {
        /// Only this import's events, from any day.
        import_id: ImportId,
        /// Also the events that no longer count.
        all: bool,
        /// The `next` of the page before.
        before: String,
        /// At most 10,000, and by default 1,000.
        limit: u32,
    }
}

/// One row of a report. It has only the dimensions that were asked for, and a missing value is null.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct SpendRow {
    #[serde(deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub user: Patch<String>,
    #[serde(deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub team: Patch<String>,
    #[serde(deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub model: Patch<String>,
    #[serde(deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub source: Patch<String>,
    #[serde(deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub plan: Patch<String>,
    #[serde(deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub entity: Patch<String>,
    /// The hour's start. Vendors' totals and pruned events have none.
    #[serde(deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Time>)]
    pub hour: Patch<Hour>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub day: Option<Day>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub month: Option<Month>,
    #[serde(flatten)]
    pub amounts: SpendAmounts,
    /// Whether `user` is a name that is nobody's yet.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unmatched: bool,
}

impl SpendRow {
    /// The row's value for a dimension, as a filter takes it.
    pub fn value(&self, dimension: Dimension) -> Option<String> {
        match dimension {
            Dimension::User => self.user.clone().flatten(),
            Dimension::Team => self.team.clone().flatten(),
            Dimension::Model => self.model.clone().flatten(),
            Dimension::Source => self.source.clone().flatten(),
            Dimension::Plan => self.plan.clone().flatten(),
            Dimension::Entity => self.entity.clone().flatten(),
            Dimension::Hour => self.hour.flatten().map(|hour| hour.to_string()),
            Dimension::Day => self.day.map(|day| day.to_string()),
            Dimension::Month => self.month.map(|month| month.to_string()),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SpendReport {
    pub from: Day,
    pub to: Day,
    /// The largest first, or in time's order if the first dimension is one of time.
    pub rows: Vec<SpendRow>,
    /// How many rows there are with no limit.
    pub row_count: usize,
    pub total: SpendAmounts,
    /// The last day with any spend at all, whatever the filter.
    pub latest_day: Option<Day>,
}

/// An event as the ledger has it now.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct EventInfo {
    pub id: EventId,
    pub at: Time,
    pub day: Day,
    pub period_end: Option<Time>,
    /// The username, or the unmatched name.
    pub username: Option<String>,
    pub unmatched: bool,
    pub team: Option<String>,
    pub plan: Option<String>,
    pub seat_id: Option<SeatId>,
    pub model: Option<String>,
    pub source: Option<String>,
    pub entity_type: Option<String>,
    pub entity_id: Option<String>,
    pub resource_type: Resource,
    pub cost: UsageUsd,
    #[serde(deserialize_with = "crate::domain::sums::amount")]
    pub credits: Credits,
    pub input_tokens: i64,
    pub output_tokens: i64,
    pub cache_read_tokens: i64,
    pub cache_write_tokens: i64,
    pub minutes: Quantity,
    pub data_mb: Quantity,
    pub pricing: Pricing,
    pub status: EventStatus,
    pub import_id: Option<ImportId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UsageEvents {
    /// The newest first.
    pub events: Vec<EventInfo>,
    /// The `before` that gives the next page, if there is one.
    pub next: Option<String>,
}
