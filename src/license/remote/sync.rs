//! Refreshes the cache: finds out which kind of server it faces, reads that, and records a failure.

use std::time::Duration;

use super::Remote;
use super::alerts::store_freshness;
use super::call::Call;
use super::fault::{Fault, Stage};
use super::feed::Page;
use super::lenient::Lenient;
use super::refresh::{RefreshAttempt, RefreshOutcome, RefreshScope};
use super::retry::jittered;
use crate::domain::freshness::Freshness;
use crate::domain::{Error, ErrorKind, Result};
use crate::store::{Mirror, ServerKind, wall_clock};

/// The seconds between refreshes.
#[derive(Clone, Copy)]
struct PollInterval {
    usual: u64,
    /// The most that failures stretch it to.
    longest: u64,
}

const FEED_INTERVAL: PollInterval = PollInterval { usual: 1, longest: 15 };
const INFORMER_INTERVAL: PollInterval = PollInterval { usual: 30, longest: 300 };
/// Data stays fresh for two polls and this many seconds.
const GRACE_SECONDS: u64 = 10;
/// How often a refresh starts again because another process finished one meanwhile.
const MOST_ATTEMPTS: usize = 5;

fn now_micros() -> i64 {
    jiff::Timestamp::now().as_microsecond()
}

impl Remote {
    /// When this returns `Ok`, the cache holds all that the server had done when it was called.
    pub(super) async fn sync(&self, scope: RefreshScope) -> Result<(), Fault> {
        let _refreshing = self.refresh_lock.lock().await;
        let _progress = self.progress.start();
        match self.refresh_until_stored(&scope).await {
            Ok(()) => {
                self.server().failures = 0;
                Ok(())
            }
            Err(fault) => {
                self.count_failure();
                self.mark_stale(&fault).await;
                Err(fault)
            }
        }
    }

    fn count_failure(&self) {
        let mut server = self.server();
        server.failures = server.failures.saturating_add(1);
    }

    async fn refresh_until_stored(&self, scope: &RefreshScope) -> Result<(), Fault> {
        let called_micros = now_micros();
        for attempts in 0..MOST_ATTEMPTS {
            let before: Mirror = self.cache.read(|txn| txn.document()).await?;
            // A refresh that began after this call has fetched all that we would, except a boost.
            let is_done_by_another = attempts > 0 && before.began_micros >= called_micros;
            if is_done_by_another && scope.boosted_seat().is_none() {
                return Ok(());
            }
            if self.refresh_once(before, scope).await? == RefreshOutcome::Done {
                return Ok(());
            }
        }
        Err(Error::new(ErrorKind::Busy, "other processes kept changing the cache; try again").into())
    }

    async fn refresh_once(&self, before: Mirror, scope: &RefreshScope) -> Result<RefreshOutcome, Fault> {
        let began_micros = now_micros();
        let (kind, first_page) = self.identify_server(&before).await?;
        let fresh_seconds = (2 * self.poll_interval().usual + GRACE_SECONDS) as i64;
        let attempt =
            RefreshAttempt { before, kind, began_micros, fresh_seconds, profile: self.profile.clone() };
        match first_page {
            Some(page) => self.feed().follow(attempt, page).await,
            None => self.informer().poll(attempt, scope).await,
        }
    }

    /// Only `seatdeck serve` has a feed, so asking for its first page tells the kinds apart.
    async fn identify_server(&self, cached: &Mirror) -> Result<(ServerKind, Option<Page>), Fault> {
        let known = *self.server();
        if let Some(kind) = known.confirmed_kind()
            && kind != ServerKind::Seatdeck
            && known.failures == 0
        {
            return Ok((kind, None));
        }
        self.server().is_confirmed = false;
        let (kind, first_page) = match self.feed().page_after(cached.cursor.as_ref()).await {
            Ok(page) => (ServerKind::Seatdeck, Some(page)),
            Err(fault) => (self.kind_without_feed(fault, cached).await?, None),
        };
        let mut server = self.server();
        server.kind = Some(kind);
        server.is_confirmed = true;
        Ok((kind, first_page))
    }

    /// What kind of server gave this fault in place of a feed, or the fault itself if it is an outage.
    async fn kind_without_feed(&self, fault: Fault, cached: &Mirror) -> Result<ServerKind, Fault> {
        let lacks_feed = fault.is_forbidden() || fault.is_missing() || fault.stage == Stage::UnexpectedReply;
        if !lacks_feed {
            return Err(fault);
        }
        if self.is_seatdeck().await {
            return if fault.is_forbidden() { Ok(ServerKind::SeatdeckWithoutFeed) } else { Err(fault) };
        }
        // A login page in front of a known feed is a fault, not another kind of server.
        if cached.cursor.is_some() && !fault.is_missing() {
            return Err(fault);
        }
        Ok(ServerKind::Informer)
    }

    /// If this fails the server is taken for Informer, which is the safe mistake: no write is then
    /// sent twice.
    async fn is_seatdeck(&self) -> bool {
        let health = self.http.read_json(&Call::get("/healthz")).await.unwrap_or_default();
        Lenient(&health).text("service").is_some_and(|name| name == "seatdeck")
    }

    pub(super) async fn mark_stale(&self, fault: &Fault) {
        let code = fault.sync_failure();
        let cause = fault.error.message.clone();
        let marked = self.cache.write(move |txn| {
            let before: Freshness = txn.document()?;
            let holds_a_preview = before.synced_at.is_none() && txn.is_larger_than(0)?;
            if holds_a_preview {
                txn.empty_cache()?;
            }
            let after = before.clone().failed(code, cause, wall_clock());
            if after == before { Ok(()) } else { store_freshness(txn, &after) }
        });
        // A cache that cannot be written goes stale all the same, as its time runs out.
        if let Err(error) = marked.await {
            tracing::warn!("{error}");
        }
    }

    fn poll_interval(&self) -> PollInterval {
        let kind = self.server().kind;
        // Only Informer takes a password.
        let is_informer = kind == Some(ServerKind::Informer) || self.profile.username.is_some();
        let default = match kind {
            _ if is_informer => INFORMER_INTERVAL,
            Some(ServerKind::SeatdeckWithoutFeed) => {
                PollInterval { usual: INFORMER_INTERVAL.usual, ..FEED_INTERVAL }
            }
            _ => FEED_INTERVAL,
        };
        let usual = self.profile.poll_seconds.unwrap_or(default.usual);
        PollInterval { usual, longest: default.longest.max(usual) }
    }

    /// Each failure after the first doubles the pause. A `Retry-After` may make it longer still.
    pub(super) fn next_pause(&self) -> Duration {
        let interval = self.poll_interval();
        let doublings = self.server().failures.saturating_sub(1).min(10);
        let seconds = (interval.usual << doublings).min(interval.longest);
        let pause = jittered(Duration::from_secs(seconds));
        match self.http.retry_after() {
            Some((wait, _)) => pause.max(wait),
            None => pause,
        }
    }
}
