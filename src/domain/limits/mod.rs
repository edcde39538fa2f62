//! Limits on spending: what each one counts, and the one decision that asks them all.

pub mod counting;
pub mod decision;
pub mod entities;
pub mod held;
pub mod meter;
pub mod monthly;
pub mod profiles;
mod recent;
mod standing;

use serde::{Deserialize, Serialize};

pub use self::standing::{BoostTotal, Standing, Window};
use crate::domain::text::word_enum;
use crate::domain::time::MINUTE;
use crate::domain::{Credits, EntityKey, HoldId, Share, TeamId, Time, UsageUsd, UserKey, Zone};

pub const HOLD_LIFE: i64 = 10 * MINUTE;
/// From here on a budget counts as high.
pub const HIGH: Share = Share::percent(80);

word_enum! {
    /// Why someone cannot spend, in the order the limits are checked.
    Limit {
        Suspended = "suspended",
        NoSeat = "no_seat",
        ModelTier = "model_tier",
        WeeklyBudget = "weekly_budget",
        SessionBudget = "session_budget",
        MonthlyCap = "monthly_cap",
        TeamBudget = "team_budget",
        EntityBudget = "entity_budget",
        PoolExhausted = "pool_exhausted",
    }
}

impl Limit {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Suspended => "a suspension",
            Self::NoSeat => "having no seat",
            Self::ModelTier => "the plan's model tiers",
            Self::WeeklyBudget => "the weekly budget",
            Self::SessionBudget => "the session budget",
            Self::MonthlyCap => "the monthly cap",
            Self::TeamBudget => "the team budget",
            Self::EntityBudget => "the entity budget",
            Self::PoolExhausted => "the empty credit pool",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Refusal {
    pub limit: Limit,
    pub resets_at: Option<Time>,
}

impl Refusal {
    pub fn sentence(self, name: &str, zone: &Zone) -> String {
        match self.limit {
            Limit::Suspended => format!("{name} is suspended"),
            Limit::NoSeat => format!("{name} has no seat"),
            Limit::ModelTier => format!("{name}'s plan does not include this model tier"),
            limit => format!("{name} is blocked by {}{}", limit.noun(), self.until(zone)),
        }
    }

    fn until(self, zone: &Zone) -> String {
        self.resets_at.map(|at| format!(" until {}", zone.stamp(at))).unwrap_or_default()
    }
}

/// Budget set aside for a call that has not been reported yet.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hold {
    pub id: HoldId,
    pub user: UserKey,
    pub cost: UsageUsd,
    pub credits: Credits,
    pub expires_at: Time,
    pub team_id: Option<TeamId>,
    pub entity: Option<EntityKey>,
}

/// What the holds have set aside from each limit on one call.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Held {
    pub own_cost: UsageUsd,
    pub own_credits: Credits,
    pub team: UsageUsd,
    pub entity: Credits,
    pub pool: Credits,
}
