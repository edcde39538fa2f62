//! One poll: reads each area that the server offers, and notes why it lacks the others.

use std::collections::HashSet;

use futures_util::{StreamExt, TryStreamExt, stream};

use super::Informer;
use super::availability::Availability::{self, Available, Unavailable};
use super::availability::REQUESTS_AT_ONCE;
use super::credits::ReportedCredits;
use super::seats::{self, BoostReport, ReportedSeat, ReportedSeats};
use super::snapshot::Snapshot;
use crate::domain::freshness::Area;
use crate::domain::{SeatId, Time, UserKey};
use crate::license::remote::blocking::run_blocking;
use crate::license::remote::call::Call;
use crate::license::remote::fault::{Fault, Stage};
use crate::license::remote::lenient::Lenient;
use crate::license::remote::refresh::{RefreshAttempt, RefreshOutcome, RefreshScope};
use crate::store::{ServerKind, wall_clock};
use crate::wire::decode;

/// Seats, subscriptions and credits.
const POLLED_AREAS: usize = 3;
/// How many seats one poll asks for their boost, of those that are boosted or near a limit.
const MOST_URGENT_BOOSTS: usize = 100;
/// How many of the other seats it asks, in rotation.
const MOST_OTHER_BOOSTS: usize = 25;

impl Informer<'_> {
    pub async fn poll(&self, attempt: RefreshAttempt, scope: &RefreshScope) -> Result<RefreshOutcome, Fault> {
        let clock = self.sandbox_clock(attempt.kind).await?;
        let mut snapshot = Snapshot::default();
        self.poll_seats(&attempt, scope, &mut snapshot).await?;
        self.poll_subscriptions(&mut snapshot).await?;
        self.poll_credits(clock.unwrap_or_else(wall_clock), &mut snapshot).await?;

        let last_failure = snapshot.failures.last().map(|(_, fault)| fault.clone());
        if snapshot.unavailable.len() + snapshot.failures.len() == POLLED_AREAS {
            return Err(last_failure.unwrap_or_else(|| nothing_available(snapshot.unavailable)));
        }
        self.poll_directory(&attempt, scope, &mut snapshot).await?;

        let stored = self.cache.write(move |txn| {
            attempt.commit(txn, clock, |txn, mirror| snapshot.store(txn, &attempt, mirror))
        });
        match (stored.await?, last_failure) {
            (RefreshOutcome::Done, Some(fault)) => Err(fault),
            (outcome, _) => Ok(outcome),
        }
    }

    async fn sandbox_clock(&self, kind: ServerKind) -> Result<Option<Time>, Fault> {
        if kind == ServerKind::Informer {
            return Ok(None);
        }
        let json = self.read_if_available(Call::get("/api/clock")).await?.unwrap_or_default();
        let clock = Lenient(&json);
        Ok(if clock.get("sandbox") == Some(true) { clock.get("now") } else { None })
    }

    async fn poll_seats(
        &self,
        attempt: &RefreshAttempt,
        scope: &RefreshScope,
        snapshot: &mut Snapshot,
    ) -> Result<(), Fault> {
        let body = match Availability::of(self.http.read(&Call::get("/api/ai-seats")).await)? {
            Available(body) => body,
            Unavailable(fault) => {
                snapshot.unavailable.push((Area::Seats, fault));
                return Ok(());
            }
        };
        snapshot.seats = run_blocking(move || ReportedSeats::parse(&body)).await?;
        if attempt.before.kind.is_none() {
            self.progress.add(snapshot.seats.all.len() as u64);
        }
        // The list of seats leaves out the plans that no seat is on, the month's figures, and boosts.
        if let Some(entitlements) = self.read_if_available(Call::get("/api/ai-entitlements")).await? {
            for plan in Lenient(&entitlements).each("plans") {
                snapshot.seats.plans.merge(plan);
            }
        }
        if let Some(mut consumption) = self.read_if_available(Call::get("/api/ai-seats/consumption")).await? {
            if let Some(fields) = consumption.as_object_mut() {
                // Informer lets nobody spend without a seat.
                fields.entry("unattributedUsage").or_insert(0.into());
            }
            snapshot.consumption = decode(&consumption).ok();
        }
        self.poll_boosts(&mut snapshot.seats, attempt.before.boost_turn, scope.boosted_seat()).await
    }

    /// Only a seat's own route reports its boost, so each poll asks about some of the seats.
    async fn poll_boosts(
        &self,
        seats: &mut ReportedSeats,
        turn: usize,
        just_boosted: Option<&SeatId>,
    ) -> Result<(), Fault> {
        let boosted_users = self.cache.read(|txn| txn.boosted_users()).await?.into_iter().collect();
        let mut calls = Vec::new();
        for index in seats_to_ask(seats, &boosted_users, turn, just_boosted) {
            calls.push((index, seats::detail_call(&seats.all[index].seat.id)?));
        }
        let ask = |(index, call)| async move { Ok::<_, Fault>((index, self.read_if_available(call).await?)) };
        let details: Vec<_> =
            stream::iter(calls).map(ask).buffer_unordered(REQUESTS_AT_ONCE).try_collect().await?;
        for (index, detail) in details {
            if let Some(detail) = detail {
                seats.all[index].boost = BoostReport::parse(Lenient(&detail).at("boost"));
            }
        }
        Ok(())
    }

    /// Informer passes this and the credits on to its License Manager, which can fail while Informer
    /// stays up. The seats are then still stored.
    async fn poll_subscriptions(&self, snapshot: &mut Snapshot) -> Result<(), Fault> {
        match Availability::of(self.http.read(&Call::get("/api/subscriptions")).await) {
            Ok(Available(body)) => {
                let mut seats = std::mem::take(&mut snapshot.seats);
                let parse = move || Ok((seats.add_subscriptions(&body)?, seats));
                let (subscriptions, seats) = run_blocking(parse).await?;
                snapshot.subscriptions = Some(subscriptions);
                snapshot.seats = seats;
            }
            Ok(Unavailable(fault)) => {
                snapshot.unavailable.push((Area::Subscriptions, fault));
                snapshot.subscriptions = Some(Vec::new());
            }
            Err(fault) if fault.is_transient() => snapshot.failures.push((Area::Subscriptions, fault)),
            Err(fault) => return Err(fault),
        }
        Ok(())
    }

    async fn poll_credits(&self, now: Time, snapshot: &mut Snapshot) -> Result<(), Fault> {
        match self.read_credits(now).await {
            Ok(Available(credits)) => snapshot.credits = Some(credits),
            Ok(Unavailable(fault)) => {
                snapshot.unavailable.push((Area::Credits, fault));
                snapshot.credits = Some(ReportedCredits::default());
            }
            Err(fault) if fault.is_transient() => snapshot.failures.push((Area::Credits, fault)),
            Err(fault) => return Err(fault),
        }
        Ok(())
    }
}

