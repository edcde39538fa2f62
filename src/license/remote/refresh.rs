//! What a refresh of the cache has in common, whichever kind of server it reads: its scope, its
//! progress, and the one transaction that stores it.

use std::sync::atomic::{AtomicU64, Ordering};

use super::alerts::store_freshness;
use super::derived::{self, Review};
use super::profile::Profile;
use crate::domain::catalog::Catalog;
use crate::domain::freshness::Freshness;
use crate::domain::{Result, SeatId, Time};
use crate::store::{Mirror, ServerKind, Txn};
use crate::wire::feed::Changes;

/// What a poll must read. A feed always brings everything.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum RefreshScope {
    /// Seats, subscriptions and credits, and the directory if it is due.
    Routine,
    /// Users and teams too.
    WithDirectory,
    /// This seat's boost too, as it has just changed.
    WithBoostOf(SeatId),
}

impl RefreshScope {
    pub fn boosted_seat(&self) -> Option<&SeatId> {
        match self {
            Self::WithBoostOf(seat) => Some(seat),
            Self::Routine | Self::WithDirectory => None,
        }
    }
}

/// How many records a long refresh has fetched so far.
#[derive(Default)]
pub struct Progress(AtomicU64);

/// Clears the progress when it is dropped, however the refresh ends.
pub struct ProgressGuard<'a>(&'a Progress);

impl Progress {
    pub fn start(&self) -> ProgressGuard<'_> {
        ProgressGuard(self)
    }

    pub fn add(&self, records: u64) {
        self.0.fetch_add(records, Ordering::Relaxed);
    }

    /// `None` while no long refresh runs.
    pub fn records(&self) -> Option<u64> {
        let records = self.0.load(Ordering::Relaxed);
        (records > 0).then_some(records)
    }
}

impl Drop for ProgressGuard<'_> {
    fn drop(&mut self) {
        self.0.0.store(0, Ordering::Relaxed);
    }
}

/// One attempt at a refresh.
#[derive(Debug, Clone)]
pub struct RefreshAttempt {
    /// The cache's state when the fetching began.
    pub before: Mirror,
    pub kind: ServerKind,
    pub began_micros: i64,
    /// How long the result will count as fresh.
    pub fresh_seconds: i64,
    pub profile: Profile,
}

/// The parts of what was fetched that are stored after its records.
pub struct Fetched {
    pub catalog: Option<Catalog>,
    pub freshness: Freshness,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RefreshOutcome {
    Done,
    /// Another process refreshed the cache meanwhile. Its data may be the newer, so ours was dropped.
    Overtaken,
}

impl RefreshAttempt {
    /// Runs `store_records` and brings all that follows from the records up to date, in one transaction.
    pub fn commit(
        &self,
        txn: &Txn<'_>,
        sandbox_clock: Option<Time>,
        store_records: impl FnOnce(&Txn<'_>, &mut Mirror) -> Result<Fetched>,
    ) -> Result<RefreshOutcome> {
        if self.is_overtaken(txn)? {
            return Ok(RefreshOutcome::Overtaken);
        }
        let review = self.review(txn)?;
        let mut mirror = self.before.clone();
        if mirror.kind.is_some_and(|kind| kind != self.kind) {
            txn.empty_cache()?;
            mirror = Mirror::default();
        }
        txn.with_clock(sandbox_clock, |txn| {
            let fetched = store_records(txn, &mut mirror)?;
            derived::update(txn, &review, fetched.catalog)?;
            store_freshness(txn, &fetched.freshness)
        })?;
        mirror.kind = Some(self.kind);
        mirror.began_micros = self.began_micros;
        mirror.public_key = self.profile.public_key.clone();
        txn.put_document(&mirror)?;
        Ok(RefreshOutcome::Done)
    }

    /// The feed's first page wipes it out again.
    pub fn store_preview(&self, txn: &Txn<'_>, mut preview: Changes) -> Result<()> {
        if self.is_overtaken(txn)? {
            return Ok(());
        }
        let review = self.review(txn)?;
        txn.with_clock(preview.clock, |txn| {
            txn.empty_cache()?;
            txn.copy_page(&mut preview)?;
            derived::update(txn, &review, preview.catalog)
        })
    }

    fn is_overtaken(&self, txn: &Txn<'_>) -> Result<bool> {
        Ok(txn.document::<Mirror>()?.began_micros != self.before.began_micros)
    }

    fn review(&self, txn: &Txn<'_>) -> Result<Review> {
        Ok(Review {
            kind: self.kind,
            since: txn.seq(),
            key: self.profile.verifying_key()?,
            has_key_changed: self.has_key_changed(),
            is_first_refresh: self.before.kind.is_none(),
        })
    }

    /// Whether the profile's `public_key` is not the one that the cached seats were checked against.
    pub fn has_key_changed(&self) -> bool {
        self.before.public_key != self.profile.public_key
    }
}
