//! Usage: as it is reported, as the ledger keeps it, and as reports sum it.

mod event;
pub mod feeds;
pub mod imports;
pub mod ledger;
pub mod litellm;
pub mod placement;
pub mod prices;
pub mod spend;
pub mod statement;

use serde::{Deserialize, Serialize};

pub use self::event::{Entity, Resource, Tokens, UsageEvent};
use crate::domain::{Credits, Day, PlanId, UsageUsd, sums};

/// One day's usage of one resource on one plan's seats. With no plan it is unattributed. These few rows
/// are all that a profile's cache knows of the ledger.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DailyTotal {
    /// The day, resource and plan joined: see `DailyTotal::empty`.
    pub id: String,
    pub day: Day,
    pub resource: Resource,
    pub plan_id: Option<PlanId>,
    #[serde(deserialize_with = "sums::amount")]
    pub cost: UsageUsd,
    #[serde(deserialize_with = "sums::amount")]
    pub credits: Credits,
    pub events: i64,
}

impl DailyTotal {
    pub fn empty(day: Day, resource: Resource, plan_id: Option<PlanId>) -> Self {
        let id = format!("{day}/{resource}/{}", plan_id.as_ref().map_or("", PlanId::as_str));
        Self { id, day, resource, plan_id, cost: UsageUsd::ZERO, credits: Credits::ZERO, events: 0 }
    }
}
