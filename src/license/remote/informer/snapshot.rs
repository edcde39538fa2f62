//! Making the cache match what one poll read, touching only what differs.

use std::collections::HashSet;

use super::credits::SeenCredits;
use super::history::{self, Spending};
use super::seats::{Seats, Seen};
use crate::domain::billing::Card;
use crate::domain::billing::subscription::{Product, Subscription};
use crate::domain::catalog::Catalog;
use crate::domain::credits::BillingConfig;
use crate::domain::directory::{Team, User};
use crate::domain::freshness::{Area, Freshness};
use crate::domain::limits::meter::Meter;
use crate::domain::seats::{Finding, Seat};
use crate::domain::{Result, SubscriptionId, UserKey};
use crate::license::remote::fault::Fault;
use crate::license::remote::settle::Update;
use crate::license::remote::sync::Round;
use crate::store::{Mirror, Txn, wall_clock};
use crate::wire::reports::Consumption;

/// A part that is `None` was not read, and stays as the cache has it.
#[derive(Default)]
pub struct Snapshot {
    pub seats: Seats,
    pub consumption: Option<Consumption>,
    pub subscriptions: Option<Vec<(Subscription, Option<Team>)>>,
    pub credits: Option<SeenCredits>,
    pub users: Option<Vec<User>>,
    pub teams: Option<Vec<Team>>,
    pub cards: Option<Vec<Card>>,
    pub gaps: Vec<(Area, String)>,
    pub failures: Vec<(Area, Fault)>,
}

impl Snapshot {
    pub fn apply(self, txn: &Txn<'_>, round: &Round, mirror: &mut Mirror) -> Result<Update> {
        self.store_directory(txn)?;
        self.store_seats(txn)?;
        if let Some(subscriptions) = &self.subscriptions {
            replace_subscriptions(txn, Product::Seats, subscriptions.iter().map(|(it, _)| it))?;
        }
        let mut catalog = Catalog { plans: self.seats.plans.catalog(), ..(*txn.catalog).clone() };
        if let Some(credits) = &self.credits {
            store_credits(txn, credits)?;
            catalog.credit_packs.clone_from(&credits.packs);
            mirror.credits_included = credits.credits_included;
        }
        if self.cards.is_some() {
            mirror.directory_at = Some(wall_clock());
        }
        mirror.boost_turn = mirror.boost_turn.wrapping_add(1);
        mirror.consumption.clone_from(&self.consumption);
        Ok(Update { catalog: Some(catalog), freshness: self.freshness(txn.document()?, round) })
    }

    fn freshness(mut self, before: Freshness, round: &Round) -> Freshness {
        let now = wall_clock();
        if let Some((_, fault)) = self.failures.last() {
            // An area that has never been read must not pass for an empty one.
            let unread = self
                .failures
                .iter()
                .filter(|(area, _)| before.synced_at.is_none() || before.gap(*area).is_some());
            self.gaps.extend(
                unread.map(|(area, fault)| (*area, format!("The {area} cannot be read: {}", fault.error))),
            );
            let synced_at = before.synced_at.or(Some(now));
            return Freshness { synced_at, gaps: self.gaps, ..before }.failed(
                fault.code(),
                fault.error.message.clone(),
                now,
            );
        }
        let synced = Freshness::synced(now, round.fresh_seconds, self.gaps);
        match self.credits.and_then(|credits| credits.lag) {
            Some((synced_at, code)) => {
                let cause = format!("Informer cannot refresh from its License Manager ({code})");
                let synced_at = synced_at.or(synced.synced_at);
                Freshness { synced_at, failed_at: before.failed_at, ..synced }.failed(code, cause, now)
            }
            None => synced,
        }
    }

    fn store_directory(&self, txn: &Txn<'_>) -> Result<()> {
        let listed: HashSet<&str> = self.users.iter().flatten().map(|user| user.key.as_str()).collect();
        let holders = || self.seats.all.iter().filter_map(|seen| seen.user.as_ref());
        if let Some(users) = &self.users {
            let held: HashSet<&str> = holders().map(|user| user.key.as_str()).collect();
            let is_gone = |key: &str| !listed.contains(key) && !held.contains(key);
            txn.prune::<User>(is_gone)?;
            txn.prune::<Meter>(is_gone)?;
            users.iter().try_for_each(|user| txn.put_changed(&user.key, user))?;
        }
        for user in holders().filter(|user| !listed.contains(user.key.as_str())) {
            if txn.get::<User>(&user.key)?.is_none() {
                txn.put(user)?;
            }
        }
        let named = || self.subscriptions.iter().flatten().filter_map(|(_, team)| team.as_ref());
        if let Some(teams) = &self.teams {
            txn.prune::<Team>(|id| teams.iter().chain(named()).all(|team| team.id.as_str() != id))?;
            teams.iter().try_for_each(|team| txn.put_changed(&team.id, team))?;
        }
        for team in named() {
            if txn.get::<Team>(&team.id)?.is_none() {
                txn.put(team)?;
            }
        }
        if let Some(cards) = &self.cards {
            txn.prune::<Card>(|id| cards.iter().all(|card| card.id.as_str() != id))?;
            cards.iter().try_for_each(|card| txn.put_changed(&card.id, card))?;
        }
        Ok(())
    }

