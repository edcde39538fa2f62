//! Figures across all seats: consumption, entitlements and savings.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::seats::PlanRef;
use super::seats::changes::SeatCounts;
use crate::domain::seats::savings::SavingKind;
use crate::domain::{BilledUsd, PlanId, SeatId, Time, UsageUsd, Username};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Consumed {
    pub total_seats: i64,
    pub assigned_seats: i64,
    /// Holders with usage in the last seven days.
    pub active_users: i64,
    /// Today and the six days before.
    pub weekly_usage: UsageUsd,
    /// This calendar month.
    pub monthly_usage: UsageUsd,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PlanConsumption {
    pub plan_id: PlanId,
    pub plan_name: String,
    pub plan_slug: String,
    #[serde(flatten)]
    pub consumed: Consumed,
    pub average_per_seat: UsageUsd,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Consumption {
    pub plans: Vec<PlanConsumption>,
    pub totals: Consumed,
    /// This month's spend by unknown or seatless users, which `totals` leaves out.
    pub unattributed_usage: UsageUsd,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PlanEntitlement {
    #[serde(flatten)]
    pub plan: PlanRef,
    pub seats: SeatCounts,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Entitlements {
    pub plans: Vec<PlanEntitlement>,
    pub total_seats: i64,
    pub assigned_seats: i64,
    pub weekly_usage: UsageUsd,
    pub monthly_usage: UsageUsd,
    pub last_refresh: Option<Time>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RefreshEntitlements {}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Refreshed {
    pub refreshed: bool,
    pub plans_updated: Option<i64>,
    pub seats_updated: Option<i64>,
    pub timestamp: Option<Time>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Saving {
    pub kind: SavingKind,
    pub seat_id: SeatId,
    pub username: Option<Username>,
    pub plan: String,
    /// The slug of the plan that fits better.
    pub to_plan: Option<PlanId>,
    /// Before tax. Negative for a larger plan, and null if the price is unknown.
    pub monthly_saving: Option<BilledUsd>,
    /// An unbilled seat is valued at its list price.
    pub billed: bool,
    pub last_used_at: Option<Time>,
    pub reason: String,
}

impl Saving {
    /// What acting on this advice asks for.
    pub fn step(&self) -> ReclaimStep {
        ReclaimStep {
            seat_id: self.seat_id.clone(),
            username: self.username.clone(),
            to_plan: self.to_plan.clone(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Savings {
    pub idle_days: u32,
    /// Largest first.
    pub savings: Vec<Saving>,
    /// The sum of those that save.
    pub monthly_saving: BilledUsd,
}

impl Savings {
    pub fn new(idle_days: u32, savings: Vec<Saving>) -> Self {
        let saved =
            savings.iter().filter_map(|saving| saving.monthly_saving).filter(|saved| saved.is_positive());
        Self { idle_days, monthly_saving: saved.sum(), savings }
    }
}

/// Gives a seat up, or with `toPlan` resizes it. A change that would charge now is refused.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ReclaimStep {
    pub seat_id: SeatId,
    /// Who must still hold it; null for a spare.
    pub username: Option<Username>,
    pub to_plan: Option<PlanId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Reclaim {
    pub steps: Vec<ReclaimStep>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ReclaimResult {
    pub seat_id: SeatId,
    pub username: Option<Username>,
    pub success: bool,
    /// What was done, or why nothing was.
    pub message: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Reclaimed {
    pub success: bool,
    pub applied: usize,
    pub failed: usize,
    pub results: Vec<ReclaimResult>,
}
