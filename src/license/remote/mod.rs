//! The License Manager on another machine: Informer, or `seatdeck serve`.
//!
//! Front ends read a local cache, so there are two jobs here. `sync` keeps that cache up to date,
//! from the `feed` of a seatdeck server or by polling `informer`. `execute` sends a request to the
//! server. Both go through `http`.

mod alerts;
mod blocking;
mod call;
mod derived;
mod doctor;
mod execute;
mod fault;
mod feed;
mod http;
mod informer;
mod lenient;
mod login;
mod profile;
mod refresh;
mod retry;
mod signatures;
mod sync;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
pub use informer::preview_roster;
pub use login::forget_refused_login;
pub use profile::Profile;

use self::feed::Feed;
use self::http::Http;
use self::informer::Informer;
use self::refresh::{Progress, RefreshScope};
use super::{Caller, LicenseManager, Patience};
use crate::domain::Result;
use crate::store::{Mirror, ServerKind, Store};
use crate::wire::alerts::{Examination, TickReport};
use crate::wire::{Reply, Request};

struct Remote {
    profile: Profile,
    http: Http,
    cache: Store,
    /// Held while this process refreshes the cache.
    refresh_lock: tokio::sync::Mutex<()>,
    server: Mutex<ServerState>,
    progress: Progress,
}

/// What this process knows of the server.
#[derive(Debug, Clone, Copy, Default)]
struct ServerState {
    /// At first, the kind that the cache was last filled from.
    kind: Option<ServerKind>,
    /// Whether this process has seen the kind for itself, since the last failure.
    is_confirmed: bool,
    /// Refreshes that have failed in a row.
    failures: u32,
}

impl ServerState {
    fn confirmed_kind(self) -> Option<ServerKind> {
        if self.is_confirmed { self.kind } else { None }
    }
}

/// Blocks on the cache, and touches neither the network nor any secret.
pub fn connect(profile: &Profile, cache: Store) -> Result<Arc<dyn LicenseManager>> {
    profile.validate()?;
    let kind = cache.read_blocking(|txn| txn.document::<Mirror>())?.kind;
    Ok(Arc::new(Remote {
        profile: profile.clone(),
        http: Http::new(profile, cache.clone())?,
        cache,
        refresh_lock: tokio::sync::Mutex::new(()),
        server: Mutex::new(ServerState { kind, ..ServerState::default() }),
        progress: Progress::default(),
    }))
}

impl Remote {
    fn server(&self) -> MutexGuard<'_, ServerState> {
        self.server.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn feed(&self) -> Feed<'_> {
        Feed { http: &self.http, cache: &self.cache, progress: &self.progress }
    }

    fn informer(&self) -> Informer<'_> {
        Informer { http: &self.http, cache: &self.cache, progress: &self.progress }
    }
}

#[async_trait]
impl LicenseManager for Remote {
    async fn execute(&self, caller: &Caller, request: Request) -> Result<Reply> {
        self.execute_request(caller, request).await
    }

    async fn tick(&self, _: Patience) -> Result<TickReport> {
        self.sync(RefreshScope::Routine).await?;
        Ok(TickReport::default())
    }

    fn pause(&self) -> Duration {
        self.next_pause()
    }

    async fn refresh(&self) -> Result<()> {
        Ok(self.sync(RefreshScope::WithDirectory).await?)
    }

    fn sync_progress(&self) -> Option<u64> {
        self.progress.records()
    }

    fn owns_alerts(&self) -> bool {
        self.server().kind == Some(ServerKind::Informer)
    }

    async fn examine(&self) -> Vec<Examination> {
        self.examinations().await
    }
}
