//! Sends a request to the server, and brings the cache up to date with what it did.
//!
//! The table of operations gives each request's route, so a new operation needs no edit here.

use super::Remote;
use super::call::Call;
use super::fault::unreadable_reply;
use super::refresh::RefreshScope;
use crate::domain::alerts::{Alert, AlertKind};
use crate::domain::{AlertId, Error, ErrorKind, Result};
use crate::operations::Caller;
use crate::operations::alerts::triage;
use crate::store::{Mirror, ServerKind, random_hex};
use crate::wire::{Reply, Request};

impl Remote {
    pub(super) async fn execute_request(&self, caller: &Caller, request: Request) -> Result<Reply> {
        let by = caller.name.clone();
        match request {
            Request::AckAlert(ack) if self.is_local_alert(ack.id.clone()).await? => {
                let alert = self.cache.write(move |txn| triage::acknowledge(txn, &by, &ack)).await?;
                Ok(Reply::AckAlert(alert.into()))
            }
            Request::SnoozeAlert(snooze) if self.is_local_alert(snooze.id.clone()).await? => {
                let alert = self.cache.write(move |txn| triage::snooze(txn, &by, &snooze)).await?;
                Ok(Reply::SnoozeAlert(alert.into()))
            }
            request if request.route().writes() => self.write_and_refresh(caller, request).await,
            request => self.send(self.server_kind().await?, caller, request).await,
        }
    }

    /// Whether the alert was raised in this cache, so that the server knows nothing of it.
    async fn is_local_alert(&self, id: AlertId) -> Result<bool> {
        let is_local = self.cache.read(move |txn| {
            let kind = txn.document::<Mirror>()?.kind;
            if kind.is_some_and(|kind| kind != ServerKind::Seatdeck) {
                return Ok(true);
            }
            Ok(txn.get::<Alert>(&id)?.is_some_and(|alert| alert.kind == AlertKind::SyncFailed))
        });
        is_local.await
    }

    async fn write_and_refresh(&self, caller: &Caller, request: Request) -> Result<Reply> {
        let scope = match &request {
            Request::Boost(boost) => RefreshScope::WithBoostOf(boost.id.clone()),
            _ => RefreshScope::Routine,
        };
        let kind = self.server_kind().await?;
        match self.send(kind, caller, request).await {
            Ok(mut reply) => {
                self.refresh_after_write(&mut reply, scope).await;
                Ok(reply)
            }
            Err(error) => {
                if suggests_stale_cache(error.kind) {
                    let _ = self.sync(scope).await;
                }
                Err(error)
            }
        }
    }

    /// The write has succeeded whatever becomes of this. A failure marks the cache stale.
    async fn refresh_after_write(&self, reply: &mut Reply, scope: RefreshScope) {
        let mut server_fault = None;
        let is_server_behind = cache_updated_flag(reply).is_some_and(|is_updated| !*is_updated);
        if is_server_behind {
            server_fault = self.informer().refresh_server_balance().await.err();
        }
        let is_refreshed = self.sync(scope).await.is_ok();
        if is_refreshed && let Some(fault) = &server_fault {
            self.mark_stale(fault).await;
        }
        if let Some(is_updated) = cache_updated_flag(reply) {
            *is_updated = is_refreshed && server_fault.is_none();
        }
    }

    /// Nothing is sent before the kind is known, as only a seatdeck server can safely be asked twice.
    async fn server_kind(&self) -> Result<ServerKind> {
        if let Some(kind) = self.server().confirmed_kind() {
            return Ok(kind);
        }
        let synced = self.sync(RefreshScope::Routine).await;
        if let Some(kind) = self.server().confirmed_kind() {
            return Ok(kind);
        }
        let cause = match synced {
            Err(fault) => fault.error,
            Ok(()) => Error::upstream("the server is not answering"),
        };
        Err(Error::new(cause.kind, format!("{cause}. Nothing was sent, and nothing is queued")))
    }

    async fn send(&self, kind: ServerKind, caller: &Caller, request: Request) -> Result<Reply> {
        match kind {
            ServerKind::Informer => self.informer().execute(request).await,
            ServerKind::Seatdeck | ServerKind::SeatdeckWithoutFeed => {
                self.send_to_seatdeck(caller, &request).await
            }
        }
    }

    async fn send_to_seatdeck(&self, caller: &Caller, request: &Request) -> Result<Reply> {
        let mut call = Call::of(request)?;
        let json = if request.route().writes() {
            call.idempotency_key = match &caller.idempotency_key {
                Some(key) => Some(key.clone()),
                None => Some(random_hex(16)?),
            };
            self.http.write(&call).await?
        } else {
            self.http.read_json(&call).await?
        };
        request.read_reply(&json).map_err(|error| unreadable_reply(request, &json, &error))
    }
}

/// Whether a write that failed like this may have changed something, or shows that the cache is behind.
fn suggests_stale_cache(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::Unknown | ErrorKind::Declined | ErrorKind::Conflict | ErrorKind::NotFound)
}

/// The `cacheUpdated` field of the replies that have one.
fn cache_updated_flag(reply: &mut Reply) -> Option<&mut bool> {
    match reply {
        Reply::PurchasePack(balance) | Reply::ConvertDollars(balance) | Reply::SetLegacyDollars(balance) => {
            Some(&mut balance.cache_updated)
        }
        Reply::CancelCredits(term)
        | Reply::ReactivateCredits(term)
        | Reply::ChangeCreditsCard(term)
        | Reply::DropPack(term) => Some(&mut term.cache_updated),
        _ => None,
    }
}
