//! `doctor`'s checks of a profile: its server, its cache, and the seats' signatures.

use super::Remote;
use super::refresh::RefreshScope;
use crate::domain::freshness::Freshness;
use crate::domain::text::count;
use crate::domain::{Result, SeatId};
use crate::store::{ServerKind, Txn, wall_clock};
use crate::wire::alerts::Examination;

/// How many flagged seats are named.
const MOST_NAMED: usize = 5;

impl Remote {
    pub(super) async fn examinations(&self) -> Vec<Examination> {
        let mut examinations = vec![self.examine_server().await];
        let has_key = self.profile.public_key.is_some();
        match self.cache.read(move |txn| examine_cache(txn, has_key)).await {
            Ok(of_cache) => examinations.extend(of_cache),
            Err(error) => examinations.push(Examination::new("cache", "", Err(error))),
        }
        examinations
    }

    async fn examine_server(&self) -> Examination {
        let faults = match self.sync(RefreshScope::WithDirectory).await {
            Ok(()) => Ok(Vec::new()),
            Err(fault) => Err(fault.error),
        };
        let server = match self.server().confirmed_kind() {
            Some(ServerKind::Seatdeck) => "seatdeck serve",
            Some(ServerKind::SeatdeckWithoutFeed) => {
                "seatdeck serve, with a token that may not read its feed,"
            }
            Some(ServerKind::Informer) => "Informer",
            None => "the server",
        };
        Examination::new("server", format!("{server} at {}", self.profile.url.trim()), faults)
    }
}

fn examine_cache(txn: &Txn<'_>, has_key: bool) -> Result<Vec<Examination>> {
    let freshness: Freshness = txn.document()?;
    let mut examinations = vec![match freshness.staleness(wall_clock()) {
        Some(why) => Examination::new("cache", "stale", Ok(vec![why])),
        None => Examination::new("cache", "up to date", Ok(Vec::new())),
    }];
    // What a server does not offer is no fault, but the operator should know.
    for (area, why) in &freshness.gaps {
        examinations.push(Examination::new(area.word(), why, Ok(Vec::new())));
    }
    if has_key {
        examinations.push(examine_signatures(txn)?);
    }
    Ok(examinations)
}

fn examine_signatures(txn: &Txn<'_>) -> Result<Examination> {
    let mut signed = 0_usize;
    let mut suspect: Vec<SeatId> = Vec::new();
    txn.each_seat(None, |seat| {
        if seat.sig.is_some() {
            signed += 1;
        }
        if seat.is_suspect(txn.now) && !seat.has_ended(txn.now) {
            suspect.push(seat.id);
        }
        Ok(())
    })?;
    let mut faults = Vec::new();
    if !suspect.is_empty() {
        let seats = count(suspect.len(), "seat");
        let named = suspect.iter().take(MOST_NAMED).map(SeatId::as_str).collect::<Vec<_>>().join(", ");
        faults.push(format!(
            "a bad or expired signature on {seats} ({named}); check that public_key is this tenant's"
        ));
    }
    Ok(Examination::new("signatures", format!("on {}", count(signed, "seat")), Ok(faults)))
}
