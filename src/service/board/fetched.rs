//! Reads the pages that the board does not keep. They are asked for through operations, so that a
//! profile's server answers them as the local database does.

use super::item::{Item, PriceLine};
use super::limits::budget_lines;
use super::overview::Overview;
use super::query::Page;
use super::record_list::items;
use super::usage::{Grouping, Scope, SpendReader, SpendSummary, StatementQuery, read_statement, team_lines};
use crate::domain::Result;
use crate::service::Service;
use crate::wire::directory::ListTokens;
use crate::wire::limits::profiles::ListUsageProfiles;
use crate::wire::usage::MAX_BATCH;
use crate::wire::usage::feeds::ListFeeds;
use crate::wire::usage::imports::ListImports;
use crate::wire::usage::prices::ListPrices;
use crate::wire::usage::statement::Statement;

const SPEND_ROWS: u32 = 1_000;
/// Single calls are too many to read whole, but no company has this many people.
const MAX_GROUPED_ROWS: u32 = 1_000_000;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum PageQuery {
    Spend {
        scope: Scope,
        grouping: Grouping,
        /// More rows are read for a filter, an export, or a cursor near the end.
        is_deep: bool,
    },
    Statement(StatementQuery),
    /// A page that has nothing to choose.
    Whole(Page),
}

impl PageQuery {
    pub fn page(&self) -> Page {
        match self {
            Self::Spend { .. } => Page::Spend,
            Self::Statement(_) => Page::Statement,
            Self::Whole(page) => *page,
        }
    }
}

/// A page's rows, before they are filtered and ordered.
#[derive(Debug, Clone, Default)]
pub struct FetchedPage {
    pub items: Vec<Item>,
    pub is_cut: bool,
    pub spend: Option<SpendSummary>,
    /// Without its rows, which are the items.
    pub statement: Option<Statement>,
}

impl FetchedPage {
    pub async fn read(service: &Service, overview: &Overview, query: &PageQuery) -> Result<Self> {
        match query {
            PageQuery::Spend { scope, grouping, is_deep } => {
                let limit = match grouping {
                    _ if !is_deep => SPEND_ROWS,
                    Grouping::By(_) => MAX_GROUPED_ROWS,
                    Grouping::Time | Grouping::Calls => MAX_BATCH as u32,
                };
                let reader = SpendReader::new(service, overview, scope).await?;
                let (rows, summary) = reader.page(*grouping, limit).await?;
                let items = [items(rows.lines, Item::Spend), items(rows.calls, Item::Call)].concat();
                Ok(Self { items, is_cut: rows.is_cut, spend: Some(summary), statement: None })
            }
            PageQuery::Statement(query) => {
                let (lines, statement) = read_statement(service, *query).await?;
                Ok(Self {
                    items: items(lines, Item::Statement),
                    statement: Some(statement),
                    ..Self::default()
                })
            }
            PageQuery::Whole(page) => {
                Ok(Self { items: whole_page(service, overview, *page).await?, ..Self::default() })
            }
        }
    }
}

async fn whole_page(service: &Service, overview: &Overview, page: Page) -> Result<Vec<Item>> {
    Ok(match page {
        Page::Teams => items(team_lines(service, overview).await, Item::Team),
        Page::Tokens => items(service.run(ListTokens {}).await?.tokens, Item::Token),
        Page::Budgets => items(budget_lines(service).await?, Item::Budget),
        Page::Profiles => items(service.run(ListUsageProfiles {}).await?.embedded.profiles, Item::Profile),
        Page::Feeds => items(service.run(ListFeeds {}).await?.feeds, Item::Feed),
        Page::Imports => items(service.run(ListImports {}).await?.imports, Item::Import),
        Page::Prices => items(prices(service).await?, Item::Price),
        _ => Vec::new(),
    })
}

async fn prices(service: &Service) -> Result<Vec<PriceLine>> {
    let table = service.run(ListPrices::default()).await?;
    let mut lines = Vec::new();
    for model in table.unpriced {
        lines.push(PriceLine { model, price: None });
    }
    for dated in table.prices {
        lines.push(PriceLine { model: dated.price.model.to_string(), price: Some(dated) });
    }
    Ok(lines)
}
