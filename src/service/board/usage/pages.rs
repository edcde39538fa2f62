//! Reads the three pages that come from the ledger: Spend, Imports and Prices.

use super::scope::{Grouping, Scope};
use super::spend::{SpendLine, SpendReader, SpendSummary};
use crate::domain::Result;
use crate::domain::usage::imports::UsageImport;
use crate::domain::usage::prices::DatedPrice;
use crate::service::Service;
use crate::service::board::overview::Overview;
use crate::wire::usage::MAX_BATCH;
use crate::wire::usage::imports::ListImports;
use crate::wire::usage::prices::ListPrices;
use crate::wire::usage::spend::EventInfo;

const MAX_LISTED: u32 = 1_000;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum UsageQuery {
    Spend {
        scope: Scope,
        grouping: Grouping,
        /// More rows are read while a filter is searching them.
        is_searched: bool,
    },
    Imports,
    Prices,
}

/// A model with its price of today, or with none if its events are waiting for one.
#[derive(Debug, Clone)]
pub struct PriceLine {
    pub model: String,
    pub price: Option<DatedPrice>,
}

/// The records of one page. Those of the other kinds are empty.
#[derive(Debug, Clone, Default)]
pub struct UsagePage {
    pub lines: Vec<SpendLine>,
    pub calls: Vec<EventInfo>,
    pub imports: Vec<UsageImport>,
    pub prices: Vec<PriceLine>,
    pub is_cut: bool,
    pub spend: Option<SpendSummary>,
}

impl UsagePage {
    pub async fn read(service: &Service, overview: &Overview, query: &UsageQuery) -> Result<Self> {
        let mut page = Self::default();
        match query {
            UsageQuery::Spend { scope, grouping, is_searched } => {
                let limit = if *is_searched { MAX_BATCH as u32 } else { MAX_LISTED };
                let reader = SpendReader::new(service, overview, scope).await?;
                let (rows, summary) = reader.page(*grouping, limit).await?;
                page.lines = rows.lines;
                page.calls = rows.calls;
                page.is_cut = rows.is_cut;
                page.spend = Some(summary);
            }
            UsageQuery::Imports => page.imports = service.run(ListImports {}).await?.imports,
            UsageQuery::Prices => {
                let table = service.run(ListPrices::default()).await?;
                for model in table.unpriced {
                    page.prices.push(PriceLine { model, price: None });
                }
                for dated in table.prices {
                    page.prices.push(PriceLine { model: dated.price.model.to_string(), price: Some(dated) });
                }
            }
        }
        Ok(page)
    }
}
