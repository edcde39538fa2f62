//! Reads every row afresh, on several cores if there are many.

use std::collections::HashSet;
use std::num::NonZero;
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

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
    let help = |mut reader: Reader| {
        service.read_blocking(|view| {
            let has_same_plans = view.txn.catalog == *catalog;
            if has_same_plans { read_parts(view.txn, &mut reader, &parts, old) } else { Ok(Vec::new()) }
        })
    };
    let mut rows = std::thread::scope(|scope| -> Result<_> {
        let mut helpers = Vec::new();
        for reader in std::iter::repeat_n(reader.clone(), parts.useful_helpers()) {
            // The parts of a thread that cannot be started fall to the others.
            helpers.extend(std::thread::Builder::new().spawn_scoped(scope, || help(reader)));
        }
        let mut rows = read_parts(txn, reader, &parts, old)?;
        for helper in helpers {
            rows.extend(helper.join().unwrap_or_else(|panic| resume_unwind(panic))?);
        }
        Ok(rows)
    })?;
    txn.each_spare(i64::MAX, |seat| {
        rows.extend(reader.spare(txn, &seat)?.map(|row| shared(row, old)));
        Ok(())
    })?;
    sort(&mut rows);
    // Someone who was removed and added again in that moment has had two places.
    rows.dedup_by(|one, other| one.key() == other.key());
    Ok(rows)
}

fn read_parts(txn: &Txn<'_>, reader: &mut Reader, parts: &Parts, old: &[Arc<Row>]) -> Result<Vec<Arc<Row>>> {
    let mut rows = Vec::new();
    while let Some(places) = parts.take() {
        let mut members = Vec::new();
        txn.each_listed_person(places, |person| {
            if parts.members.contains(&person.user.key) {
                members.push(person);
            } else {
                rows.push(shared(reader.person_with(txn, &person, None)?, old));
            }
            Ok(())
        })?;
        rows.extend(reader.people(txn, &members)?.into_iter().map(|row| shared(row, old)));
    }
    sort(&mut rows);
    Ok(rows)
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
