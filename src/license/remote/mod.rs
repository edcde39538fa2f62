//! The License Manager on another machine: Informer, or `seatdeck serve`.
//!
//! Front ends read the cache file, so the work here is to keep that file true (`sync`, from `feed`
//! or `informer`) and to carry requests to the server (`write`).

mod call;
mod examine;
mod fault;
mod feed;
mod http;
mod informer;
mod loose;
mod profile;
mod retry;
mod settle;
mod sync;
mod write;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
pub use informer::preview_roster;
pub use profile::Profile;

use self::fault::Fault;
use self::http::Http;
use self::sync::Wish;
use super::{Caller, LicenseManager, Patience};
use crate::domain::{Error, Result};
use crate::store::{Mirror, ServerKind, Store};
use crate::wire::alerts::{Examination, TickReport};
use crate::wire::{Reply, Request};

struct Remote {
    profile: Profile,
    http: Http,
    cache: Store,
    /// Held while this process refreshes.
    turn: tokio::sync::Mutex<()>,
    contact: Mutex<Contact>,
    /// Records fetched by a long refresh. Zero while none runs.
    progress: AtomicU64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Contact {
    kind: Option<ServerKind>,
    /// Whether this process has seen the kind for itself, since the last failure.
    is_confirmed: bool,
    /// Refreshes that have failed in a row.
    failures: u32,
}

/// Blocks on the cache, and touches neither the network nor any secret.
pub fn connect(profile: &Profile, cache: Store) -> Result<Arc<dyn LicenseManager>> {
    profile.validate()?;
    let kind = cache.read_blocking(|txn| txn.document::<Mirror>())?.kind;
    Ok(Arc::new(Remote {
        profile: profile.clone(),
        http: Http::new(profile)?,
        cache,
        turn: ().into(),
        contact: Contact { kind, ..Contact::default() }.into(),
        progress: 0.into(),
    }))
}

impl Remote {
    fn contact(&self) -> MutexGuard<'_, Contact> {
        self.contact.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn advance(&self, records: u64) {
        self.progress.fetch_add(records, Ordering::Relaxed);
    }
}

#[async_trait]
impl LicenseManager for Remote {
    async fn execute(&self, caller: &Caller, request: Request) -> Result<Reply> {
        self.carry(caller, request).await
    }

    async fn tick(&self, _: Patience) -> Result<TickReport> {
        self.sync(Wish::default()).await?;
        Ok(TickReport::default())
    }

    fn pause(&self) -> Duration {
        self.next_pause()
    }

    async fn refresh(&self) -> Result<()> {
        Ok(self.sync(Wish { users: true, seat: None }).await?)
    }

    fn sync_progress(&self) -> Option<u64> {
        Some(self.progress.load(Ordering::Relaxed)).filter(|&records| records > 0)
    }

    fn owns_alerts(&self) -> bool {
        self.contact().kind == Some(ServerKind::Informer)
    }

    async fn examine(&self) -> Vec<Examination> {
        self.examinations().await
    }
}

/// Runs work that would hold up an async worker.
async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Fault> + Send + 'static,
) -> Result<T, Fault> {
    let abandoned = |error| Error::storage(format!("a refresh was abandoned: {error}"));
    tokio::task::spawn_blocking(work).await.map_err(abandoned)?
}
