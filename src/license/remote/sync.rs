//! A refresh from start to end: which server it faces, sharing the cache with other processes,
//! and recording how far the result can be trusted.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::call::Call;
use super::fault::{Fault, Stage};
use super::loose::Loose;
use super::retry::jittered;
use super::{Remote, settle};
use crate::domain::alerts::AlertKind;
use crate::domain::freshness::{Freshness, SYNC};
use crate::domain::{Error, ErrorKind, Result, SeatId, Time};
use crate::operations::alerts;
use crate::store::{Mirror, ServerKind, Txn, wall_clock};

/// Seconds between polls, and the most that failures stretch them to.
const FEED_PACE: (u64, u64) = (1, 15);
const INFORMER_PACE: (u64, u64) = (30, 300);
/// Data stays fresh for two polls and this many seconds.
const GRACE_SECONDS: u64 = 10;
/// How often a refresh starts again because another process finished one meanwhile.
const MOST_ROUNDS: usize = 5;

/// What a refresh of Informer must read besides what it always does.
#[derive(Debug, Clone, Default)]
pub struct Wish {
    pub users: bool,
    /// A seat whose boost has just changed.
    pub seat: Option<SeatId>,
}

/// One try at a refresh.
#[derive(Debug, Clone)]
pub struct Round {
    /// The cache's state when the fetching began.
    pub base: Mirror,
    pub kind: ServerKind,
    pub began_micros: i64,
    pub fresh_seconds: i64,
    pub profile: super::Profile,
}

impl Round {
    /// Runs `work`, which stores what was fetched, unless another process has refreshed the cache
    /// since this round began: its data may be the newer. Says whether it ran.
    pub fn commit(
        &self,
        txn: &Txn<'_>,
        clock: Option<Time>,
        work: impl FnOnce(&Txn<'_>, &mut Mirror) -> Result<settle::Update>,
    ) -> Result<bool> {
        if txn.document::<Mirror>()?.began_micros != self.base.began_micros {
            return Ok(false);
        }
        let (since, mut mirror) = (txn.seq(), self.base.clone());
        if mirror.kind.is_some_and(|kind| kind != self.kind) {
            txn.empty_cache()?;
            mirror = Mirror::default();
        }
        txn.with_clock(clock, |txn| {
            let update = work(txn, &mut mirror)?;
            settle::settle(txn, self, since, &update)?;
            record(txn, &update.freshness)
        })?;
        let public_key = self.profile.public_key.clone();
        txn.put_document(&Mirror {
            kind: Some(self.kind),
            began_micros: self.began_micros,
            public_key,
            ..mirror
        })?;
        Ok(true)
    }
}

/// Ends the showing of progress however a refresh ends.
struct Progress<'a>(&'a AtomicU64);

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.0.store(0, Ordering::Relaxed);
    }
}

impl Remote {
    /// When this returns `Ok`, the cache holds all that the server had done when it was called.
    pub(super) async fn sync(&self, wish: Wish) -> Result<(), Fault> {
        let _turn = self.turn.lock().await;
        let _progress = Progress(&self.progress);
        let result = self.rounds(&wish).await;
        {
            let mut contact = self.contact();
            contact.failures = if result.is_ok() { 0 } else { contact.failures.saturating_add(1) };
        }
        if let Err(fault) = &result {
            self.mark_stale(fault).await;
        }
        result
    }

    async fn rounds(&self, wish: &Wish) -> Result<(), Fault> {
        let micros = || jiff::Timestamp::now().as_microsecond();
        let called = micros();
        for tries in 0..MOST_ROUNDS {
            let base: Mirror = self.cache.read(|txn| txn.document()).await?;
            if tries > 0 && base.began_micros >= called && wish.seat.is_none() {
                return Ok(());
            }
            let began_micros = micros();
            let (kind, first_page) = self.identify(&base).await?;
            let fresh_seconds = (2 * self.pace().0 + GRACE_SECONDS) as i64;
            let round = Round { base, kind, began_micros, fresh_seconds, profile: self.profile.clone() };
            let is_done = match first_page {
                Some(page) => self.follow_feed(round, page).await?,
                None => self.poll(round, wish).await?,
            };
            if is_done {
                return Ok(());
            }
        }
        Err(Error::new(ErrorKind::Busy, "other processes kept changing the cache; try again").into())
    }

    /// Only `seatdeck serve` has a feed, so asking for its first page tells the kinds apart.
    async fn identify(&self, base: &Mirror) -> Result<(ServerKind, Option<super::feed::Page>), Fault> {
        let contact = *self.contact();
        if let Some(kind) = contact.kind.filter(|&kind| kind != ServerKind::Seatdeck)
            && contact.is_confirmed
            && contact.failures == 0
        {
            return Ok((kind, None));
        }
        self.contact().is_confirmed = false;
        let (kind, page) = match self.feed_page(base.cursor.as_ref()).await {
            Ok(page) => (ServerKind::Seatdeck, Some(page)),
            Err(fault) if fault.is_forbidden() || fault.is_missing() || fault.stage == Stage::Foreign => {
                match self.is_seatdeck().await {
                    true if fault.is_forbidden() => (ServerKind::SeatdeckWithoutFeed, None),
                    true => return Err(fault),
                    // A login page in front of a known feed is a fault, not another kind of server.
                    false if base.cursor.is_some() && !fault.is_missing() => return Err(fault),
                    false => (ServerKind::Informer, None),
                }
            }
            Err(fault) => return Err(fault),
        };
        let mut contact = self.contact();
        (contact.kind, contact.is_confirmed) = (Some(kind), true);
        Ok((kind, page))
    }

    /// If this fails it passes for Informer, which is the safe mistake: no write is then sent twice.
    async fn is_seatdeck(&self) -> bool {
        let health = self.http.read_json(&Call::get("/healthz")).await.unwrap_or_default();
        Loose(&health).text("service").is_some_and(|name| name == "seatdeck")
    }

    pub(super) async fn mark_stale(&self, fault: &Fault) {
        let (code, cause) = (fault.code(), fault.error.message.clone());
        let marked = self.cache.write(move |txn| {
            let before: Freshness = txn.document()?;
            let after = before.clone().failed(code, cause, wall_clock());
            if after == before { Ok(()) } else { record(txn, &after) }
        });
        // A cache that cannot be written goes stale all the same, as its time runs out.
        if let Err(error) = marked.await {
            tracing::warn!("{error}");
        }
    }

    fn pace(&self) -> (u64, u64) {
        // Only Informer takes a password, and a wrong one must not be tried every second.
        let is_polled = self.contact().kind.is_some_and(|kind| kind == ServerKind::Informer)
            || self.profile.username.is_some();
        let (usual, longest) = if is_polled { INFORMER_PACE } else { FEED_PACE };
        let without_feed = self.contact().kind == Some(ServerKind::SeatdeckWithoutFeed);
        let usual = self.profile.poll_seconds.unwrap_or(if without_feed { INFORMER_PACE.0 } else { usual });
        (usual, longest.max(usual))
    }

    pub(super) fn next_pause(&self) -> Duration {
        let ((usual, longest), failures) = (self.pace(), self.contact().failures);
        let pause = jittered(Duration::from_secs((usual << failures.saturating_sub(1).min(10)).min(longest)));
        self.http.asked_wait().map_or(pause, |(wait, _)| pause.max(wait))
    }
}

fn record(txn: &Txn<'_>, freshness: &Freshness) -> Result<()> {
    txn.put_document(freshness)?;
    alerts::set(txn, AlertKind::SyncFailed, SYNC, freshness.condition().as_slice())
}
