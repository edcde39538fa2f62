//! The table of model prices.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::usage::prices::{DatedPrice, ModelPrice};
use crate::domain::{Day, UsageUsd, sums};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ListPrices {
    /// Also the prices that are not today's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub all: Option<bool>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Prices {
    pub prices: Vec<DatedPrice>,
    /// The models that have events waiting for a price.
    pub unpriced: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SetPrices {
    /// A price with no tier keeps the one that its model has.
    pub prices: Vec<ModelPrice>,
    /// The first day that they apply to. By default, today.
    pub from: Option<Day>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PricesSet {
    pub changed: usize,
    pub unchanged: usize,
    /// The events that were waiting for one of these prices, and what they came to.
    pub priced_events: usize,
    #[serde(deserialize_with = "sums::amount")]
    pub cost: UsageUsd,
}

impl PricesSet {
    pub fn absorb(&mut self, other: &Self) {
        self.changed += other.changed;
        self.unchanged += other.unchanged;
        self.priced_events += other.priced_events;
        self.cost += other.cost;
    }
}
