//! Seats, alone and with their holders.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use super::Txn;
use super::cache::{Mirror, ServerKind};
use super::record::{Cells, Record};
use super::txn::Document;
use crate::domain::billing::subscription::Subscription;
use crate::domain::catalog::Plan;
use crate::domain::directory::User;
use crate::domain::limits::meter::Meter;
use crate::domain::seats::cover::{self, CoverMove};
use crate::domain::seats::handover::Handovers;
use crate::domain::seats::{Holding, Seat};
use crate::domain::{Error, Period, PlanId, Result, SeatId, SubscriptionId, Time, UserKey};

/// A user with whatever seat and counters they have.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Person {
    pub user: User,
    pub seat: Option<Seat>,
    pub meter: Option<Meter>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct PlanCount {
    pub total: i64,
    pub assigned: i64,
    /// Holders who have used it since the time asked about.
    pub active: i64,
}

impl Document for Handovers {
    const NAME: &str = "handovers";
}

static PEOPLE: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT {}, {}, {} FROM users LEFT JOIN seats ON holder = key LEFT JOIN meters ON user = key",
        User::COLUMNS,
        Seat::COLUMNS,
        Meter::COLUMNS
    )
});
static PERSON: LazyLock<String> = LazyLock::new(|| format!("{} WHERE key = ?", *PEOPLE));
static SEAT_OF: LazyLock<String> =
    LazyLock::new(|| format!("SELECT {} FROM seats WHERE holder = ?", Seat::COLUMNS));

const SEAT_COUNTER: &str = "seat";

fn seat_id(number: i64) -> SeatId {
    SeatId::new(format!("{SEAT_COUNTER}-{number}"))
}

fn read_person(cells: &mut Cells<'_>) -> Result<Person> {
    Ok(Person { user: User::read(cells)?, seat: cells.optional()?, meter: cells.optional()? })
}

