//! The record of one imported file.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::text::count;
use crate::domain::{Day, ImportId, Time, UsageUsd, sums};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UsageImport {
    pub id: ImportId,
    /// The file's name.
    pub name: String,
    pub format: String,
    pub imported_by: String,
    pub imported_at: Time,
    pub first_day: Option<Day>,
    pub last_day: Option<Day>,
    /// What it recorded, whatever has since become of that.
    pub events: i64,
    #[serde(deserialize_with = "sums::amount")]
    pub cost: UsageUsd,
    /// False while it runs, and if it was cut short.
    pub finished: bool,
    pub undone_at: Option<Time>,
}

impl UsageImport {
    /// `$2.21 in 7 events from cursor-usage.csv`.
    pub fn summary(&self) -> String {
        format!("{} in {} from {}", self.cost.dollars(), count(self.events, "event"), self.name)
    }
}
