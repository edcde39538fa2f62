//! Importing a file's usage, in as many batches as it takes.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::UsageRecorded;
use crate::domain::usage::UsageEvent;
use crate::domain::usage::imports::UsageImport;
use crate::domain::{Day, ImportId, UsageUsd, sums};

/// The most events in one batch of a file.
pub const MAX_IMPORT_BATCH: usize = 250_000;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ImportUsage {
    /// The import that an earlier batch began.
    pub import_id: Option<ImportId>,
    /// The file's name.
    pub name: String,
    pub format: String,
    /// Spend that a vendor bills draws no credits, unless the catalog says so of its source.
    #[serde(default)]
    pub billed_by_vendor: bool,
    /// Whether another batch follows.
    #[serde(default)]
    pub more: bool,
    pub events: Vec<UsageEvent>,
}

/// Works out what importing a batch would do, and changes nothing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PreviewUsage {
    #[serde(default)]
    pub billed_by_vendor: bool,
    pub events: Vec<UsageEvent>,
}

/// What a batch would take of one window, and what that window has left.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct WindowEffect {
    #[serde(deserialize_with = "sums::amount")]
    pub room: UsageUsd,
    /// Below zero if a restated total is smaller than the one before.
    #[serde(deserialize_with = "sums::amount")]
    pub taken: UsageUsd,
}

impl WindowEffect {
    /// Whether someone with these windows could spend before, and cannot after.
    pub fn blocks(windows: [Self; 2]) -> bool {
        let had_room = windows.iter().all(|window| window.room.is_positive());
        had_room && windows.iter().any(|window| window.taken >= window.room)
    }
}

/// One name's part of a batch.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NameSpend {
    /// The username, or the unmatched name.
    pub name: String,
    pub unmatched: bool,
    #[serde(deserialize_with = "sums::amount")]
    pub cost: UsageUsd,
    /// The week and the session, for someone with a seat.
    pub windows: Option<[WindowEffect; 2]>,
}

impl NameSpend {
    /// Adds the same name's part of a later batch.
    pub fn absorb(&mut self, later: &Self) {
        self.cost += later.cost;
        for (window, added) in self.windows.iter_mut().flatten().zip(later.windows.iter().flatten()) {
            window.taken += added.taken;
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UsageImported {
    /// Null while nothing has been recorded.
    pub import_id: Option<ImportId>,
    #[serde(flatten)]
    pub counts: UsageRecorded,
    /// The dollars of the events that were recorded.
    #[serde(deserialize_with = "sums::amount")]
    pub cost: UsageUsd,
    /// The earlier totals that these restate, and their dollars.
    pub replaced: usize,
    #[serde(deserialize_with = "sums::amount")]
    pub replaced_cost: UsageUsd,
    pub first_day: Option<Day>,
    pub last_day: Option<Day>,
    /// A person who goes by several names may be here once for each.
    pub names: Vec<NameSpend>,
    #[serde(default)]
    pub traffic: Traffic,
}

/// When a call was last metered. Calls wait for each batch, so the likelier one is, the smaller batches should be.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub enum Traffic {
    /// Within a minute.
    Live,
    /// Within a day.
    Recent,
    #[default]
    Quiet,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ListImports {}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct UsageImports {
    /// The newest first.
    pub imports: Vec<UsageImport>,
}
