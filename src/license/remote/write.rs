//! Carrying a request to the server, and bringing the cache up to date with what it did.

use serde_json::Value;

use super::Remote;
use super::call::Call;
use super::fault::{Fault, Stage};
use super::sync::Wish;
use crate::domain::alerts::{Alert, AlertKind};
use crate::domain::{AlertId, Error, ErrorKind, Result};
use crate::operations::Caller;
use crate::operations::alerts::triage;
use crate::store::{Mirror, ServerKind, random_hex};
use crate::wire::{Reply, Request};

impl Remote {
    pub(super) async fn carry(&self, caller: &Caller, request: Request) -> Result<Reply> {
        let by = caller.name.clone();
        let request = match request {
            Request::AckAlert(it) if self.is_own_alert(it.id.clone()).await? => {
                let done = self.cache.write(move |txn| triage::acknowledge(txn, &by, &it));
                return Ok(Reply::AckAlert(done.await?.into()));
            }
            Request::SnoozeAlert(it) if self.is_own_alert(it.id.clone()).await? => {
                let done = self.cache.write(move |txn| triage::snooze(txn, &by, &it));
                return Ok(Reply::SnoozeAlert(done.await?.into()));
            }
            request => request,
        };
        let writes = request.route().writes();
        let wish = match &request {
            Request::Boost(boost) => Wish { users: false, seat: Some(boost.id.clone()) },
            _ => Wish::default(),
        };
        let result = match self.kind().await? {
            ServerKind::Informer => self.ask_informer(request).await,
            _ => self.ask_seatdeck(caller, &request).await,
        };
        let mut reply = match result {
            Ok(reply) if writes => reply,
            // These may have changed something, or show that the cache is behind.
            Err(error) if writes && is_telling(error.kind) => {
                self.sync(wish).await.ok();
                return Err(error);
            }
            other => return other,
        };
        let is_server_behind = cache_updated(&mut reply).is_some_and(|flag| !*flag);
        let lag = if is_server_behind { self.refresh_servers_cache().await.err() } else { None };
        // The write has succeeded whatever becomes of this. A failure marks the cache stale.
        let is_refreshed = self.sync(wish).await.is_ok();
        if let Some(fault) = lag.as_ref().filter(|_| is_refreshed) {
            self.mark_stale(fault).await;
        }
        if let Some(flag) = cache_updated(&mut reply) {
            *flag = is_refreshed && lag.is_none();
        }
        Ok(reply)
    }

    /// Whether the alert was raised in this cache, so that the server knows nothing of it.
    async fn is_own_alert(&self, id: AlertId) -> Result<bool> {
        self.cache
            .read(move |txn| {
                let is_polled =
                    txn.document::<Mirror>()?.kind.is_some_and(|kind| kind != ServerKind::Seatdeck);
                Ok(is_polled || txn.get::<Alert>(&id)?.is_some_and(|it| it.kind == AlertKind::SyncFailed))
            })
            .await
    }

    /// Nothing is sent before the kind is known, as only one kind can be asked twice.
    async fn kind(&self) -> Result<ServerKind> {
        let confirmed = || Some(*self.contact()).filter(|contact| contact.is_confirmed)?.kind;
        if let Some(kind) = confirmed() {
            return Ok(kind);
        }
        let synced = self.sync(Wish::default()).await;
        confirmed().ok_or_else(|| {
            let cause = synced.err().map_or(Error::upstream("the server is not answering"), Error::from);
            Error { message: format!("{cause}. Nothing was sent, and nothing is queued"), ..cause }
        })
    }

    async fn ask_seatdeck(&self, caller: &Caller, request: &Request) -> Result<Reply> {
        let mut call = Call::of(request)?;
        let json = if request.route().writes() {
            call.idempotency_key = Some(caller.idempotency_key.clone().map_or_else(|| random_hex(16), Ok)?);
            self.http.write(&call).await?
        } else {
            self.http.read_json(&call).await?
        };
        request.read_reply(&json).map_err(|error| unreadable(request, &json, &error))
    }
}

fn is_telling(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::Unknown | ErrorKind::Declined | ErrorKind::Conflict | ErrorKind::NotFound)
}

fn cache_updated(reply: &mut Reply) -> Option<&mut bool> {
    match reply {
        Reply::PurchasePack(it) | Reply::ConvertDollars(it) | Reply::SetLegacyDollars(it) => {
            Some(&mut it.cache_updated)
        }
        Reply::CancelCredits(it)
        | Reply::ReactivateCredits(it)
        | Reply::ChangeCreditsCard(it)
        | Reply::DropPack(it) => Some(&mut it.cache_updated),
        _ => None,
    }
}

pub fn unreadable(request: &Request, json: &Value, error: &Error) -> Error {
    let cause =
        if json.is_null() { "it is not JSON".to_owned() } else { super::fault::quoted(&error.message) };
    let fault = Fault::new(Stage::Foreign, format!("the server's reply cannot be read: {cause}"));
    if request.route().writes() { fault.outcome_unknown().error } else { fault.error }
}
