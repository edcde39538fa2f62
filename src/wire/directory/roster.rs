//! Importing a roster.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::directory::RosterRow;
use crate::domain::{BilledUsd, PlanId, Username};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ImportRoster {
    pub rows: Vec<RosterRow>,
    /// Whether to seat the users too.
    #[serde(default)]
    pub seat: bool,
    /// For the rows that name no plan.
    pub plan_id: Option<PlanId>,
    #[serde(default)]
    pub create_if_barred: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RowFailure {
    pub line: u64,
    pub username: Username,
    pub error: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PlanSeating {
    pub plan_slug: String,
    pub plan_name: String,
    /// Spare seats taken.
    pub spares: usize,
    /// New seats, which are unbilled.
    pub created: usize,
    /// The list price of one seat.
    pub monthly_price: Option<BilledUsd>,
}

/// What an import did, or would do.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RosterReport {
    pub users_added: usize,
    pub users_updated: usize,
    pub teams_added: usize,
    pub seated: usize,
    pub unchanged: usize,
    pub plans: Vec<PlanSeating>,
    /// How many failed only because no spare may change hands yet; `createIfBarred` seats them.
    pub barred: usize,
    pub failed: Vec<RowFailure>,
}

impl RosterReport {
    pub fn changes_anything(&self) -> bool {
        self.users_added + self.users_updated + self.seated > 0
    }

    pub fn add_seating(&mut self, seating: PlanSeating) {
        self.seated += seating.spares + seating.created;
        match self.plans.iter_mut().find(|plan| plan.plan_slug == seating.plan_slug) {
            Some(plan) => {
                plan.spares += seating.spares;
                plan.created += seating.created;
            }
            None => self.plans.push(seating),
        }
    }

    pub fn absorb(&mut self, other: Self) {
        self.users_added += other.users_added;
        self.users_updated += other.users_updated;
        self.teams_added += other.teams_added;
        self.unchanged += other.unchanged;
        self.barred += other.barred;
        self.failed.extend(other.failed);
        for seating in other.plans {
            self.add_seating(seating);
        }
    }
}
