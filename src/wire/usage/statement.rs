//! The monthly statement: seat fees and usage by team or person.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::text::word_enum;
use crate::domain::usage::spend::Month;
use crate::domain::{BilledUsd, sums};
use crate::wire::{Patch, patch};

/// The name of the row that has the fees of seats which nobody held.
pub const SPARE_SEATS: &str = "(spare seats)";

word_enum! {
    #[derive(Default)]
    StatementBy {
        #[default]
        Team = "team",
        User = "user",
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct GetStatement {
    /// This month if left out.
    pub month: Option<Month>,
    pub by: Option<StatementBy>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Statement {
    pub month: Month,
    pub by: StatementBy,
    /// False until the month is over. Its seat fees then include the days to come that are paid for.
    pub is_over: bool,
    /// The largest first, and the spare seats last.
    pub rows: Vec<StatementRow>,
    pub total: StatementAmounts,
}

/// It has `team` or `user`, as was asked. Null is spend with no team, or that named nobody.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct StatementRow {
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub team: Patch<String>,
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub user: Patch<String>,
    /// Whether it is the row of the spare seats.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub spare: bool,
    #[serde(flatten)]
    pub amounts: StatementAmounts,
}

impl StatementRow {
    pub fn name(&self) -> Option<&str> {
        self.team.as_ref().or(self.user.as_ref())?.as_deref()
    }
}

/// Whole cents, before tax.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct StatementAmounts {
    #[serde(deserialize_with = "sums::amount")]
    pub seat_fees: BilledUsd,
    #[serde(deserialize_with = "sums::amount")]
    pub usage: BilledUsd,
    #[serde(deserialize_with = "sums::amount")]
    pub total: BilledUsd,
}

impl StatementAmounts {
    pub fn new(seat_fees: BilledUsd, usage: BilledUsd) -> Self {
        Self { seat_fees, usage, total: seat_fees + usage }
    }
}
