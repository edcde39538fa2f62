//! Every row, kept in step with the store by reading only what has changed or lapsed.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::everyone;
use super::reader::{Reader, RowInputs};
use super::row::{Row, spare_key};
use super::totals::Totals;
use crate::domain::seats::Seat;
use crate::domain::{Result, SeatId, Time, UserKey};
use crate::service::Service;
use crate::store::Txn;

/// Beyond this many changes, one pass over the tables is quicker than looking each up.
const MAX_LOOKED_UP: usize = 20_000;

/// A row as it was, and as it is. One is missing for a row that has come or gone.
pub struct Change {
    pub old: Option<Arc<Row>>,
    pub new: Option<Arc<Row>>,
}

pub enum Changes {
    Rows(Vec<Change>),
    /// Every row was read again.
    All,
}

/// The people and spares whose rows must be read again.
struct Stale {
    users: Vec<UserKey>,
    seats: Vec<SeatId>,
}

#[derive(Default)]
pub struct People {
    /// By key.
    pub rows: Vec<Arc<Row>>,
    pub totals: Arc<Totals>,
    /// No row lapses before this.
    pub lapses_at: Time,
    /// Each row's own, side by side, because visiting every row costs more than all else in a refresh.
    lapses: Vec<Time>,
    reader: Reader,
    seq: Option<i64>,
}

impl People {
    /// Only those who can be among the `count` most at risk, which takes the same time at any size.
    pub fn most_at_risk(txn: &Txn<'_>, inputs: RowInputs, count: usize) -> Result<Self> {
        let mut people = Self { reader: Reader::new(inputs), ..Self::default() };
        people.look_up(txn, Stale { users: txn.most_pressed(count)?, seats: Vec::new() })?;
        Ok(people)
    }

    /// Catches up with the store.
    pub fn follow(&mut self, txn: &Txn<'_>, service: &Service, inputs: RowInputs) -> Result<Changes> {
        // Should a read fail, the next call starts afresh.
        let since = self.seq.take().filter(|&seq| seq <= txn.seq() && inputs == self.reader.inputs);
        if since.is_none() {
            self.reader = Reader::new(inputs);
        }
        self.reader.has_members = txn.has_members()?;
        let changes = match since {
            Some(since) => self.catch_up(txn, service, since)?,
            None => self.read_all(txn, service)?,
        };
        self.lapses_at = self.lapses.iter().copied().fold(Time::from_unix(i64::MAX), Time::min);
        self.seq = Some(txn.seq());
        Ok(changes)
    }

    fn catch_up(&mut self, txn: &Txn<'_>, service: &Service, since: i64) -> Result<Changes> {
        let mut stale = self.stale(txn, since)?;
        // A change to any seat can decide whether another is needed to cover it.
        if !stale.seats.is_empty() {
            let covering = txn.covering_spares()?;
            stale.seats.extend(covering.symmetric_difference(&self.reader.covering).cloned());
            self.reader.covering = covering;
        }
        if stale.users.len() + stale.seats.len() > MAX_LOOKED_UP {
            return self.read_all(txn, service);
        }
        Ok(Changes::Rows(self.look_up(txn, stale)?))
    }

    /// The people and spares that have changed or lapsed.
    fn stale(&self, txn: &Txn<'_>, since: i64) -> Result<Stale> {
        let touched = txn.touched(since)?;
        let mut users = touched.users;
        let mut seats = Vec::new();
        // A seat's former holder is known only here.
        let moved: HashSet<&str> = touched.seats.iter().map(SeatId::as_str).collect();
        for (row, &lapses_at) in self.rows.iter().zip(&self.lapses) {
            if lapses_at <= txn.now || (!moved.is_empty() && moved.contains(row.seat_text())) {
                match row.user() {
                    Some(user) => users.push(user),
                    None => seats.extend(row.seat()),
                }
            }
        }
        seats.extend(touched.seats);
        Ok(Stale { users, seats })
    }

    fn place(&self, key: &str) -> Option<usize> {
        self.rows.binary_search_by(|row| row.key().cmp(key)).ok()
    }

    fn look_up(&mut self, txn: &Txn<'_>, stale: Stale) -> Result<Vec<Change>> {
        let mut changes = Vec::new();
        let mut added = Vec::new();
        let mut removed = HashSet::new();
        for (key, row) in self.read_rows(txn, stale)? {
            let place = self.place(&key);
            let change = Change { old: place.map(|place| self.rows[place].clone()), new: row.map(Arc::new) };
            self.recount(&change);
            match (place, &change.new) {
                (Some(place), Some(row)) => {
                    self.lapses[place] = row.lapses_at;
                    self.rows[place] = row.clone();
                }
                (Some(place), None) => {
                    removed.insert(Arc::as_ptr(&self.rows[place]));
                }
                (None, Some(row)) => added.push(row.clone()),
                (None, None) => {}
            }
            changes.push(change);
        }
        if !added.is_empty() || !removed.is_empty() {
            self.rows.retain(|row| !removed.contains(&Arc::as_ptr(row)));
            self.rows.extend(added);
            everyone::sort(&mut self.rows);
            self.list_lapses();
        }
        Ok(changes)
    }

    /// Each stale row by its key, or none where it is gone.
    fn read_rows(&mut self, txn: &Txn<'_>, mut stale: Stale) -> Result<BTreeMap<String, Option<Row>>> {
        stale.users.sort_unstable();
        stale.users.dedup();
        let mut rows = BTreeMap::new();
        for key in stale.users {
            let row = match txn.person(&key)? {
                Some(person) => Some(self.reader.person(txn, &person)?),
                None => None,
            };
            rows.insert(key.to_string(), row);
        }
        for id in stale.seats {
            let row = match txn.get::<Seat>(&id)? {
                Some(seat) => self.reader.spare(txn, &seat)?,
                None => None,
            };
            rows.insert(spare_key(id.as_str()), row);
        }
        Ok(rows)
    }

    fn recount(&mut self, change: &Change) {
        let totals = Arc::make_mut(&mut self.totals);
        if let Some(row) = &change.old {
            totals.count(row, -1);
        }
        if let Some(row) = &change.new {
            totals.count(row, 1);
        }
    }

    fn list_lapses(&mut self) {
        self.lapses = self.rows.iter().map(|row| row.lapses_at).collect();
    }

    fn read_all(&mut self, txn: &Txn<'_>, service: &Service) -> Result<Changes> {
        self.reader.covering = txn.covering_spares()?;
        self.rows = everyone::read(txn, service, &mut self.reader, &self.rows)?;
        self.totals = Arc::new(Totals::of(&self.rows));
        self.list_lapses();
        Ok(Changes::All)
    }

    /// Has the next `follow` read every row.
    pub fn distrust(&mut self) {
        self.seq = None;
    }

    /// The longest name among some rows from all over the list.
    pub fn name_width(&self) -> usize {
        const SAMPLED: usize = 256;
        let sample = self.rows.iter().step_by(1 + self.rows.len() / SAMPLED);
        sample.map(|row| row.label().width()).max().unwrap_or(0)
    }

    pub fn get(&self, key: &str) -> Option<&Arc<Row>> {
        self.place(key).map(|place| &self.rows[place])
    }
}