/// The indexes of the seats whose boost this poll asks for.
fn seats_to_ask(
    seats: &ReportedSeats,
    boosted_users: &HashSet<UserKey>,
    turn: usize,
    just_boosted: Option<&SeatId>,
) -> HashSet<usize> {
    let mut asked = HashSet::new();
    let mut urgent = Vec::new();
    let mut others = Vec::new();
    for (index, reported @ ReportedSeat { seat, boost, .. }) in seats.all.iter().enumerate() {
        if Some(&seat.id) == just_boosted {
            asked.insert(index);
        }
        let (Some(holder), BoostReport::Unknown) = (&seat.holder, boost) else { continue };
        if reported.is_near_limit(&seats.plans) || boosted_users.contains(holder) {
            urgent.push(index);
        } else {
            others.push(index);
        }
    }
    asked.extend(rotating_group(&urgent, turn, MOST_URGENT_BOOSTS));
    asked.extend(rotating_group(&others, turn, MOST_OTHER_BOOSTS));
    asked
}

/// The group of `size` whose turn it is. After the last group comes the first again.
fn rotating_group(all: &[usize], turn: usize, size: usize) -> impl Iterator<Item = usize> {
    let first = turn.wrapping_mul(size).checked_rem(all.len()).unwrap_or(0);
    all.iter().copied().cycle().skip(first).take(size.min(all.len()))
}

fn nothing_available(unavailable: Vec<(Area, Fault)>) -> Fault {
    let forbidden = unavailable.into_iter().map(|(_, fault)| fault).find(Fault::is_forbidden);
    forbidden.unwrap_or_else(|| {
        let message = "the server answered 404 Not Found for seats, subscriptions and credits alike; \
                       check the profile's url, which is what comes before /api";
        Fault::new(Stage::UnexpectedReply, message)
    })
}
