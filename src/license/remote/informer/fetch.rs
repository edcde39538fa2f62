//! One poll: reading each area that the server offers, and knowing why it lacks the others.

use std::collections::HashSet;

use futures_util::{StreamExt, TryStreamExt, stream};

use super::seats::{self, Seats, Seen};
use super::snapshot::Snapshot;
use crate::domain::freshness::Area;
use crate::domain::{SeatId, UserKey};
use crate::license::remote::call::{Call, segment};
use crate::license::remote::fault::{Fault, Stage};
use crate::license::remote::loose::Loose;
use crate::license::remote::sync::{Round, Wish};
use crate::license::remote::{Remote, off_thread};
use crate::store::{ServerKind, Txn, wall_clock};
use crate::wire::decode;

/// How many requests for details are in flight at once.
pub const AT_ONCE: usize = 4;
/// How many seats one poll asks for their boost: those on which it bears, and others in turn.
const MOST_URGENT: usize = 100;
const MOST_IN_TURN: usize = 25;

/// What a route gave, or why this server or token has nothing there.
pub type Offer<T> = Result<T, Fault>;

/// Tells a route that is not on offer from one that failed.
pub fn offered<T>(result: Result<T, Fault>) -> Result<Offer<T>, Fault> {
    match result {
        Err(fault) if !fault.is_missing() && !fault.is_forbidden() => Err(fault),
        offer => Ok(offer),
    }
}

fn why_not(area: Area, fault: &Fault) -> (Area, String) {
    let why = match fault.is_forbidden() {
        true => format!("This profile's credentials may not see {area} (403 Forbidden)"),
        false => format!("This server does not offer {area}"),
    };
    (area, why)
}

impl Remote {
    /// `false` if another process got there first.
    pub(in super::super) async fn poll(&self, round: Round, wish: &Wish) -> Result<bool, Fault> {
        let mut snapshot = Snapshot::default();
        let clock = match round.kind {
            ServerKind::Informer => None,
            _ => offered(self.http.read_json(&Call::get("/api/clock")).await)?.ok(),
        };
        let clock = clock.as_ref().map(Loose).filter(|clock| clock.get("sandbox") == Some(true));
        let clock = clock.and_then(|clock| clock.get("now"));

        let mut refusals = Vec::new();
        match offered(self.http.read(&Call::get("/api/ai-seats")).await)? {
            Ok(body) => snapshot.seats = off_thread(move || Seats::listed(&body)).await?,
            Err(fault) => refusals.push((Area::Seats, fault)),
        }
        if refusals.is_empty() {
            if round.base.kind.is_none() {
                self.advance(snapshot.seats.all.len() as u64);
            }
            self.seat_extras(&round, wish, &mut snapshot).await?;
        }

        // Informer passes these two on to its License Manager, which can fail while it stays up.
        let mut failures = Vec::new();
        match offered(self.http.read(&Call::get("/api/subscriptions")).await) {
            Ok(Ok(body)) => {
                let mut seats = std::mem::take(&mut snapshot.seats);
                let read = off_thread(move || Ok((seats::subscriptions(&body, &mut seats)?, seats))).await?;
                (snapshot.subscriptions, snapshot.seats) = (Some(read.0), read.1);
            }
            Ok(Err(fault)) => {
                refusals.push((Area::Subscriptions, fault));
                snapshot.subscriptions = Some(Vec::new());
            }
            Err(fault) if fault.may_pass() => failures.push((Area::Subscriptions, fault)),
            Err(fault) => return Err(fault),
        }
        match self.credits(clock.unwrap_or_else(wall_clock)).await {
            Ok(Ok(credits)) => snapshot.credits = Some(credits),
            Ok(Err(fault)) => {
                refusals.push((Area::Credits, fault));
                snapshot.credits = Some(Default::default());
            }
            Err(fault) if fault.may_pass() => failures.push((Area::Credits, fault)),
            Err(fault) => return Err(fault),
        }
        if refusals.len() + failures.len() == 3 {
            return Err(failures.pop().map_or_else(|| nothing_offered(refusals), |(_, fault)| fault));
        }
        self.directory(&round, wish, &mut snapshot).await?;

        snapshot.gaps = refusals.iter().map(|(area, fault)| why_not(*area, fault)).collect();
        snapshot.gaps.extend([Area::Members, Area::Charges].map(|area| match round.kind {
            ServerKind::Informer => {
                (area, format!("Informer has no routes for {area}; `seatdeck serve` does"))
            }
            _ => (area, format!("Only an admin's token can follow the server's {area}")),
        }));
        snapshot.failures = failures.clone();
        let apply =
            move |txn: &Txn<'_>| round.commit(txn, clock, |txn, mirror| snapshot.apply(txn, &round, mirror));
        match (self.cache.write(apply).await?, failures.pop()) {
            (true, Some((_, fault))) => Err(fault),
            (is_done, _) => Ok(is_done),
        }
    }

