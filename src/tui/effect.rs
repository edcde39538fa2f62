//! What `update` is told, and what it asks the runtime to do.

use super::paint::Preset;
use crate::domain::directory::AuditEntry;
use crate::service::board::{Export, Watch};
use crate::wire::catalog::{CatalogPreview, PreviewCatalog};
use std::path::PathBuf;

use ratatui::layout::Size;

use super::lookup::{Answer, Asked};
use super::terminal::Input;
use crate::domain::Result;
use crate::files::BadRow;
use crate::files::PriceFile;
use crate::files::{UsageFile, UsageOptions};
use crate::service::ImportReport;
use crate::service::Service;
use crate::service::board::Overview;
use crate::service::board::usage::{Breakdown, BreakdownQuery};
use crate::service::board::{Destination, Detail, FetchedPage, Item, PageQuery, Query, Snapshot};
use crate::wire::alerts::{ChannelTest, TickReport};
use crate::wire::billing::{GetQuote, Quote};
use crate::wire::directory::roster::{ImportRoster, RosterReport};
use crate::wire::seats::cover::{CoverSeats, SeatsCovered};
use crate::wire::{Reply, Request};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

/// Matches an answer to the work that was asked for.
pub type WorkId = u64;

pub enum Event {
    Input(Input),
    Resized(Size),
    Snapshot(Snapshot),
    Detail(Box<Result<Detail>>),
    Subject(Result<Option<Destination>>),
    Page(Box<Answer<PageQuery, FetchedPage>>),
    Breakdown(Box<Answer<BreakdownQuery, Breakdown>>),
    PauseEnded(Reader),
    /// What a path that is being typed could lead to.
    Paths(Vec<String>),
    /// How many steps of how many are done.
    Progress(WorkId, usize, usize),
    Done(WorkId, Result<Outcome>),
    Syncing(Option<u64>),
}

pub enum Effect {
    /// Has the board answer this query from now on.
    Query(Query),
    /// Answered by an event, some time later.
    Call(Call),
    Copy(String),
    /// Start afresh on another profile's service.
    Switch(Service),
    SetTheme(Preset),
    /// Turns the reporting of the mouse on or off.
    SetMouse(bool),
    Repaint,
    Suspend,
    Exit(u8),
}

pub enum Call {
    ReadDetail(Item),
    FindSubject(Item),
    FetchPage(Asked<PageQuery>, Arc<Overview>),
    ReadBreakdown(Asked<BreakdownQuery>, Arc<Overview>),
    /// Waits before a reader of the ledger may follow further writes.
    Pause(Reader, Duration),
    ListPaths(String),
    Work(WorkId, Work),
}

/// The two parts of the screen that query the ledger.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reader {
    Page,
    Breakdown,
}

#[derive(Debug, Clone)]
pub enum Work {
    /// Each request with the name of what it is about. They are sent in turn, whatever becomes of each.
    /// None is sent if the watch finds a change.
    Send(Vec<(String, Request)>, Watch),
    /// One for each purchase of a job, in their order.
    Quote(Vec<GetQuote>),
    PreviewCatalog(PreviewCatalog),
    Export(Box<Export>),
    /// Reads the file into the import's rows, and works out what importing them would do.
    PreviewRoster(PathBuf, ImportRoster),
    ImportRoster(ImportRoster),
    PreviewUsage(PathBuf, Box<UsageOptions>),
    ImportUsage(OpenedUsage),
    ReadPrices(PathBuf),
    PreviewCover(CoverSeats),
    Tick,
    TestChannels,
    Refresh,
    /// None is the local database.
    Open(Option<String>),
}

impl Work {
    pub fn writes(&self) -> bool {
        matches!(
            self,
            Self::Send(..) | Self::ImportRoster(_) | Self::ImportUsage(_) | Self::Tick | Self::TestChannels
        )
    }
}

pub enum Outcome {
    /// With the id of the newest audit entry after them.
    Replies(Vec<(String, Result<Reply>)>, i64),
    /// What others changed first, newest first. Nothing was done.
    Overtaken(Vec<AuditEntry>),
    Quoted(Vec<Quote>),
    CatalogPreviewed(CatalogPreview),
    /// The rows, and the file.
    Exported(usize, PathBuf),
    RosterPreviewed(Box<RosterPreview>),
    RosterImported(RosterReport),
    UsagePreviewed(OpenedUsage, Box<ImportReport>),
    UsageImported(Box<ImportReport>),
    PricesRead(PriceFile),
    CoverPreviewed(CoverSeats, SeatsCovered),
    Ticked(TickReport),
    Tested(Vec<ChannelTest>),
    Refreshed,
    Opened(Service),
}

pub struct RosterPreview {
    pub import: ImportRoster,
    pub report: RosterReport,
    pub bad: Vec<BadRow>,
    pub notes: Vec<String>,
}

/// A usage file that is kept open from its preview to its import, so that both read the same one.
#[derive(Clone)]
pub struct OpenedUsage {
    pub path: PathBuf,
    pub file: Arc<UsageFile>,
}

impl fmt::Debug for OpenedUsage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}
