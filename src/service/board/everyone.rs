//! Reads every row afresh, on several cores if there are many.

use std::collections::HashSet;
use std::num::NonZero;
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::mpsc::{Sender, channel};

use super::reader::Reader;
use super::row::Row;
use crate::domain::{Result, UserKey};
use crate::service::Service;
use crate::store::Txn;

/// The users are read in at most this many parts, each by whichever thread is free.
const PARTS: i64 = 64;
const SMALLEST_PART: i64 = if cfg!(test) { 4 } else { 2_000 };
/// Each has a connection of its own.
const MOST_HELPERS: usize = 3;

struct Parts {
    next: AtomicI64,
    size: i64,
    end: i64,
    /// Only these have a member plan to look up.
    members: HashSet<UserKey>,
}

impl Parts {
    fn of(txn: &Txn<'_>) -> Result<Self> {
        let places = txn.user_places()?;
        let size = ((places.end - places.start) / PARTS).max(SMALLEST_PART);
        Ok(Self { next: AtomicI64::new(places.start), size, end: places.end, members: txn.member_keys()? })
    }

    fn useful_helpers(&self) -> usize {
        let others = (self.end - self.next.load(Ordering::Relaxed) - 1) / self.size;
        if others <= 0 {
            return 0;
        }
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        (cores - 1).min(MOST_HELPERS).min(others as usize)
    }

    fn take(&self) -> Option<Range<i64>> {
        let start = self.next.fetch_add(self.size, Ordering::Relaxed);
        (start < self.end).then(|| start..self.end.min(start + self.size))
    }
}

/// One part's rows, by key.
struct Part<R> {
    first_place: i64,
    rows: Vec<R>,
}

impl Part<Row> {
    fn map(self, share: impl Fn(Row) -> Arc<Row>) -> Part<Arc<Row>> {
        let mut rows = Vec::with_capacity(self.rows.len());
        rows.extend(self.rows.into_iter().map(share));
        Part { first_place: self.first_place, rows }
    }
}

/// Gives the rows by key. A helper may see the store a moment later than `txn` does, and whatever changed
/// in that moment is read again with the next changes.
pub fn read(
    txn: &Txn<'_>,
    service: &Service,
    reader: &mut Reader,
    old: &[Arc<Row>],
) -> Result<Vec<Arc<Row>>> {
    let parts = Parts::of(txn)?;
    let catalog = &txn.catalog;
    let help = |mut reader: Reader, finished: Sender<Part<Row>>| {
        service.read_blocking(|view| {
            while view.txn.catalog == *catalog
                && let Some(places) = parts.take()
            {
                // Nobody listens once the board's own read has failed.
                let _ = finished.send(read_part(view.txn, &mut reader, &parts, places)?);
            }
            Ok(())
        })
    };
    // The allocator reuses a thread's freed memory only for that thread, and it is this one that replaces rows.
    let adopt = |part: Part<Row>| part.map(|row| shared(row.clone(), old));
    let mut read = std::thread::scope(|scope| -> Result<_> {
        let (sender, finished) = channel();
        let mut helpers = Vec::new();
        for (reader, sender) in std::iter::repeat_n((reader.clone(), sender), parts.useful_helpers()) {
            // The parts of a thread that cannot be started fall to the others.
            helpers.extend(std::thread::Builder::new().spawn_scoped(scope, || help(reader, sender)));
        }
        let mut read = Vec::new();
        while let Some(places) = parts.take() {
            read.push(read_part(txn, reader, &parts, places)?.map(|row| shared(row, old)));
            read.extend(finished.try_iter().map(adopt));
        }
        for helper in helpers {
            helper.join().unwrap_or_else(|panic| resume_unwind(panic))?;
        }
        read.extend(finished.try_iter().map(adopt));
        Ok(read)
    })?;
    read.sort_unstable_by_key(|part| part.first_place);
    let mut rows = Vec::with_capacity(read.iter().map(|part| part.rows.len()).sum());
    rows.extend(read.into_iter().flat_map(|part| part.rows));
    txn.each_spare(i64::MAX, |seat| {
        rows.extend(reader.spare(txn, &seat)?.map(|row| shared(row, old)));
        Ok(())
    })?;
    sort(&mut rows);
    // Someone who was removed and added again in that moment has had two places.
    rows.dedup_by(|one, other| one.key() == other.key());
    Ok(rows)
}

fn read_part(txn: &Txn<'_>, reader: &mut Reader, parts: &Parts, places: Range<i64>) -> Result<Part<Row>> {
    let first_place = places.start;
    let mut rows = Vec::new();
    let mut members = Vec::new();
    txn.each_listed_person(places, |person| {
        if parts.members.contains(&person.user.key) {
            members.push(person);
        } else {
            rows.push(reader.person_with(txn, &person, None)?);
        }
        Ok(())
    })?;
    rows.extend(reader.people(txn, &members)?);
    rows.sort_unstable_by(|one, other| one.key().cmp(other.key()));
    Ok(Part { first_place, rows })
}

/// Runs that are in order already are only merged.
pub fn sort(rows: &mut [Arc<Row>]) {
    rows.sort_by(|one, other| one.key().cmp(other.key()));
}

/// The screen still holds the old rows, so new copies of them all would double the memory.
fn shared(row: Row, old: &[Arc<Row>]) -> Arc<Row> {
    match old.binary_search_by(|other| other.key().cmp(row.key())) {
        Ok(place) if *old[place] == row => old[place].clone(),
        _ => Arc::new(row),
    }
}
