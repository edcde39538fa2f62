//! Which seats waste money, and which are too small for their holder.

use super::seat::{Finding, Seat};
use crate::domain::amount::Amount;
use crate::domain::catalog::{Catalog, Interval, Plan};
use crate::domain::limits::meter::{Meter, RECENT_DAYS, Recent};
use crate::domain::text::word_enum;
use crate::domain::time::DAY;
use crate::domain::{BilledUsd, Day, Time, UsageUsd};

pub const IDLE_DAYS: u32 = 30;
/// How long someone holds a seat before their usage says which plan fits.
const TIME_TO_JUDGE: i64 = 14 * DAY;
/// Days blocked, of the last 30, from which a larger plan is suggested.
const OFTEN_BLOCKED: u32 = 3;

word_enum! {
    SavingKind {
        Idle = "idle",
        Spare = "spare",
        Oversized = "oversized",
        Blocked = "blocked",
        /// A bought spare that someone on an unbilled seat should move onto.
        Cover = "cover",
    }
}

/// The last 30 days of someone's usage, in the few figures that advice needs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct RecentUsage {
    pub total: UsageUsd,
    pub busiest_week: UsageUsd,
    pub busiest_day: UsageUsd,
    pub blocked_days: u32,
}

impl RecentUsage {
    pub fn of(meter: Option<&Meter>, today: Day) -> Self {
        meter.map(|meter| Self::new(&meter.recent, today)).unwrap_or_default()
    }

    pub fn new(recent: &Recent, today: Day) -> Self {
        let days_since_last = (today - recent.last_day).max(0) as usize;
        let days_in_range = recent.costs.len().min(RECENT_DAYS.saturating_sub(days_since_last));
        let costs = &recent.costs[..days_in_range];
        // In whole steps, since the dashboard does this for everyone as it starts.
        let mut steps = [0; RECENT_DAYS];
        let mut rolling_week = 0;
        let mut busiest_week = 0;
        for (age, cost) in costs.iter().enumerate() {
            steps[age] = cost.scaled();
            let leaving_the_week = if age >= 7 { steps[age - 7] } else { 0 };
            rolling_week += steps[age] - leaving_the_week;
            busiest_week = rolling_week.max(busiest_week);
        }
        Self {
            total: Amount::from_wide(steps.iter().sum()),
            busiest_week: Amount::from_wide(busiest_week),
            busiest_day: Amount::from_wide(steps.into_iter().max().unwrap_or(0)),
            blocked_days: recent.blocked_days(today),
        }
    }

    /// Whether it leaves a fifth of the week unused, and would not be blocked even if each day were one session.
    fn fits(&self, plan: &Plan) -> bool {
        self.busiest_week.scaled() * 5 <= plan.weekly_budget.scaled() * 4
            && self.busiest_day < plan.session_budget
    }
}

/// Whether a seat has gone unused for `days`. Someone who has had it for less is spared.
pub fn is_idle(assigned_at: Time, last_used: Option<Time>, days: u32, now: Time) -> bool {
    let idle_since = last_used.map_or(assigned_at, |used| used.max(assigned_at));
    now - idle_since >= i64::from(days) * DAY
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
    pub habits: RecentUsage,
    /// Whether it is already set to end or to change plan, or its usage is unknown.
    pub is_leaving: bool,
    /// Whether it is a spare that covering would use.
    pub would_cover: bool,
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
            habits: RecentUsage::of(meter, today),
            is_leaving: seat.is_leaving() || seat.finding == Some(Finding::UsageUnknown),
            would_cover: false,
        }
    }

    /// A month's price of a plan, billed as this seat is.
    fn monthly_price(&self, plan: &Plan) -> Option<BilledUsd> {
        if !plan.purchasable {
            return None;
        }
        match self.interval {
            Some(Interval::Year) => plan.annual_price.map(|price| price.prorated(1, 12)),
            _ => plan.monthly_price,
        }
    }

    pub fn advice(&self, catalog: &'a Catalog, idle_days: u32, now: Time) -> Option<Advice<'a>> {
        if self.is_leaving {
            return None;
        }
        if self.would_cover {
            return Some(Advice { kind: SavingKind::Cover, to: None, monthly: Some(BilledUsd::ZERO) });
        }
        let Some(assigned_at) = self.assigned_at else {
            let is_billed = self.interval.is_some();
            return if is_billed { self.give_up(SavingKind::Spare) } else { None };
        };
        if is_idle(assigned_at, self.last_used, idle_days, now) {
            return self.give_up(SavingKind::Idle);
        }
        if self.habits.blocked_days >= OFTEN_BLOCKED {
            let is_larger = |plan: &Plan| plan.weekly_budget > self.plan.weekly_budget;
            return self.move_to_cheapest(SavingKind::Blocked, catalog, is_larger);
        }
        if now - assigned_at < TIME_TO_JUDGE || !self.habits.total.is_positive() {
            return None;
        }
        let fits = |plan: &Plan| plan.rank < self.plan.rank && self.habits.fits(plan);
        let advice = self.move_to_cheapest(SavingKind::Oversized, catalog, fits)?;
        advice.monthly?.is_positive().then_some(advice)
    }

    /// Giving up a seat on a plan that cannot be bought saves nothing, so it is never advised.
    fn give_up(&self, kind: SavingKind) -> Option<Advice<'a>> {
        self.plan.purchasable.then(|| Advice { kind, to: None, monthly: self.monthly_price(self.plan) })
    }

    fn move_to_cheapest(
        &self,
        kind: SavingKind,
        catalog: &'a Catalog,
        is_suitable: impl Fn(&Plan) -> bool,
    ) -> Option<Advice<'a>> {
        let suitable = catalog.plans.iter().filter(|plan| is_suitable(plan));
        let priced = suitable.filter_map(|plan| Some((plan, self.monthly_price(plan)?)));
        let (to, new_price) = priced.min_by_key(|&(_, price)| price)?;
        let present_price = self.monthly_price(self.plan).unwrap_or_default();
        Some(Advice { kind, to: Some(to), monthly: Some(present_price - new_price) })
    }
}
