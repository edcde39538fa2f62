//! What models cost, for events that report only their tokens.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::catalog::Tier;
use crate::domain::{ModelName, UsageUsd};

/// Dollars for a million tokens of each kind. Cached tokens with no price of their own cost what input does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TokenRates {
    pub input: UsageUsd,
    pub output: UsageUsd,
    pub cache_read: Option<UsageUsd>,
    pub cache_write: Option<UsageUsd>,
}

/// The rates of a whole call whose prompt, cached tokens included, is longer than `above_tokens`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct LongPromptRates {
    pub above_tokens: u64,
    #[serde(flatten)]
    pub rates: TokenRates,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ModelPrice {
    pub model: ModelName,
    #[serde(flatten)]
    pub rates: TokenRates,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub long_prompts: Vec<LongPromptRates>,
    pub tier: Option<Tier>,
}
