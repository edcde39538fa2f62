//! Reserving budget before a call, suspending people, and withdrawing boosts.

pub mod budgets;
pub mod profiles;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::amount::{Amount, Unit};
use crate::domain::catalog::Tier;
use crate::domain::limits::meter::Suspension;
use crate::domain::limits::monthly::MonthlyLimit;
use crate::domain::{EntityId, HoldId, ModelName, SeatId, Share, Time, UsageUsd, Username, sums};
use crate::wire::seats::BoostInfo;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Reserve {
    /// Becomes the hold's id, so that sending it again holds nothing more.
    pub id: HoldId,
    pub username: Username,
    pub cost: UsageUsd,
    pub model_tier: Option<Tier>,
    /// Its tier in the price table stands in for `modelTier`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<ModelName>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entity_type: Option<EntityId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entity_id: Option<EntityId>,
}

impl Reserve {
    pub fn new(id: HoldId, username: Username, cost: UsageUsd) -> Self {
        Self { id, username, cost, model_tier: None, model: None, entity_type: None, entity_id: None }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Reserved {
    pub hold_id: HoldId,
    pub expires_at: Time,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ReleaseHold {
    pub id: HoldId,
}

/// All of them or none.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SuspendUsers {
    /// Usernames, email addresses or aliases.
    pub usernames: Vec<Username>,
    /// They are told it when a call is refused.
    pub reason: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ResumeUsers {
    pub usernames: Vec<Username>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SuspensionsChanged {
    pub users: Vec<SuspensionChange>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SuspensionChange {
    pub username: Username,
    pub suspended: bool,
    /// False if they were so already.
    pub changed: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SuspensionInfo {
    pub since: Time,
    pub by: String,
    pub reason: Option<String>,
    /// What has been spent in spite of it.
    #[serde(deserialize_with = "sums::amount")]
    pub spent: UsageUsd,
}

impl From<Suspension> for SuspensionInfo {
    fn from(Suspension { since, by, reason, spent, .. }: Suspension) -> Self {
        Self { since, by, reason, spent }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Unboost {
    pub id: SeatId,
    /// Refuses it if someone else now holds the seat.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected_username: Option<Username>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Unboosted {
    pub id: SeatId,
    pub username: Option<Username>,
    pub withdrawn: UsageUsd,
    /// The boosts that are left.
    pub boost: BoostInfo,
}

/// Dollars or credits, to nine places. The field beside it says which.
pub type Figure = UsageUsd;

fn figure<U: Unit>(amount: Amount<U>) -> Figure {
    Figure::rounded(amount.decimal())
}

/// One person's view of a monthly limit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct MonthlyStatus {
    /// The profile's or the team's.
    pub name: String,
    #[schema(value_type = f64)]
    pub limit: Figure,
    #[serde(deserialize_with = "sums::amount")]
    #[schema(value_type = f64)]
    pub used: Figure,
    pub resets_at: Time,
}

impl MonthlyStatus {
    pub fn new<U: Unit>(name: &str, month: MonthlyLimit<U>, resets_at: Time) -> Self {
        Self { name: name.to_owned(), limit: figure(month.limit), used: figure(month.used), resets_at }
    }

    pub fn share(&self) -> Share {
        Share::of(self.used, self.limit)
    }
}
