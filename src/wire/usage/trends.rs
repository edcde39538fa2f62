//! Informer's two summaries of usage. Its reference names the routes but not their shapes, so these
//! follow `GET /api/usage`.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::usage::spend::{Month, SpendAmounts};
use crate::domain::{Credits, Day, UsageUsd, sums};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct GetMonthlyUsage {
    /// How many months, this one among them. 12 if left out.
    pub months: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct MonthlyUsage {
    /// Oldest first, with those that had no usage.
    pub months: Vec<MonthUsage>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct MonthUsage {
    pub month: Month,
    #[serde(flatten)]
    pub totals: UsageTotals,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UsageTotals {
    #[serde(deserialize_with = "sums::amount")]
    pub total_credits: Credits,
    #[serde(deserialize_with = "sums::amount")]
    pub total_cost: UsageUsd,
    pub total_events: i64,
}

impl From<SpendAmounts> for UsageTotals {
    fn from(amounts: SpendAmounts) -> Self {
        Self { total_credits: amounts.credits, total_cost: amounts.cost, total_events: amounts.events }
    }
}

/// Both days are included. By default, this month.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct GetTopConsumers {
    pub start_date: Option<Day>,
    pub end_date: Option<Day>,
    /// 10 if left out.
    pub limit: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TopConsumers {
    /// The most credits first, and then the most dollars.
    pub consumers: Vec<Consumer>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Consumer {
    /// Always `user`.
    pub entity_type: String,
    /// The username, or the unmatched name.
    pub entity_id: String,
    #[serde(flatten)]
    pub totals: UsageTotals,
}
