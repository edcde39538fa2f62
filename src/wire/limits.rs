//! Reserving budget before a call, and giving it back.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::catalog::Tier;
use crate::domain::{HoldId, Time, UsageUsd, Username};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Reserve {
    /// Becomes the hold's id, so that sending it again holds nothing more.
    pub id: HoldId,
    pub username: Username,
    pub cost: UsageUsd,
    pub model_tier: Option<Tier>,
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
