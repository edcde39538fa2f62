//! Where a seat stands at one instant: what is left of its week, its session and its boosts.

use super::decision::is_short;
use super::meter::{Boost, Windows, week_of};
use super::{HIGH, Limit, Refusal};
use crate::domain::alerts::{Condition, Severity, Threshold};
use crate::domain::catalog::Plan;
use crate::domain::time::{MINUTE, WEEK};
use crate::domain::{Period, Share, Time, UsageUsd, Zone};

/// A budget over a stretch of time: the week or the session.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub used: UsageUsd,
    pub budget: UsageUsd,
    /// A session has none until it is first used.
    pub period: Option<Period>,
}

impl Window {
    pub fn remaining(&self) -> UsageUsd {
        self.budget.less(self.used)
    }

    pub fn share(&self) -> Share {
        Share::of(self.used, self.budget)
    }

    pub fn resets_at(&self) -> Option<Time> {
        self.period.map(|period| period.end)
    }
}

/// The live grants together.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct BoostTotal {
    pub budget: UsageUsd,
    pub used: UsageUsd,
    /// The newest grant's expiry.
    pub expires_at: Option<Time>,
}

impl BoostTotal {
    pub fn remaining(&self) -> UsageUsd {
        self.budget.less(self.used)
    }
}

/// A seat's week, session and boosts at one instant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Standing {
    pub week: Window,
    pub session: Window,
    pub boost: BoostTotal,
}

impl Standing {
    pub fn new(plan: &Plan, assigned_at: Time, windows: &Windows, boosts: &[Boost], now: Time) -> Self {
        let mut week = Window {
            used: UsageUsd::ZERO,
            budget: plan.weekly_budget,
            period: Some(week_of(assigned_at, now)),
        };
        if now < windows.week_end {
            week.used = windows.week_used;
            week.period = Some(Period { start: windows.week_end + -WEEK, end: windows.week_end });
        }
        let mut session = Window { used: UsageUsd::ZERO, budget: plan.session_budget, period: None };
        if now < windows.session_end {
            session.used = windows.session_used;
            session.period = Some(Period { start: windows.session_start, end: windows.session_end });
        }
        let mut boost = BoostTotal::default();
        for grant in boosts.iter().filter(|grant| grant.is_live(now)) {
            boost.budget += grant.amount;
            boost.used += grant.used;
            boost.expires_at = boost.expires_at.max(Some(grant.expires_at));
        }
        Self { week, session, boost }
    }

    fn windows(&self) -> [(Limit, &Window); 2] {
        [(Limit::WeeklyBudget, &self.week), (Limit::SessionBudget, &self.session)]
    }

    /// What can still be spent as far as one window goes: its own remainder, and the boosts'.
    fn room(&self, window: &Window) -> UsageUsd {
        window.remaining() + self.boost.remaining()
    }

    pub fn spendable(&self) -> UsageUsd {
        self.room(&self.week).min(self.room(&self.session))
    }

    pub fn total_remaining(&self) -> UsageUsd {
        self.room(&self.week)
    }

    /// The share used of the tighter window.
    pub fn risk(&self) -> Share {
        self.week.share().max(self.session.share())
    }

    /// Whether `cost` would pass this window, with `held` already set aside. A cost of zero asks whether
    /// anything at all is left.
    pub fn is_short(&self, window: &Window, cost: UsageUsd, held: UsageUsd) -> bool {
        is_short(self.room(window), cost, held)
    }

    /// When the seat runs out at its pace so far, if that comes before the window resets.
    pub fn runs_out(&self, now: Time) -> Option<(Limit, Time)> {
        // A few minutes of use are too little to tell a pace from.
        const LEAST_ELAPSED: i64 = 15 * MINUTE;
        let projected = |(limit, window): (Limit, &Window)| {
            let period = window.period.filter(|_| window.used.is_positive())?;
            let elapsed = i128::from((now - period.start).max(LEAST_ELAPSED));
            let seconds = self.room(window).scaled().saturating_mul(elapsed) / window.used.scaled();
            let at = now + i64::try_from(seconds).ok()?;
            (at < period.end).then_some((limit, at))
        };
        self.windows().into_iter().filter_map(projected).min_by_key(|&(_, at)| at)
    }

    /// When every window that blocks the seat has reset. A budget of zero never lifts.
    pub fn lifts_at(&self) -> Option<Time> {
        let mut lifts_at = None;
        for window in [&self.week, &self.session].into_iter().filter(|window| self.is_spent(window)) {
            if window.budget.is_zero() {
                return None;
            }
            lifts_at = lifts_at.max(window.resets_at());
        }
        lifts_at
    }

    fn is_spent(&self, window: &Window) -> bool {
        self.room(window).is_zero()
    }

    /// A boost counts as room, so granting one makes a window less full.
    fn is_high(&self, window: &Window) -> bool {
        let taken = window.budget.less(self.room(window));
        self.is_spent(window) || Share::of(taken, window.budget) >= HIGH
    }

    /// The `seat_budget` alerts that hold now.
    pub fn thresholds_reached(&self) -> ThresholdsReached {
        let mut reached = ThresholdsReached::default();
        for window in [&self.week, &self.session].into_iter().filter(|window| window.used.is_positive()) {
            if self.is_high(window) {
                reached.high_until = reached.high_until.max(window.resets_at());
            }
            if self.is_spent(window) {
                reached.spent_until = reached.spent_until.max(window.resets_at());
            }
        }
        reached
    }

    /// Being blocked supersedes being at 80%.
    pub fn condition(&self, name: &str, zone: &Zone) -> Option<Condition> {
        let reached = self.thresholds_reached();
        if let Some(until) = reached.spent_until {
            let (limit, _) = self.windows().into_iter().find(|(_, window)| self.is_spent(window))?;
            let message = Refusal { limit, resets_at: Some(until) }.sentence(name, zone);
            return Some(
                Condition::new(Severity::Critical, message).at(Threshold::Exhausted).until(Some(until)),
            );
        }
        let until = reached.high_until?;
        let tighter = if self.week.share() >= self.session.share() { "weekly" } else { "session" };
        let message = format!("{name} has used 80% of the {tighter} budget");
        Some(Condition::new(Severity::Warning, message).at(Threshold::Eighty).until(Some(until)))
    }
}

/// Whether a window is 80% used and whether one is spent, each as the time when that ends by itself.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ThresholdsReached {
    pub high_until: Option<Time>,
    pub spent_until: Option<Time>,
}
