//! The dashboard's live read model. A worker follows the store and publishes immutable snapshots,
//! so that the screen never waits on the database.

mod detail;
mod facts;
mod filter;
mod item;
mod items;
mod listing;
mod people;
mod query;
mod reader;
mod row;
#[cfg(test)]
mod tests;
mod totals;
mod worker;

use std::sync::Arc;

pub use detail::{Detail, Profile};
pub use facts::Facts;
pub use item::{Item, Unbilled};
pub use items::Items;
pub use listing::{List, Matches};
pub use query::{Among, Listing, Page, Query, Search, Sort};
pub use row::{Member, Row, SeatState};
pub use totals::{Tally, Totals};
pub use worker::Worker;

use self::people::{Changes, People};
use self::reader::Basis;
use super::{Service, View};
use crate::domain::{Error, Result};
use crate::store::Txn;

/// Above this many users or seats, reading them all would hold up the first frame.
const LARGE: i64 = 2_000;
/// Beyond this many changes, sorting again is quicker than moving each.
const MOST_MOVED: usize = 3_000;
const SCREENFUL: usize = 64;

#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    /// What it answers.
    pub query: Query,
    pub facts: Arc<Facts>,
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
    people: People,
    last: Snapshot,
}

fn basis(txn: &Txn<'_>, facts: &Facts, query: &Query) -> Basis {
    Basis::new(txn, &facts.teams, &facts.subscriptions, query.idle_days)
}

impl Board {
    pub fn new(service: Service) -> Self {
        Self { service, people: People::default(), last: Snapshot::default() }
    }

    fn is_cache(&self) -> bool {
        self.service.profile().is_some()
    }

    /// The first screenful of a large database, quickly. `None` for one that is quick to read whole.
    fn preview(&self) -> Result<Option<Snapshot>> {
        self.service.read_blocking(|view| {
            let (txn, query) = (view.txn, Query::default());
            if !txn.is_larger_than(LARGE)? {
                return Ok(None);
            }
            let facts = Facts::read(txn, self.is_cache())?;
            let people = People::foremost(txn, basis(txn, &facts, &query), SCREENFUL)?;
            let list = listing::people(&people, &query.listing, SCREENFUL);
            let name_width = people.name_width(SCREENFUL);
            Ok(Some(Snapshot { query, facts: Arc::new(facts), list, name_width, ..Snapshot::default() }))
        })
    }

    /// Answers a query from the store as it is now. Blocks.
    pub fn answer(&mut self, query: &Query) -> Snapshot {
        let service = self.service.clone();
        self.last = service.read_blocking(|view| self.read(view, query)).unwrap_or_else(|error| {
            let is_same = query.listing == self.last.query.listing;
            let list = if is_same { self.last.list.clone() } else { List::default() };
            Snapshot {
                query: query.clone(),
                list,
                matches: Matches::default(),
                error: Some(error),
                ..self.last.clone()
            }
        });
        self.last.clone()
    }

    fn read(&mut self, view: &View<'_>, query: &Query) -> Result<Snapshot> {
        let (txn, last) = (view.txn, &self.last);
        let is_whole = last.totals.is_some() && last.error.is_none();
        let is_held = is_whole
            && query.is_frozen
            && (query.epoch, query.idle_days) == (last.query.epoch, last.query.idle_days);
        let facts = if is_held { last.facts.clone() } else { Arc::new(Facts::read(txn, self.is_cache())?) };
        let changes = match is_held {
            true => Changes::These(Vec::new()),
            false => self.people.follow(txn, basis(txn, &facts, query))?,
        };

        let is_listed = is_whole && query.listing == last.query.listing;
        let list = match (query.listing.page.lists_people(), changes) {
            (true, Changes::These(changes)) if is_listed && changes.len() <= MOST_MOVED => {
                listing::amended(last.list.clone(), &query.listing, changes)
            }
            (true, _) => listing::people(&self.people, &query.listing, usize::MAX),
            (false, _) if is_listed && is_held => last.list.clone(),
            (false, _) => listing::records(txn, (&facts, &self.people), || view.channels(), &query.listing)?,
        };
        Ok(Snapshot {
            query: query.clone(),
            facts,
            totals: Some(self.people.totals.clone()),
            list,
            matches: query.search.as_ref().map(|it| listing::search(&self.people, it)).unwrap_or_default(),
            name_width: self.people.name_width(SCREENFUL),
            error: None,
        })
    }
}
