//! Reserving budget before a call, and giving it back.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::catalog::Tier;
use crate::domain::{EntityId, HoldId, ModelName, Time, UsageUsd, Username};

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
