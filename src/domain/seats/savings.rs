//! Which seats waste money, and which are too small for their holder.

use crate::domain::catalog::Interval;
use crate::domain::catalog::{Catalog, Plan};
use crate::domain::limits::meter::{Meter, RECENT_DAYS, Recent};
use crate::domain::seats::{Finding, Seat};
use crate::domain::text::word_enum;
use crate::domain::time::DAY;
use crate::domain::{BilledUsd, Day, Time, UsageUsd};

pub const IDLE_DAYS: u32 = 30;
/// How long someone holds a seat before their usage says which plan fits.
const SETTLED: i64 = 14 * DAY;
/// Days blocked, of the last 30, from which a larger plan is suggested.
const OFTEN_BLOCKED: u32 = 3;

word_enum! {
    SavingKind {
        Idle = "idle",
        Spare = "spare",
        Oversized = "oversized",
        Blocked = "blocked",
    }
}

/// The last 30 days of someone's usage, in the few figures that advice needs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Habits {
    pub total: UsageUsd,
    pub busiest_week: UsageUsd,
    pub busiest_day: UsageUsd,
    pub blocked_days: u32,
}

impl Habits {
    pub fn of(meter: Option<&Meter>, today: Day) -> Self {
        meter.map(|meter| Self::new(&meter.recent, today)).unwrap_or_default()
    }

    pub fn new(recent: &Recent, today: Day) -> Self {
        let gap = (today - recent.last_day).max(0) as usize;
        let days = &recent.costs[..recent.costs.len().min(RECENT_DAYS.saturating_sub(gap))];
        let mut habits = Self { blocked_days: recent.blocked_days(today), ..Self::default() };
        let mut week = UsageUsd::ZERO;
        for (age, &cost) in days.iter().enumerate() {
            week += cost - age.checked_sub(7).map_or(UsageUsd::ZERO, |dropped| days[dropped]);
            habits.total += cost;
            habits.busiest_week = habits.busiest_week.max(week);
            habits.busiest_day = habits.busiest_day.max(cost);
        }
        habits
    }

    /// With a fifth of the week to spare, and never blocked even if each day were a single session.
    fn fits(&self, plan: &Plan) -> bool {
        self.busiest_week.times(5) <= plan.weekly_budget.times(4) && self.busiest_day < plan.session_budget
    }
}

/// Whether a seat has gone unused for `days`. Someone who has had it for less is spared.
pub fn is_idle(assigned_at: Time, last_used: Option<Time>, days: u32, now: Time) -> bool {
    now - last_used.map_or(assigned_at, |used| used.max(assigned_at)) >= i64::from(days) * DAY
}

/// What advice about one seat is based on.
#[derive(Debug, Clone, Copy)]
pub struct SeatUse<'a> {
    pub plan: &'a Plan,
    /// How it is billed. An unbilled seat has none, and is valued at its monthly list price.
    pub interval: Option<Interval>,
    /// None for a spare.
    pub assigned_at: Option<Time>,
    pub last_used: Option<Time>,
    pub habits: Habits,
    /// Whether it is already set to end or to change plan, or its usage is unknown.
    pub is_leaving: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Advice<'a> {
    pub kind: SavingKind,
    pub to: Option<&'a Plan>,
    /// Saved each month, before tax. Negative for a larger plan, and `None` if the price is unknown.
    pub monthly: Option<BilledUsd>,
}

impl<'a> SeatUse<'a> {
    /// `meter` is its holder's, if they have one.
    pub fn new(
        seat: &Seat,
        plan: &'a Plan,
        interval: Option<Interval>,
        meter: Option<&Meter>,
        today: Day,
        now: Time,
    ) -> Self {
        let known_since = seat.assigned_at.max(meter.and_then(Meter::watched_since));
        Self {
            plan,
            interval,
            assigned_at: seat.holder.as_ref().map(|_| known_since.unwrap_or(now)),
            last_used: meter.and_then(|meter| meter.last_used),
            habits: Habits::of(meter, today),
            is_leaving: seat.is_leaving() || seat.finding == Some(Finding::UsageUnknown),
        }
    }

    fn monthly(&self, plan: &Plan) -> Option<BilledUsd> {
        let price = match self.interval {
            Some(Interval::Year) => plan.annual_price.map(|price| price.prorated(1, 12)),
            _ => plan.monthly_price,
        };
        price.filter(|_| plan.purchasable)
    }

    pub fn advice(&self, catalog: &'a Catalog, idle_days: u32, now: Time) -> Option<Advice<'a>> {
        if self.is_leaving {
            return None;
        }
        let price = self.monthly(self.plan);
        let give_up = |kind| self.plan.purchasable.then_some(Advice { kind, to: None, monthly: price });
        let Some(assigned_at) = self.assigned_at else {
            return self.interval.and_then(|_| give_up(SavingKind::Spare));
        };
        if is_idle(assigned_at, self.last_used, idle_days, now) {
            return give_up(SavingKind::Idle);
        }
        let cheapest = |kind, is_suitable: &dyn Fn(&Plan) -> bool| {
            let priced = catalog.plans.iter().filter(|plan| is_suitable(plan));
            let (to, cost) =
                priced.filter_map(|plan| Some((plan, self.monthly(plan)?))).min_by_key(|&(_, cost)| cost)?;
            Some(Advice { kind, to: Some(to), monthly: Some(price.unwrap_or_default() - cost) })
        };
        if self.habits.blocked_days >= OFTEN_BLOCKED {
            return cheapest(SavingKind::Blocked, &|plan| plan.weekly_budget > self.plan.weekly_budget);
        }
        let is_known = now - assigned_at >= SETTLED && self.habits.total.is_positive();
        let fits = |plan: &Plan| is_known && plan.rank < self.plan.rank && self.habits.fits(plan);
        cheapest(SavingKind::Oversized, &fits)
            .filter(|advice| advice.monthly.is_some_and(BilledUsd::is_positive))
    }
}