    fn store_seats(&self, txn: &Txn<'_>) -> Result<()> {
        let seated: HashSet<&UserKey> =
            self.seats.all.iter().filter_map(|seen| seen.seat.holder.as_ref()).collect();
        let mut unseated = Vec::new();
        txn.each_seat(None, |seat| {
            unseated.extend(seat.holder.filter(|holder| !seated.contains(holder)));
            Ok(())
        })?;
        unseated.iter().try_for_each(|user| history::vacate(txn, user))?;
        txn.prune::<Seat>(|id| !self.seats.has(id))?;

        // Every seat that changes hands is freed before any is taken, as a user can hold only one.
        let mut changed = Vec::new();
        for seen in &self.seats.all {
            let old: Option<Seat> = txn.get(&seen.seat.id)?;
            if old.as_ref() != Some(&self.seat(seen, old.as_ref())) {
                changed.push(seen);
            }
            if let Some(old) = old.filter(|old| old.holder.is_some() && old.holder != seen.seat.holder) {
                txn.put(&Seat { holder: None, ..old })?;
            }
        }
        for seen in changed {
            txn.put(&self.seat(seen, txn.get(&seen.seat.id)?.as_ref()))?;
        }
        let mut spending = Spending::default();
        self.seats.all.iter().try_for_each(|seen| spending.observe(txn, seen))?;
        spending.store(txn)
    }

    fn seat(&self, seen: &Seen, old: Option<&Seat>) -> Seat {
        let mut seat = seen.seat.clone();
        if let Some(old) = old.filter(|_| self.subscriptions.is_none()) {
            (seat.subscription_id, seat.exp, seat.sig) =
                (old.subscription_id.clone(), old.exp, old.sig.clone());
        }
        // A pending plan takes effect when the seat's period, and so its signature, ends.
        if seat.sig.is_none() {
            seat.exp = seen.pending_at.or(seat.exp);
        }
        let is_known = self.seats.plans.budgets(&seat.plan_id).is_some()
            && (seen.counters.is_some() || seat.holder.is_none());
        // Signatures are checked afterwards, in whichever seats have changed.
        seat.finding = match old.and_then(|old| old.finding) {
            Some(Finding::BadSignature) => Some(Finding::BadSignature),
            _ if !is_known => Some(Finding::UsageUnknown),
            other => other.filter(|&finding| finding == Finding::Verified),
        };
        seat
    }
}

fn replace_subscriptions<'a>(
    txn: &Txn<'_>,
    product: Product,
    mut listed: impl Iterator<Item = &'a Subscription> + Clone,
) -> Result<()> {
    let ids: HashSet<_> = listed.clone().map(|it| &it.id).collect();
    for old in
        txn.all::<Subscription>()?.iter().filter(|old| old.product == product && !ids.contains(&old.id))
    {
        super::alerts::forget_subscription(txn, &old.id)?;
        txn.delete::<Subscription>(&old.id)?;
    }
    listed.try_for_each(|it| txn.put_changed(&it.id, it))
}

fn store_credits(txn: &Txn<'_>, credits: &SeenCredits) -> Result<()> {
    // The references give a seat subscription and the term the same id, and they share a table.
    let mut term = credits.term.clone();
    if let Some(term) = &mut term
        && txn.seat_subscription(&term.id).is_ok()
    {
        term.id = SubscriptionId::new(format!("{}/credits", term.id));
    }
    replace_subscriptions(txn, Product::Credits, term.iter())?;
    if txn.credit_account()? != credits.account {
        txn.put_credit_account(&credits.account)?;
    }
    if txn.document::<BillingConfig>()? != credits.config {
        txn.put_document(&credits.config)?;
    }
    credits.days.iter().try_for_each(|total| txn.put_changed(&total.id, total))
}
