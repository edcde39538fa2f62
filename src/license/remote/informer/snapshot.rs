//! Makes the cache match what one poll read, writing only what differs.

use std::collections::HashSet;

use super::credits::ReportedCredits;
use super::history::{self, ObservedSpend};
use super::seats::{ReportedSeat, ReportedSeats, ReportedSubscription};
use crate::domain::billing::Card;
use crate::domain::billing::subscription::{Product, Subscription};
use crate::domain::catalog::Catalog;
use crate::domain::credits::BillingConfig;
use crate::domain::directory::{Team, User};
use crate::domain::freshness::{Area, Freshness};
use crate::domain::limits::meter::Meter;
use crate::domain::seats::{Finding, Seat};
use crate::domain::{Result, SubscriptionId, UserKey};
use crate::license::remote::alerts::resolve_subscription_alerts;
use crate::license::remote::fault::Fault;
use crate::license::remote::refresh::{Fetched, RefreshAttempt};
use crate::store::{Mirror, ServerKind, Txn, wall_clock};
use crate::wire::reports::Consumption;

/// What one poll read. A part that is `None` was not read, and stays as the cache has it.
#[derive(Default)]
pub struct Snapshot {
    pub seats: ReportedSeats,
    pub consumption: Option<Consumption>,
    pub subscriptions: Option<Vec<ReportedSubscription>>,
    pub credits: Option<ReportedCredits>,
    pub users: Option<Vec<User>>,
    pub teams: Option<Vec<Team>>,
    pub cards: Option<Vec<Card>>,
    /// The areas that this server or token lacks.
    pub unavailable: Vec<(Area, Fault)>,
    /// The areas that could not be read this time.
    pub failures: Vec<(Area, Fault)>,
}

impl Snapshot {
    pub fn store(self, txn: &Txn<'_>, attempt: &RefreshAttempt, mirror: &mut Mirror) -> Result<Fetched> {
        self.store_users(txn)?;
        self.store_teams(txn)?;
        if let Some(cards) = &self.cards {
            store_cards(txn, cards)?;
            mirror.directory_at = Some(wall_clock());
        }
        self.remove_absent_seats(txn)?;
        self.store_seats(txn)?;
        self.store_spend(txn)?;
        if let Some(reported) = &self.subscriptions {
            let subscriptions = reported.iter().map(|reported| &reported.subscription).collect();
            replace_subscriptions(txn, Product::Seats, subscriptions)?;
        }
        let mut catalog = Catalog { plans: self.seats.plans.catalog_plans(), ..(*txn.catalog).clone() };
        if let Some(credits) = &self.credits {
            store_credits(txn, credits)?;
            catalog.credit_packs.clone_from(&credits.packs);
            mirror.credits_included = credits.credits_included;
        }
        mirror.boost_turn = mirror.boost_turn.wrapping_add(1);
        mirror.consumption.clone_from(&self.consumption);
        Ok(Fetched { catalog: Some(catalog), freshness: self.freshness(txn.document()?, attempt) })
    }

    fn freshness(&self, before: Freshness, attempt: &RefreshAttempt) -> Freshness {
        let now = wall_clock();
        let gaps = self.gaps(&before, attempt.kind);
        if let Some((_, fault)) = self.failures.last() {
            let partly_synced = Freshness { synced_at: before.synced_at.or(Some(now)), gaps, ..before };
            return partly_synced.failed(fault.sync_failure(), fault.error.message.clone(), now);
        }
        let mut freshness = Freshness::synced(now, attempt.fresh_seconds, gaps);
        let Some(lag) = self.credits.as_ref().and_then(|credits| credits.lag) else { return freshness };
        freshness.synced_at = lag.synced_at.or(freshness.synced_at);
        freshness.failed_at = before.failed_at;
        let cause = format!("Informer cannot refresh from its License Manager ({})", lag.code);
        freshness.failed(lag.code, cause, now)
    }

    /// The areas that the cache holds nothing of, each with why.
    fn gaps(&self, before: &Freshness, kind: ServerKind) -> Vec<(Area, String)> {
        let mut gaps = Vec::new();
        for &(area, ref fault) in &self.unavailable {
            let why = if fault.is_forbidden() {
                format!("This profile's credentials may not see {area} (403 Forbidden)")
            } else {
                format!("This server does not offer {area}")
            };
            gaps.push((area, why));
        }
        for area in [Area::Members, Area::Charges] {
            let why = match kind {
                ServerKind::Informer => format!("Informer has no routes for {area}; `seatdeck serve` does"),
                _ => format!("Only an admin's token can follow the server's {area}"),
            };
            gaps.push((area, why));
        }
        // An area that has never been read must not pass for an empty one.
        for &(area, ref fault) in &self.failures {
            if before.synced_at.is_none() || before.gap(area).is_some() {
                gaps.push((area, format!("The {area} cannot be read: {}", fault.error)));
            }
        }
        gaps
    }

    /// A seat's holder is kept even if the directory does not list them.
    fn store_users(&self, txn: &Txn<'_>) -> Result<()> {
        let holders: Vec<&User> =
            self.seats.all.iter().filter_map(|reported| reported.holder.as_ref()).collect();
        let mut listed = HashSet::new();
        if let Some(users) = &self.users {
            listed.extend(users.iter().map(|user| user.key.as_str()));
            let seated: HashSet<&str> = holders.iter().map(|holder| holder.key.as_str()).collect();
            let is_gone = |key: &str| !listed.contains(key) && !seated.contains(key);
            txn.delete_where::<User>(is_gone)?;
            txn.delete_where::<Meter>(is_gone)?;
            for user in users {
                txn.put_changed(&user.key, user)?;
            }
        }
        for holder in holders {
            if !listed.contains(holder.key.as_str()) && txn.get::<User>(&holder.key)?.is_none() {
                txn.put(holder)?;
            }
        }
        Ok(())
    }

