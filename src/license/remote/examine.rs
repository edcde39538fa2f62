//! `doctor`'s checks of a profile.

use super::Remote;
use super::sync::Wish;
use crate::domain::freshness::Freshness;
use crate::domain::text::count;
use crate::domain::{Result, SeatId};
use crate::store::{ServerKind, Txn, wall_clock};
use crate::wire::alerts::Examination;

/// How many flagged seats are named.
const MOST_NAMED: usize = 5;

impl Remote {
    pub(super) async fn examinations(&self) -> Vec<Examination> {
        let synced = self.sync(Wish { users: true, seat: None }).await;
        let contact = *self.contact();
        let server = match contact.kind.filter(|_| contact.is_confirmed) {
            Some(ServerKind::Seatdeck) => "seatdeck serve",
            Some(ServerKind::SeatdeckWithoutFeed) => {
                "seatdeck serve, with a token that may not read its feed,"
            }
            Some(ServerKind::Informer) => "Informer",
            None => "the server",
        };
        let detail = format!("{server} at {}", self.profile.url.trim());
        let mut all =
            vec![Examination::new("server", detail, synced.map(|()| Vec::new()).map_err(Into::into))];
        let has_key = self.profile.public_key.is_some();
        let of_cache = self.cache.read(move |txn| {
            let signatures = has_key.then(|| signatures(txn)).transpose()?;
            Ok(freshness(&txn.document()?).into_iter().chain(signatures).collect())
        });
        all.extend(of_cache.await.unwrap_or_else(|error| vec![Examination::new("cache", "", Err(error))]));
        all
    }
}

/// What a server does not offer is no fault, but the operator should know.
fn freshness(freshness: &Freshness) -> Vec<Examination> {
    let stale = freshness.staleness(wall_clock());
    let detail = if stale.is_some() { "stale" } else { "up to date" };
    let gaps = freshness.gaps.iter().map(|(area, why)| Examination::new(area.word(), why, Ok(Vec::new())));
    [Examination::new("cache", detail, Ok(stale.into_iter().collect()))].into_iter().chain(gaps).collect()
}

fn signatures(txn: &Txn<'_>) -> Result<Examination> {
    let (mut signed, mut suspect) = (0, Vec::<SeatId>::new());
    txn.each_seat(None, |seat| {
        signed += usize::from(seat.sig.is_some());
        suspect.extend((seat.is_suspect(txn.now) && !seat.has_ended(txn.now)).then_some(seat.id));
        Ok(())
    })?;
    let named: Vec<_> = suspect.iter().take(MOST_NAMED).map(SeatId::as_str).collect();
    let fault = (!named.is_empty()).then(|| {
        let (seats, named) = (count(suspect.len(), "seat"), named.join(", "));
        format!("a bad or expired signature on {seats} ({named}); check that public_key is this tenant's")
    });
    Ok(Examination::new(
        "signatures",
        format!("on {}", count(signed, "seat")),
        Ok(fault.into_iter().collect()),
    ))
}