    /// What the list of seats leaves out: plans that no seat is on, the month's figures, and boosts.
    async fn seat_extras(&self, round: &Round, wish: &Wish, snapshot: &mut Snapshot) -> Result<(), Fault> {
        if let Ok(json) = offered(self.http.read_json(&Call::get("/api/ai-entitlements")).await)? {
            Loose(&json).each("plans").for_each(|plan| drop(snapshot.seats.plans.note(plan)));
        }
        if let Ok(mut json) = offered(self.http.read_json(&Call::get("/api/ai-seats/consumption")).await)? {
            if let Some(fields) = json.as_object_mut() {
                // Informer lets nobody spend without a seat.
                fields.entry("unattributedUsage").or_insert(0.into());
            }
            snapshot.consumption = decode(&json).ok();
        }

        let boosted: HashSet<UserKey> =
            self.cache.read(|txn| txn.boosted_users()).await?.into_iter().collect();
        let Seats { all, plans, .. } = &mut snapshot.seats;
        let is_urgent = |seen: &Seen| {
            seen.is_high(plans) || seen.seat.holder.as_ref().is_some_and(|user| boosted.contains(user))
        };
        let unknown = (0..all.len()).filter(|&at| all[at].seat.holder.is_some() && all[at].boost.is_none());
        let (urgent, others): (Vec<_>, Vec<_>) = unknown.partition(|&at| is_urgent(&all[at]));
        let turn = round.base.boost_turn;
        let mut asked: HashSet<_> = in_turn(&urgent, turn, MOST_URGENT).collect();
        asked.extend(in_turn(&others, turn, MOST_IN_TURN));
        asked.extend(all.iter().position(|seen| Some(&seen.seat.id) == wish.seat.as_ref()));
        let asked: Vec<_> = asked.into_iter().map(|at| (at, all[at].seat.id.clone())).collect();
        let details =
            stream::iter(asked).map(|(at, id)| async move { Ok::<_, Fault>((at, self.seat(&id).await?)) });
        for (at, detail) in details.buffer_unordered(AT_ONCE).try_collect::<Vec<_>>().await? {
            if let Ok(detail) = detail {
                all[at].boost = Some(seats::boost(Loose(&detail).at("boost")));
            }
        }
        Ok(())
    }

    pub(super) async fn seat(&self, id: &SeatId) -> Result<Offer<serde_json::Value>, Fault> {
        offered(self.http.read_json(&Call::get(format!("/api/ai-seats/{}", segment(id.as_str())?))).await)
    }
}

/// The `turn`th group of `size`, going round.
fn in_turn(all: &[usize], turn: usize, size: usize) -> impl Iterator<Item = usize> {
    let first = turn.wrapping_mul(size).checked_rem(all.len()).unwrap_or(0);
    all.iter().copied().cycle().skip(first).take(size.min(all.len()))
}

fn nothing_offered(refusals: Vec<(Area, Fault)>) -> Fault {
    refusals.into_iter().map(|(_, fault)| fault).find(Fault::is_forbidden).unwrap_or_else(|| {
        let message = "the server answered 404 Not Found for seats, subscriptions and credits alike; \
                       check the profile's url, which is what comes before /api";
        Fault::new(Stage::Foreign, message)
    })
}
