//! How many requests each route has answered, and how quickly.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use axum::http::StatusCode;

/// The upper bounds of the histogram of durations.
pub const BUCKETS_MS: [u64; 7] = [1, 5, 15, 50, 250, 1000, 5000];

#[derive(Debug, Clone, Default)]
pub struct Tally {
    pub by_status: BTreeMap<u16, u64>,
    /// How many took no longer than each of `BUCKETS_MS`.
    pub within: [u64; BUCKETS_MS.len()],
    pub total_time: Duration,
}

/// A tally for each endpoint, in their order.
pub struct Traffic(Vec<Mutex<Tally>>);

impl Traffic {
    pub fn new(endpoints: usize) -> Self {
        Self(std::iter::repeat_with(Mutex::default).take(endpoints).collect())
    }

    pub fn count(&self, endpoint: usize, status: StatusCode, took: Duration) {
        let mut tally = self.0[endpoint].lock().unwrap_or_else(PoisonError::into_inner);
        *tally.by_status.entry(status.as_u16()).or_default() += 1;
        tally.total_time += took;
        for (count, bound) in tally.within.iter_mut().zip(BUCKETS_MS) {
            *count += u64::from(took <= Duration::from_millis(bound));
        }
    }

    pub fn tallies(&self) -> impl Iterator<Item = Tally> {
        self.0.iter().map(|tally| tally.lock().unwrap_or_else(PoisonError::into_inner).clone())
    }
}
