//! Taking usage back: voiding events, undoing an import, and correcting a cost.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::{BilledUsd, ChargeId, Credits, EventId, ImportId, UsageUsd, sums};

/// Names either events or one import.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct VoidUsage {
    #[serde(default)]
    pub ids: Vec<EventId>,
    pub import_id: Option<ImportId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CorrectUsage {
    pub id: EventId,
    pub cost: UsageUsd,
}

/// A top-up that the pool would not have needed without the mistake. It is not refunded.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NeedlessTopUp {
    pub charge_id: ChargeId,
    pub total: BilledUsd,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UsageCorrected {
    /// How many events were voided or corrected.
    pub events: usize,
    /// How many earlier totals count again, now that what replaced them is undone.
    pub restored: usize,
    /// The dollars and credits taken off the books. They are below zero if a correction raised them.
    #[serde(deserialize_with = "sums::amount")]
    pub cost: UsageUsd,
    #[serde(deserialize_with = "sums::amount")]
    pub credits: Credits,
    pub top_ups: Vec<NeedlessTopUp>,
    /// All of this, as sentences.
    pub message: String,
}
