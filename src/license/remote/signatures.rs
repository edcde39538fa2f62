//! Checks cached seats' signatures against the profile's `public_key`.

use std::num::NonZero;

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::{Signature, VerifyingKey};

use crate::domain::catalog::Catalog;
use crate::domain::seats::{Finding, Seat, signed_bytes};
use crate::domain::{Result, SeatId};
use crate::store::{ServerKind, Txn};

/// How many seats are held in memory while their signatures are checked.
const SEATS_AT_ONCE: usize = 4096;
/// Fewer seats than this are not worth a thread.
const LEAST_PER_THREAD: usize = 64;

/// Stores the result of the check on each of these seats. With no key, earlier results are cleared.
pub fn update_findings(
    txn: &Txn<'_>,
    key: Option<&VerifyingKey>,
    kind: ServerKind,
    seat_ids: &[SeatId],
) -> Result<()> {
    let checker = Checker { key, kind, catalog: &txn.catalog };
    for ids in seat_ids.chunks(SEATS_AT_ONCE) {
        let mut seats = Vec::with_capacity(ids.len());
        for id in ids {
            seats.extend(txn.get::<Seat>(id)?);
        }
        for seat in checker.changed_seats(&seats) {
            txn.put(&seat)?;
        }
    }
    Ok(())
}

struct Checker<'a> {
    key: Option<&'a VerifyingKey>,
    kind: ServerKind,
    catalog: &'a Catalog,
}

impl Checker<'_> {
    /// The seats whose finding has changed, each with its new one. They are checked on every core.
    fn changed_seats(&self, seats: &[Seat]) -> Vec<Seat> {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let per_thread = seats.len().div_ceil(cores).max(LEAST_PER_THREAD);
        let check = |seats: &[Seat]| -> Vec<Seat> {
            seats.iter().filter_map(|seat| self.with_new_finding(seat)).collect()
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> =
                seats.chunks(per_thread).map(|seats| scope.spawn(|| check(seats))).collect();
            let mut changed = Vec::new();
            for worker in workers {
                changed.extend(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            changed
        })
    }

    fn with_new_finding(&self, seat: &Seat) -> Option<Seat> {
        let finding = match self.is_genuine(seat) {
            Some(false) => Some(Finding::BadSignature),
            _ if seat.finding == Some(Finding::UsageUnknown) => seat.finding,
            Some(true) => Some(Finding::Verified),
            None => None,
        };
        (finding != seat.finding).then(|| Seat { finding, ..seat.clone() })
    }

    /// `None` if there is nothing to check.
    fn is_genuine(&self, seat: &Seat) -> Option<bool> {
        let key = self.key?;
        // seatdeck signs every bought seat. Informer's lists may leave a signature out.
        let must_be_signed = self.kind == ServerKind::Seatdeck && seat.subscription_id.is_some();
        match &seat.sig {
            Some(sig) => Some(self.verify(key, seat, sig).is_some()),
            None if must_be_signed => Some(false),
            None => None,
        }
    }

    fn verify(&self, key: &VerifyingKey, seat: &Seat, sig: &str) -> Option<()> {
        let bytes = BASE64_STANDARD.decode(sig).ok()?;
        let signature = Signature::from_slice(&bytes).ok()?;
        let plan = self.catalog.plan(&seat.plan_id).ok()?;
        key.verify_strict(&signed_bytes(&seat.id, &plan.slug, seat.exp?), &signature).ok()
    }
}