impl Txn<'_> {
    pub fn seat(&self, id: &SeatId) -> Result<Seat> {
        let live = self.get::<Seat>(id)?.filter(|seat| !seat.has_ended(self.now));
        live.ok_or_else(|| Error::not_found(format!("Seat not found: {id}")))
    }

    /// A spare with the next id, not yet stored.
    pub fn new_seat(&self, plan: &PlanId) -> Result<Seat> {
        Ok(Seat::spare(seat_id(self.next_number(SEAT_COUNTER)?), plan.clone()))
    }

    /// The ids that the next seats will get, unless someone else takes them first.
    pub fn coming_seat_ids(&self) -> Result<impl Iterator<Item = SeatId> + use<>> {
        Ok((self.last_number(SEAT_COUNTER)? + 1..).map(seat_id))
    }

    pub fn take_seat_ids(&self, count: u32) -> Result<Vec<SeatId>> {
        Ok(self.next_numbers(SEAT_COUNTER, count.into())?.map(seat_id).collect())
    }

    pub fn seat_of(&self, user: &UserKey) -> Result<Option<Seat>> {
        self.first(&SEAT_OF, &[user], Seat::read)
    }

    pub fn plan_of(&self, seat: &Seat) -> Result<&Plan> {
        self.catalog.plan(&seat.plan_id)
    }

    pub fn holding(&self, seat: Seat) -> Result<Holding> {
        let plan = self.plan_of(&seat)?.clone();
        let holder = match &seat.holder {
            Some(holder) => self.person(holder)?,
            None => None,
        };
        Ok(match holder {
            Some(Person { user, meter, .. }) => Holding { seat, plan, user: Some(user), meter },
            None => Holding { seat, plan, user: None, meter: None },
        })
    }

    pub fn person(&self, user: &UserKey) -> Result<Option<Person>> {
        self.first(&PERSON, &[user], read_person)
    }

    /// Visits up to `limit` users in the order that they were added, which is the quickest to read.
    pub fn each_person(&self, limit: i64, mut visit: impl FnMut(Person) -> Result<()>) -> Result<()> {
        self.each(&format!("{} ORDER BY users.rowid LIMIT ?", *PEOPLE), &[&limit], |cells| {
            visit(read_person(cells)?)
        })
    }

    /// Whether there are more than `count` users or seats, without counting them all.
    pub fn is_larger_than(&self, count: i64) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM users LIMIT 1 OFFSET ?1) OR EXISTS (SELECT 1 FROM seats LIMIT 1 OFFSET ?1)";
        self.scalar(sql, &[&count])
    }

    /// The first holders by name.
    pub(super) fn first_holders(&self, limit: i64) -> Result<Vec<UserKey>> {
        let sql = "SELECT holder FROM seats WHERE holder IS NOT NULL ORDER BY holder LIMIT ?";
        self.rows(sql, &[&limit], |cells| cells.take())
    }

    /// Visits every seat, or a plan's, oldest first.
    pub fn each_seat(&self, plan: Option<&PlanId>, mut visit: impl FnMut(Seat) -> Result<()>) -> Result<()> {
        let sql =
            format!("SELECT {} FROM seats WHERE plan_id = ?1 OR ?1 IS NULL ORDER BY rowid", Seat::COLUMNS);
        self.each(&sql, &[&plan.cloned()], |cells| visit(Seat::read(cells)?))
    }

    pub fn seats_in(&self, subscription: &SubscriptionId) -> Result<Vec<Seat>> {
        self.select("WHERE subscription_id = ? ORDER BY rowid", &[subscription])
    }

    /// The same, one at a time.
    pub fn each_seat_in(
        &self,
        subscription: &SubscriptionId,
        mut visit: impl FnMut(Seat) -> Result<()>,
    ) -> Result<()> {
        let sql = format!("SELECT {} FROM seats WHERE subscription_id = ? ORDER BY rowid", Seat::COLUMNS);
        self.each(&sql, &[subscription], |cells| visit(Seat::read(cells)?))
    }

    /// The period over which a seat's reassignments are counted.
    pub fn billing_period(&self, subscription: Option<&SubscriptionId>) -> Result<Period> {
        if let Some(id) = subscription
            && let Some(subscription) = self.get::<Subscription>(id)?
            && let Some(period) = subscription.period_at(self.zone(), self.now)
        {
            return Ok(period);
        }
        Ok(self.zone().month(self.now))
    }

    /// Whether this is a cache of Informer, which has none of seatdeck's own routes.
    pub fn is_informer_cache(&self) -> Result<bool> {
        Ok(self.document::<Mirror>()?.kind == Some(ServerKind::Informer))
    }

    /// The moves that covering one plan, or all, would make. Those seated longest come first.
    pub fn cover_moves(&self, only: Option<&PlanId>) -> Result<Vec<CoverMove>> {
        let mut moves = Vec::new();
        if self.is_informer_cache()? {
            return Ok(moves);
        }
        for plan in self.catalog.plans.iter().filter(|plan| only.is_none_or(|id| *id == plan.id)) {
            if !self.has_spares(&plan.id)? || !self.has_unbilled_holders(&plan.id)? {
                continue;
            }
            let spares = self.spares_where(plan, &[], cover::can_cover)?;
            if spares.is_empty() {
                continue;
            }
            let unbilled = self.select(
                "WHERE holder IS NOT NULL AND subscription_id IS NULL AND plan_id = ? ORDER BY assigned_at, length(id), id",
                &[&plan.id],
            )?;
            moves.extend(cover::pair(unbilled, spares));
        }
        Ok(moves)
    }

    /// The spares that covering would use, which are therefore not waste.
    pub fn covering_spares(&self) -> Result<HashSet<SeatId>> {
        Ok(self.cover_moves(None)?.into_iter().map(|planned| planned.bought.id).collect())
    }

    fn has_unbilled_holders(&self, plan: &PlanId) -> Result<bool> {
        let sql = "SELECT 1 FROM seats WHERE holder IS NOT NULL AND subscription_id IS NULL AND plan_id = ?";
        self.scalar(sql, &[plan])
    }

    /// How many people are on unbilled seats of a plan.
    pub fn unbilled_holders(&self, plan: &PlanId) -> Result<i64> {
        let sql = "SELECT count(holder) FROM seats WHERE subscription_id IS NULL AND plan_id = ?";
        self.scalar(sql, &[plan])
    }

    /// Seats by plan. Counting active holders reads their meters, so it is done only if asked.
    pub fn plan_counts(&self, active_since: Option<Time>) -> Result<HashMap<PlanId, PlanCount>> {
        let sql = "SELECT plan_id, count(*), count(holder),
                          count(CASE WHEN CAST(?1 AS BIGINT) IS NOT NULL THEN
                              (SELECT 1 FROM meters WHERE user = holder AND last_used >= ?1) END)
                   FROM seats WHERE ends_at IS NULL OR ends_at > ?2 GROUP BY plan_id";
        let read = |cells: &mut Cells<'_>| {
            let plan = cells.take()?;
            let count = PlanCount { total: cells.take()?, assigned: cells.take()?, active: cells.take()? };
            Ok((plan, count))
        };
        Ok(self.rows(sql, &[&active_since, &self.now], read)?.into_iter().collect())
    }

    /// Every plan that a seat is on or is about to be.
    pub fn plans_in_use(&self) -> Result<Vec<PlanId>> {
        let sql = "SELECT plan_id FROM seats UNION SELECT pending_plan_id FROM seats WHERE pending_plan_id IS NOT NULL";
        self.rows(sql, &[], |cells| cells.take())
    }
}