    /// A subscription's team is kept even if the directory does not list it.
    fn store_teams(&self, txn: &Txn<'_>) -> Result<()> {
        let subscriptions = self.subscriptions.as_deref().unwrap_or_default();
        let subscribed: Vec<&Team> =
            subscriptions.iter().filter_map(|reported| reported.team.as_ref()).collect();
        if let Some(teams) = &self.teams {
            let kept: HashSet<&str> =
                teams.iter().chain(subscribed.iter().copied()).map(|team| team.id.as_str()).collect();
            txn.delete_where::<Team>(|id| !kept.contains(id))?;
            for team in teams {
                txn.put_changed(&team.id, team)?;
            }
        }
        for team in subscribed {
            if txn.get::<Team>(&team.id)?.is_none() {
                txn.put(team)?;
            }
        }
        Ok(())
    }

    fn remove_absent_seats(&self, txn: &Txn<'_>) -> Result<()> {
        let seated: HashSet<&UserKey> =
            self.seats.all.iter().filter_map(|reported| reported.seat.holder.as_ref()).collect();
        let mut unseated = Vec::new();
        txn.each_seat(None, |seat| {
            if let Some(holder) = seat.holder
                && !seated.contains(&holder)
            {
                unseated.push(holder);
            }
            Ok(())
        })?;
        for user in &unseated {
            history::clear_windows_and_boosts(txn, user)?;
        }
        txn.delete_where::<Seat>(|id| !self.seats.contains(id))
    }

    /// Every seat that changes hands is freed before any is taken, as a user can hold only one.
    fn store_seats(&self, txn: &Txn<'_>) -> Result<()> {
        let mut changed = Vec::new();
        for reported in &self.seats.all {
            let cached: Option<Seat> = txn.get(&reported.seat.id)?;
            let seat = self.merged_seat(reported, cached.as_ref());
            if cached.as_ref() == Some(&seat) {
                continue;
            }
            if let Some(cached) = cached
                && cached.holder.is_some()
                && cached.holder != seat.holder
            {
                txn.put(&Seat { holder: None, ..cached })?;
            }
            changed.push(seat);
        }
        for seat in &changed {
            txn.put(seat)?;
        }
        Ok(())
    }

    fn store_spend(&self, txn: &Txn<'_>) -> Result<()> {
        let mut spend = ObservedSpend::default();
        for reported in &self.seats.all {
            spend.update_meter(txn, reported)?;
        }
        spend.add_to_daily_totals(txn)
    }

    /// The seat as it was reported, with what only the cache knows of it.
    fn merged_seat(&self, reported: &ReportedSeat, cached: Option<&Seat>) -> Seat {
        let mut seat = reported.seat.clone();
        if self.subscriptions.is_none()
            && let Some(cached) = cached
        {
            seat.subscription_id = cached.subscription_id.clone();
            seat.exp = cached.exp;
            seat.sig = cached.sig.clone();
        }
        // A pending plan takes effect when the seat's period, and so its signature, ends.
        if seat.sig.is_none() {
            seat.exp = reported.pending_at.or(seat.exp);
        }
        let is_usage_known = self.seats.plans.budgets(&seat.plan_id).is_some()
            && (reported.counters.is_some() || seat.holder.is_none());
        // Signatures are checked afterwards, in whichever seats have changed.
        seat.finding = match cached.and_then(|cached| cached.finding) {
            Some(Finding::BadSignature) => Some(Finding::BadSignature),
            _ if !is_usage_known => Some(Finding::UsageUnknown),
            Some(Finding::Verified) => Some(Finding::Verified),
            _ => None,
        };
        seat
    }
}

fn store_cards(txn: &Txn<'_>, cards: &[Card]) -> Result<()> {
    txn.delete_where::<Card>(|id| cards.iter().all(|card| card.id.as_str() != id))?;
    for card in cards {
        txn.put_changed(&card.id, card)?;
    }
    Ok(())
}

fn replace_subscriptions(txn: &Txn<'_>, product: Product, listed: Vec<&Subscription>) -> Result<()> {
    let listed_ids: HashSet<_> = listed.iter().map(|subscription| &subscription.id).collect();
    for cached in txn.all::<Subscription>()? {
        if cached.product == product && !listed_ids.contains(&cached.id) {
            resolve_subscription_alerts(txn, &cached.id)?;
            txn.delete::<Subscription>(&cached.id)?;
        }
    }
    for subscription in listed {
        txn.put_changed(&subscription.id, subscription)?;
    }
    Ok(())
}

fn store_credits(txn: &Txn<'_>, credits: &ReportedCredits) -> Result<()> {
    // Informer may give a seat subscription and the credit term the same id, and here they share a table.
    let mut term = credits.term.clone();
    if let Some(term) = &mut term
        && txn.seat_subscription(&term.id).is_ok()
    {
        term.id = SubscriptionId::new(format!("{}/credits", term.id));
    }
    replace_subscriptions(txn, Product::Credits, Vec::from_iter(&term))?;
    if txn.credit_account()? != credits.account {
        txn.put_credit_account(&credits.account)?;
    }
    if txn.document::<BillingConfig>()? != credits.config {
        txn.put_document(&credits.config)?;
    }
    for total in &credits.daily_totals {
        txn.put_changed(&total.id, total)?;
    }
    Ok(())
}
