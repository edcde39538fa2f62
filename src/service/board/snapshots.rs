//! The board answers each query with a snapshot, reading only what has changed since the last one.

use std::sync::Arc;
use std::time::Duration;

use super::items::List;
use super::overview::Overview;
use super::people::{Changes, People};
use super::people_list::{self, Matches};
use super::query::{Page, Query};
use super::reader::RowInputs;
use super::record_list;
use super::totals::Totals;
use crate::domain::time::MINUTE;
use crate::domain::{Error, Result};
use crate::service::{Service, View};
use crate::store::Txn;

/// Above this many users or seats, reading them all would hold up the first frame.
pub(super) const LARGE: i64 = 2_000;
/// Beyond this many changes, sorting again is quicker than moving each.
const MAX_MOVED: usize = 3_000;
/// In a large company some window is always lapsing, so those of a moment are gathered and read together.
const LAPSE_PAUSE: Duration = Duration::from_secs(1);
const RETRY_AFTER_ERROR: Duration = Duration::from_secs(2);

#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    /// What it answers.
    pub query: Query,
    pub overview: Arc<Overview>,
    /// None until every row has been read. Until then the list is only the top of the real one.
    pub totals: Option<Arc<Totals>>,
    pub list: List,
    pub matches: Matches,
    /// The length of the longer usernames. It does not change with the order or the filter.
    pub name_width: usize,
    /// Why the last read failed. The rest is then what was read before.
    pub error: Option<Error>,
}

pub struct Board {
    service: Service,
    pub(super) people: People,
    last: Snapshot,
}

fn row_inputs(txn: &Txn<'_>, overview: &Overview, query: &Query) -> Result<RowInputs> {
    RowInputs::new(txn, &overview.teams, &overview.subscriptions, query.idle_days)
}

impl Board {
    pub fn new(service: Service) -> Self {
        Self { service, people: People::default(), last: Snapshot::default() }
    }

    fn is_cache(&self) -> bool {
        self.service.profile().is_some()
    }

    /// The first screenful of a large database, quickly. `None` for one that is quick to read whole.
    pub(super) fn preview(&self, screenful: usize) -> Result<Option<Snapshot>> {
        self.service.read_blocking(|view| {
            let txn = view.txn;
            if !txn.is_larger_than(LARGE)? {
                return Ok(None);
            }
            let query = Query::default();
            let overview = Arc::new(Overview::read(txn, self.is_cache())?);
            let people = People::most_at_risk(txn, row_inputs(txn, &overview, &query)?, screenful)?;
            let list = people_list::list(&people, &query.listing, screenful);
            let name_width = people.name_width();
            Ok(Some(Snapshot { query, overview, list, name_width, ..Snapshot::default() }))
        })
    }

    /// Answers a query from the store as it is now. Blocks.
    pub fn answer(&mut self, query: &Query) -> Snapshot {
        let service = self.service.clone();
        self.last = match service.read_blocking(|view| self.read(view, query)) {
            Ok(snapshot) => snapshot,
            Err(error) => self.failed(query, error),
        };
        self.last.clone()
    }

    fn failed(&self, query: &Query, error: Error) -> Snapshot {
        let is_same_list = query.listing == self.last.query.listing;
        Snapshot {
            query: query.clone(),
            list: if is_same_list { self.last.list.clone() } else { List::default() },
            matches: Matches::default(),
            error: Some(error),
            ..self.last.clone()
        }
    }

    fn read(&mut self, view: &View<'_>, query: &Query) -> Result<Snapshot> {
        let txn = view.txn;
        let last = &self.last;
        let last_was_whole = last.totals.is_some() && last.error.is_none();
        let stays_frozen = last_was_whole
            && query.is_frozen
            && query.epoch == last.query.epoch
            && query.idle_days == last.query.idle_days;
        let mut overview = last.overview.clone();
        let mut changes = Changes::Rows(Vec::new());
        if !stays_frozen {
            overview = Arc::new(Overview::read(txn, self.is_cache())?);
            // Listing all that a first sync has brought would cost more than reading it.
            if last.overview.is_unsynced() {
                self.people.distrust();
            }
            changes = self.people.follow(txn, &self.service, row_inputs(txn, &overview, query)?)?;
        }

        let listing = &query.listing;
        let is_same_list = last_was_whole && *listing == last.query.listing;
        let is_same_trail = listing.page == Page::Audit && overview.last_change == last.overview.last_change;
        let list = if listing.page.lists_people() {
            match changes {
                Changes::Rows(changes) if is_same_list && changes.len() <= MAX_MOVED => {
                    people_list::amended(last.list.clone(), listing, changes)
                }
                _ => people_list::list(&self.people, listing, usize::MAX),
            }
        } else if is_same_list && query.depth == last.query.depth && (stays_frozen || is_same_trail) {
            last.list.clone()
        } else {
            record_list::list(view, &overview, &self.people, query)?
        };
        let matches = match &query.search {
            Some(search) => people_list::search(&self.people, search),
            None => Matches::default(),
        };
        let is_only_a_preview = overview.is_unsynced() && !self.people.rows.is_empty();
        Ok(Snapshot {
            query: query.clone(),
            overview,
            totals: (!is_only_a_preview).then(|| self.people.totals.clone()),
            list,
            matches,
            name_width: self.people.name_width(),
            error: None,
        })
    }

    /// Whether the last snapshot, now `age` old, no longer tells the truth.
    pub(super) fn is_behind(&self, age: Duration) -> bool {
        let last = &self.last;
        let overview = &last.overview;
        if last.query.is_frozen {
            return false;
        }
        let Ok((seq, now)) = self.service.read_blocking(|view| Ok((view.txn.seq(), view.txn.now))) else {
            return last.error.is_none();
        };
        let should_retry = last.error.is_some() && age >= RETRY_AFTER_ERROR;
        let has_aged = now >= self.people.lapses_at || now.unix() / MINUTE != overview.now.unix() / MINUTE;
        seq != overview.seq
            || should_retry
            || (has_aged && age >= LAPSE_PAUSE)
            || overview.staleness != overview.staleness_now(self.is_cache())
    }
}
