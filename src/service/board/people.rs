//! Every row, kept in step with the store by reading only what has changed or lapsed.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::reader::{Basis, Reader};
use super::row::{Row, spare_key};
use super::totals::Totals;
use crate::domain::seats::Seat;
use crate::domain::{Result, SeatId, Time, UserKey};
use crate::store::Txn;

/// Beyond this many changes, one pass over the tables is quicker than looking each up.
const MOST_LOOKED_UP: usize = 20_000;

/// A row as it was, and as it is. One is missing for a row that has come or gone.
pub type Change = (Option<Arc<Row>>, Option<Arc<Row>>);

pub enum Changes {
    These(Vec<Change>),
    Any,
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
    pub fn foremost(txn: &Txn<'_>, basis: Basis, count: usize) -> Result<Self> {
        let mut people = Self { reader: Reader::new(basis), ..Self::default() };
        people.look_up(txn, txn.most_pressed(count)?, Vec::new())?;
        Ok(people)
    }

    /// Catches up with the store.
    pub fn follow(&mut self, txn: &Txn<'_>, basis: Basis) -> Result<Changes> {
        // Should a read fail, the next call starts afresh.
        let since = self.seq.take().filter(|&seq| seq <= txn.seq() && basis == self.reader.basis);
        if since.is_none() {
            self.reader = Reader::new(basis);
        }
        self.reader.has_members = txn.has_members()?;
        let stale = since.map(|since| self.stale(txn, since)).transpose()?;
        let changes = match stale.filter(|(users, seats)| users.len() + seats.len() <= MOST_LOOKED_UP) {
            Some((users, seats)) => Changes::These(self.look_up(txn, users, seats)?),
            None => self.scan(txn).map(|()| Changes::Any)?,
        };
        self.lapses_at = self.lapses.iter().copied().fold(Time::from_unix(i64::MAX), Time::min);
        self.seq = Some(txn.seq());
        Ok(changes)
    }

    /// The people and spares that have changed or lapsed.
    fn stale(&self, txn: &Txn<'_>, since: i64) -> Result<(Vec<UserKey>, Vec<SeatId>)> {
        let touched = txn.touched(since)?;
        let (mut users, mut seats) = (touched.users, Vec::new());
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
        Ok((users, seats))
    }

    fn place(&self, key: &str) -> Option<usize> {
        self.rows.binary_search_by(|row| row.key().cmp(key)).ok()
    }

    fn look_up(&mut self, txn: &Txn<'_>, mut users: Vec<UserKey>, seats: Vec<SeatId>) -> Result<Vec<Change>> {
        users.sort_unstable();
        users.dedup();
        let mut fresh = BTreeMap::new();
        for key in users {
            let row = txn.person(&key)?.map(|person| self.reader.person(txn, &person)).transpose()?;
            fresh.insert(key.to_string(), row);
        }
        for id in seats {
            let row = txn.get::<Seat>(&id)?.map(|seat| self.reader.spare(txn, &seat)).transpose()?;
            fresh.insert(spare_key(id.as_str()), row.flatten());
        }
        let (mut changes, mut added, mut removed) = (Vec::new(), Vec::new(), HashSet::new());
        for (key, row) in fresh {
            let (place, new) = (self.place(&key), row.map(Arc::new));
            let old = place.map(|place| self.rows[place].clone());
            let totals = Arc::make_mut(&mut self.totals);
            old.iter().for_each(|row| totals.count(row, -1));
            new.iter().for_each(|row| totals.count(row, 1));
            match (place, new.clone()) {
                (Some(place), Some(row)) => (self.lapses[place], self.rows[place]) = (row.lapses_at, row),
                (None, row) => added.extend(row),
                (Some(place), None) => drop(removed.insert(Arc::as_ptr(&self.rows[place]))),
            }
            changes.push((old, new));
        }
        if !added.is_empty() || !removed.is_empty() {
            self.rows.retain(|row| !removed.contains(&Arc::as_ptr(row)));
            self.rows.extend(added);
            self.arrange();
        }
        Ok(changes)
    }

    fn arrange(&mut self) {
        self.rows.sort_by(|a, b| a.key().cmp(b.key()));
        self.lapses = self.rows.iter().map(|row| row.lapses_at).collect();
    }

    fn scan(&mut self, txn: &Txn<'_>) -> Result<()> {
        let mut reader = std::mem::take(&mut self.reader);
        let (mut rows, mut totals) = (Vec::with_capacity(self.rows.len()), Totals::default());
        let mut keep = |row: Row| {
            totals.count(&row, 1);
            // The screen still holds the old rows, so new copies of them all would double the memory.
            let same = self.place(row.key()).map(|place| &self.rows[place]).filter(|old| ***old == row);
            rows.push(same.cloned().unwrap_or_else(|| Arc::new(row)));
        };
        txn.each_person(i64::MAX, |person| reader.person(txn, &person).map(&mut keep))?;
        txn.each_spare(i64::MAX, |seat| {
            reader.spare(txn, &seat).map(|row| row.into_iter().for_each(&mut keep))
        })?;
        (self.rows, self.totals, self.reader) = (rows, Arc::new(totals), reader);
        self.arrange();
        Ok(())
    }

    /// The longest name among `count` rows from all over the list.
    pub fn name_width(&self, count: usize) -> usize {
        let sample = self.rows.iter().step_by(1 + self.rows.len() / (4 * count));
        sample.map(|row| row.label().width()).max().unwrap_or(0)
    }

    pub fn get(&self, key: &str) -> Option<&Arc<Row>> {
        self.place(key).map(|place| &self.rows[place])
    }
}
