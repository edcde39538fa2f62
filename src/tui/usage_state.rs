//! What the dashboard knows of the usage ledger: the page read from it, and the way taken through the spend.

use std::sync::Arc;

use super::cursor::Cursor;
use super::lookup::{Answer, Lookup};
use crate::service::board::usage::{
    Breakdown, BreakdownQuery, Bucket, Grouping, Scope, UsagePage, UsageQuery,
};
use crate::service::board::{List, Listing};

pub type PageAnswer = Answer<UsageQuery, UsagePage>;

/// What the Spend page is asked to show.
#[derive(Debug, Clone, Default)]
pub struct SpendView {
    pub scope: Scope,
    pub grouping: Grouping,
    /// Where the operator put the chart's cursor. Until they do, it is on the tallest bar.
    pub bar: Option<Bucket>,
}

/// A view that was narrowed from, with all that Esc needs to show it again at once.
pub struct WiderView {
    pub view: SpendView,
    pub listing: Listing,
    pub cursor: Cursor,
    pub answer: Option<Arc<PageAnswer>>,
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
pub struct UsageState {
    pub view: SpendView,
    /// The widest first.
    pub trail: Vec<WiderView>,
    pub page: Lookup<UsageQuery, UsagePage>,
    pub breakdown: Lookup<BreakdownQuery, Breakdown>,
    /// The page's rows, filtered and in order.
    pub list: List,
    /// The answer and the listing that `list` was made from.
    pub listed: Option<(Arc<PageAnswer>, Listing)>,
    pub deferred: Vec<Deferred>,
}
