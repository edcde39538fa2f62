//! Counts how many requests each route has answered, and how quickly, for `/metrics`.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::http::StatusCode;

/// The upper bounds of the histogram of durations.
pub const BUCKETS_MS: [u64; 7] = [1, 5, 15, 50, 250, 1000, 5000];

#[derive(Debug, Clone, Default)]
pub struct Counts {
    pub by_status: BTreeMap<u16, u64>,
    /// How many requests took no longer than each of `BUCKETS_MS`.
    pub by_bucket: [u64; BUCKETS_MS.len()],
    pub total_time: Duration,
}

pub struct RouteStats {
    pub method: &'static str,
    pub path: &'static str,
    counts: Mutex<Counts>,
}

impl RouteStats {
    pub fn record(&self, status: StatusCode, took: Duration) {
        let mut counts = self.lock();
        *counts.by_status.entry(status.as_u16()).or_default() += 1;
        counts.total_time += took;
        for (count, bound) in counts.by_bucket.iter_mut().zip(BUCKETS_MS) {
            if took <= Duration::from_millis(bound) {
                *count += 1;
            }
        }
    }

    pub fn counts(&self) -> Counts {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, Counts> {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Default)]
pub struct RequestStats {
    pub routes: Vec<Arc<RouteStats>>,
}

impl RequestStats {
    pub fn add_route(&mut self, method: &'static str, path: &'static str) -> Arc<RouteStats> {
        let route = Arc::new(RouteStats { method, path, counts: Mutex::default() });
        self.routes.push(route.clone());
        route
    }
}
