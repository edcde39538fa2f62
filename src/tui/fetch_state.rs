//! What the dashboard holds of the pages that are fetched, and of the spend that a detail shows.

use std::sync::Arc;

use super::lookup::{Answer, Lookup};
use crate::service::board::usage::{Breakdown, BreakdownQuery, Bucket, Grouping, Scope};
use crate::service::board::{FetchedPage, List, Listing, PageQuery};

pub type PageAnswer = Answer<PageQuery, FetchedPage>;

/// What the Spend page is asked to show.
#[derive(Debug, Clone, Default)]
pub struct SpendView {
    pub scope: Scope,
    pub grouping: Grouping,
    /// Where the operator put the chart's cursor. Until they do, it is on the tallest bar.
    pub bar: Option<Bucket>,
}

/// A key that was pressed for rows that had not arrived yet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Deferred {
    MoveRow(isize),
    MoveBar(isize),
    Open,
    Zoom,
}

#[derive(Default)]
pub struct FetchState {
    pub page: Lookup<PageQuery, FetchedPage>,
    pub breakdown: Lookup<BreakdownQuery, Breakdown>,
    /// The page's rows, filtered and in order.
    pub list: List,
    /// The answer and the listing that `list` was made from.
    pub listed: Option<(Arc<PageAnswer>, Listing)>,
    pub deferred: Vec<Deferred>,
}
