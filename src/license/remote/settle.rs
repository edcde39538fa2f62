//! What a cache works out for itself once new records are in: signatures, the index of the seats
//! most at risk, and the alerts that Informer does not keep.

use std::num::NonZero;

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::{Signature, VerifyingKey};

use super::informer;
use super::sync::Round;
use crate::domain::catalog::Catalog;
use crate::domain::freshness::Freshness;
use crate::domain::seats::{self, Finding, Seat, signed_bytes};
use crate::domain::{Result, UserKey};
use crate::operations::alerts;
use crate::store::{Person, ServerKind, Txn};

/// How many seats are held in memory while their signatures are checked.
const SEATS_AT_ONCE: usize = 4096;

/// What a refresh brought that its transaction does not yet see.
pub struct Update {
    pub catalog: Option<Catalog>,
    pub freshness: Freshness,
}

pub fn settle(txn: &Txn<'_>, round: &Round, since: i64, update: &Update) -> Result<()> {
    match update.catalog.as_ref().filter(|&catalog| *catalog != *txn.catalog) {
        Some(catalog) => txn.with_catalog(catalog.clone(), |txn| review(txn, round, None, since)),
        None => review(txn, round, Some(since), since),
    }
}

/// Looks again at what changed after `only_after`, or at everything.
fn review(txn: &Txn<'_>, round: &Round, only_after: Option<i64>, since: i64) -> Result<()> {
    let key = round.profile.verifying_key()?;
    let is_new_key = round.base.public_key != round.profile.public_key;
    if key.is_some() || is_new_key {
        let ids = txn.touched(only_after.filter(|_| !is_new_key).unwrap_or(0))?.seats;
        for ids in ids.chunks(SEATS_AT_ONCE) {
            let seats = ids.iter().filter_map(|id| txn.get(id).transpose()).collect::<Result<Vec<Seat>>>()?;
            check_signatures(txn, key.as_ref(), round.kind, seats)?;
        }
    }
    let raises_alerts = round.kind != ServerKind::Seatdeck;
    let look_at = |user: &UserKey, person: Option<Person>, is_ranked: bool| {
        let standing = person.as_ref().and_then(|Person { seat, meter, .. }| {
            let seat = seat.as_ref().filter(|seat| seat.finding != Some(Finding::UsageUnknown))?;
            Some(seats::standing(seat, txn.plan_of(seat).ok()?, Some(meter.as_ref()?), txn.now))
        });
        if is_ranked || standing.is_some_and(|standing| standing.risk().whole_percent() > 0) {
            txn.update_risk_index(user, None, standing.as_ref())?;
        }
        if raises_alerts { alerts::seat_budget(txn, user, standing.as_ref()) } else { Ok(()) }
    };
    if only_after.is_none() {
        txn.clear_ranks()?;
        txn.each_person(i64::MAX, |person| look_at(&person.user.key.clone(), Some(person), false))?;
    }
    // Users who have gone are not among everyone, and may still have an alert.
    if only_after.is_some() || (raises_alerts && round.base.kind.is_some()) {
        let mut users = txn.touched(since)?.users;
        users.sort_unstable();
        users.dedup();
        users.iter().try_for_each(|user| look_at(user, txn.person(user)?, true))?;
    }
    if raises_alerts { informer::tenant_alerts(txn) } else { Ok(()) }
}

fn check_signatures(
    txn: &Txn<'_>,
    key: Option<&VerifyingKey>,
    kind: ServerKind,
    seats: Vec<Seat>,
) -> Result<()> {
    let catalog = &*txn.catalog;
    let judged = |seat: &Seat| {
        let is_usage_unknown = seat.finding == Some(Finding::UsageUnknown);
        let finding = match key.and_then(|key| is_genuine(key, catalog, kind, seat)) {
            Some(false) => Some(Finding::BadSignature),
            _ if is_usage_unknown => seat.finding,
            verdict => verdict.map(|_| Finding::Verified),
        };
        (finding != seat.finding).then(|| Seat { finding, ..seat.clone() })
    };
    let share = seats.len().div_ceil(std::thread::available_parallelism().map_or(1, NonZero::get)).max(64);
    std::thread::scope(|scope| {
        let workers =
            seats.chunks(share).map(|seats| scope.spawn(|| seats.iter().filter_map(judged).collect()));
        for worker in workers.collect::<Vec<_>>() {
            let changed: Vec<Seat> = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            changed.iter().try_for_each(|seat| txn.put(seat))?;
        }
        Ok(())
    })
}

/// `None` for a seat that has no signature and needs none. Informer's lists may leave one out.
fn is_genuine(key: &VerifyingKey, catalog: &Catalog, kind: ServerKind, seat: &Seat) -> Option<bool> {
    let Some(sig) = &seat.sig else {
        return (kind == ServerKind::Seatdeck && seat.subscription_id.is_some()).then_some(false);
    };
    let verify = || {
        let signature = Signature::from_slice(&BASE64_STANDARD.decode(sig).ok()?).ok()?;
        let signed = signed_bytes(&seat.id, &catalog.plan(&seat.plan_id).ok()?.slug, seat.exp?);
        key.verify_strict(&signed, &signature).ok()
    };
    Some(verify().is_some())
}
