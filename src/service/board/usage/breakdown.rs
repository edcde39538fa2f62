//! Reads what a detail pane says of some spend: its largest people, models and sources, and its course in time.

use super::dates::Dates;
use super::scope::Scope;
use super::spend::{Bar, SpendReader, is_spend};
use crate::domain::usage::spend::Dimension;
use crate::domain::{Result, UsageUsd};
use crate::service::Service;
use crate::service::board::overview::Overview;

const MAX_PARTS: u32 = 4;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BreakdownQuery {
    pub scope: Scope,
    pub has_bars: bool,
}

/// One person's, model's or source's cost.
#[derive(Debug, Clone)]
pub struct Part {
    pub value: Option<String>,
    pub cost: UsageUsd,
}

#[derive(Debug, Clone)]
pub struct Breakdown {
    pub dates: Dates,
    pub total: UsageUsd,
    /// The largest few of each dimension that the scope leaves open.
    pub parts: Vec<(Dimension, Vec<Part>)>,
    pub bars: Vec<Bar>,
}

impl Breakdown {
    pub async fn read(service: &Service, overview: &Overview, query: &BreakdownQuery) -> Result<Self> {
        let reader = SpendReader::new(service, overview, &query.scope).await?;
        let mut breakdown =
            Self { dates: reader.dates, total: UsageUsd::ZERO, parts: Vec::new(), bars: Vec::new() };
        for dimension in [Dimension::User, Dimension::Model, Dimension::Source] {
            if query.scope.fixes(dimension) {
                continue;
            }
            let report = reader.by(dimension, Some(MAX_PARTS)).await?;
            let rows = report.rows.iter().filter(|row| is_spend(row));
            let parts = rows.map(|row| Part { value: row.value(dimension), cost: row.amounts.cost });
            breakdown.parts.push((dimension, parts.collect()));
            breakdown.total = report.total.cost;
        }
        if query.has_bars {
            let (bars, _uncharted) = reader.bars().await?;
            breakdown.bars = bars;
        }
        Ok(breakdown)
    }
}
