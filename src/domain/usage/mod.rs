//! Usage as it is reported, and as the ledger keeps it.

mod event;
pub mod prices;

pub use event::{Entity, Resource, UsageEvent};
use serde::{Deserialize, Serialize};

use crate::domain::catalog::Tenant;
use crate::domain::{Credits, Day, EventId, PlanId, Quantity, SeatId, Time, UsageUsd, UserKey};

/// An event with what it was charged to, so that every counter can be checked against the ledger.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LedgerEntry {
    pub id: EventId,
    pub at: Time,
    pub day: Day,
    pub user: Option<UserKey>,
    pub resource: Resource,
    pub cost: UsageUsd,
    pub credits: Credits,
    pub minutes: Quantity,
    pub data_mb: Quantity,
    pub seat_id: Option<SeatId>,
    pub plan_id: Option<PlanId>,
    /// The run of the meter's counters that took it; see `Meter::tenure`.
    pub tenure: Option<i64>,
    pub week_end: Option<Time>,
    pub session_end: Option<Time>,
    /// The part of `cost` that boosts paid.
    pub boosted: UsageUsd,
}

impl LedgerEntry {
    /// Charged to no seat yet. An event with no time, or one a little ahead, counts as of `now`.
    pub fn new(event: &UsageEvent, user: Option<UserKey>, tenant: &Tenant, now: Time) -> Self {
        let (at, cost) = (event.at.map_or(now, |at| at.min(now)), event.cost.unwrap_or_default());
        Self {
            id: event.id.clone(),
            at,
            day: tenant.timezone.day(at),
            user,
            resource: event.resource_type.unwrap_or_default(),
            cost,
            credits: event.credits.unwrap_or_else(|| tenant.credits_for(cost)),
            minutes: event.minutes.unwrap_or_default(),
            data_mb: event.data_mb.unwrap_or_default(),
            seat_id: None,
            plan_id: None,
            tenure: None,
            week_end: None,
            session_end: None,
            boosted: UsageUsd::ZERO,
        }
    }
}

/// One day's usage of one resource on one plan's seats. With no plan it is unattributed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DailyTotal {
    /// The day, resource and plan joined: see `DailyTotal::empty`.
    pub id: String,
    pub day: Day,
    pub resource: Resource,
    pub plan_id: Option<PlanId>,
    pub cost: UsageUsd,
    pub credits: Credits,
    pub events: i64,
}

impl DailyTotal {
    pub fn empty(day: Day, resource: Resource, plan_id: Option<PlanId>) -> Self {
        let id = format!("{day}/{resource}/{}", plan_id.as_ref().map_or("", PlanId::as_str));
        Self { id, day, resource, plan_id, cost: UsageUsd::ZERO, credits: Credits::ZERO, events: 0 }
    }
}
