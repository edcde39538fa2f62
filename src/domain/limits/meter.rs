//! A user's counters: everything that one usage event changes, kept in one record.

use serde::{Deserialize, Serialize};

use crate::domain::time::{DAY, WEEK};
use crate::domain::{Day, Error, Period, Quantity, Result, Time, UsageUsd, UserKey};

pub const BOOST_LIFE: i64 = 30 * DAY;
/// How many days of daily spend a meter remembers.
pub const RECENT_DAYS: usize = 30;

/// One grant of extra budget.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Boost {
    pub amount: UsageUsd,
    pub used: UsageUsd,
    pub granted_at: Time,
    pub expires_at: Time,
}

impl Boost {
    /// Refuses a grant of less than a cent.
    pub fn checked(amount: UsageUsd) -> Result<UsageUsd> {
        if amount < UsageUsd::from_scaled(10_000_000) {
            return Err(Error::invalid(format!("amount: a boost must be at least $0.01, not {amount}")));
        }
        Ok(amount)
    }

    pub fn is_live(&self, at: Time) -> bool {
        Period { start: self.granted_at, end: self.expires_at }.contains(at)
    }
}

/// Spend on each of the last days, newest first.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Recent {
    pub last_day: Day,
    pub costs: Vec<UsageUsd>,
    /// Bit `n` is set if the user ran out of budget `n` days before `last_day`.
    pub blocked: u32,
}

impl Recent {
    /// Moves `last_day` up to `day` if need be, and gives that day's place unless it is too old.
    fn place(&mut self, day: Day) -> Option<usize> {
        if day > self.last_day {
            let gap = (day - self.last_day).unsigned_abs();
            self.costs.truncate(RECENT_DAYS.saturating_sub(gap as usize));
            if !self.costs.is_empty() {
                self.costs.splice(..0, std::iter::repeat_n(UsageUsd::ZERO, gap as usize));
            }
            self.blocked = self.blocked.checked_shl(gap).unwrap_or(0);
            self.last_day = day;
        }
        usize::try_from(self.last_day - day).ok().filter(|&age| age < RECENT_DAYS)
    }

    pub fn add(&mut self, day: Day, cost: UsageUsd) -> Option<()> {
        if let Some(age) = self.place(day) {
            self.costs.resize(self.costs.len().max(age + 1), UsageUsd::ZERO);
            self.costs[age] = self.costs[age].checked_add(cost)?;
        }
        Some(())
    }

    pub fn mark_blocked(&mut self, day: Day) {
        if let Some(age) = self.place(day) {
            self.blocked |= 1 << age;
        }
    }

    pub fn on(&self, day: Day) -> UsageUsd {
        let age = usize::try_from(self.last_day - day).ok();
        age.and_then(|age| self.costs.get(age)).copied().unwrap_or_default()
    }

    pub fn blocked_days(&self, today: Day) -> u32 {
        let gap = (today - self.last_day).max(0).unsigned_abs();
        (self.blocked.checked_shl(gap).unwrap_or(0) & ((1 << RECENT_DAYS) - 1)).count_ones()
    }
}

/// The two windows' counters. One whose end has passed counts as empty.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Windows {
    pub week_end: Time,
    pub week_used: UsageUsd,
    pub session_start: Time,
    pub session_end: Time,
    pub session_used: UsageUsd,
}

/// Where one event's cost went.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Split {
    pub boosted: UsageUsd,
    pub week_end: Option<Time>,
    pub session_end: Option<Time>,
}

/// The seven days, repeating from `assigned_at`, that hold `at`.
pub fn week_of(assigned_at: Time, at: Time) -> Period {
    let start = assigned_at + (at - assigned_at).max(0) / WEEK * WEEK;
    Period { start, end: start + WEEK }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Meter {
    pub user: UserKey,
    /// Rises each time the windows start afresh, which tells their events from earlier ones.
    pub tenure: i64,
    pub counted_from: Time,
    pub windows: Windows,
    /// Soonest to expire first.
    pub boosts: Vec<Boost>,
    /// What grants that are no longer listed had paid.
    pub boost_retired: UsageUsd,
    pub last_used: Option<Time>,
    pub recent: Recent,
    /// Minutes and data used on `recent.last_day`.
    pub minutes: Quantity,
    pub data_mb: Quantity,
}

impl Meter {
    pub fn new(user: UserKey) -> Self {
        Self {
            user,
            tenure: 0,
            counted_from: Time::default(),
            windows: Windows::default(),
            boosts: Vec::new(),
            boost_retired: UsageUsd::ZERO,
            last_used: None,
            recent: Recent::default(),
            minutes: Quantity::ZERO,
            data_mb: Quantity::ZERO,
        }
    }

    /// A meter for counters that another server keeps, of whose past nothing is known.
    pub fn watching(user: UserKey, now: Time) -> Self {
        Self { counted_from: now, ..Self::new(user) }
    }

    /// When the watching began. Nobody can be called idle for the time before it.
    pub fn watched_since(&self) -> Option<Time> {
        Some(self.counted_from).filter(|&since| self.tenure == 0 && since != Time::default())
    }

    /// Fresh counters, as on an assignment or a plan change. Boosts stay.
    pub fn restart(&mut self, now: Time) {
        self.tenure += 1;
        self.counted_from = now;
        self.windows = Windows::default();
        self.recent.blocked = 0;
    }

    /// The user has lost their seat, and their boosts with it.
    pub fn vacate(&mut self, now: Time) {
        self.restart(now);
        self.retire(|_| true);
    }

    fn retire(&mut self, is_over: impl Fn(&Boost) -> bool) {
        self.boost_retired +=
            self.boosts.extract_if(.., |boost| is_over(boost)).map(|boost| boost.used).sum();
    }

    /// Adds a grant and gives its expiry.
    pub fn grant(&mut self, amount: UsageUsd, now: Time) -> Result<Time> {
        let expires_at = now + BOOST_LIFE;
        let boost =
            Boost { amount: Boost::checked(amount)?, used: UsageUsd::ZERO, granted_at: now, expires_at };
        self.retire(|boost| boost.expires_at <= now);
        self.boosts.push(boost);
        Ok(expires_at)
    }

    /// Notes that the user did something on `day`, with or without a seat. `None` on overflow.
    pub fn note(
        &mut self,
        at: Time,
        day: Day,
        cost: UsageUsd,
        minutes: Quantity,
        data_mb: Quantity,
    ) -> Option<()> {
        if day > self.recent.last_day {
            (self.minutes, self.data_mb) = (Quantity::ZERO, Quantity::ZERO);
        }
        self.recent.add(day, cost)?;
        if day == self.recent.last_day {
            self.minutes = self.minutes.checked_add(minutes)?;
            self.data_mb = self.data_mb.checked_add(data_mb)?;
        }
        // Time online alone does not make a seat active.
        if cost.is_positive() || (minutes.is_zero() && data_mb.is_zero()) {
            self.last_used = self.last_used.max(Some(at));
        }
        Some(())
    }

    /// Minutes and data used on `day`.
    pub fn online(&self, day: Day) -> (Quantity, Quantity) {
        if day == self.recent.last_day { (self.minutes, self.data_mb) } else { Default::default() }
    }

    /// Charges `cost` to boosts first, then to the windows of its own time. `None` on overflow.
    pub fn spend(
        &mut self,
        cost: UsageUsd,
        at: Time,
        assigned_at: Time,
        session_seconds: i64,
    ) -> Option<Split> {
        let mut rest = cost;
        for boost in self.boosts.iter_mut().filter(|boost| boost.is_live(at)) {
            let paid = rest.min(boost.amount.less(boost.used));
            boost.used += paid;
            rest -= paid;
        }
        let mut split = Split { boosted: cost - rest, ..Split::default() };
        if rest.is_zero() || at < self.counted_from {
            return Some(split);
        }

        let windows = &mut self.windows;
        let week_end = week_of(assigned_at, at).end;
        if week_end > windows.week_end {
            (windows.week_end, windows.week_used) = (week_end, UsageUsd::ZERO);
        }
        if week_end == windows.week_end {
            windows.week_used = windows.week_used.checked_add(rest)?;
        }
        split.week_end = Some(week_end);

        if at >= windows.session_end {
            (windows.session_start, windows.session_end) = (at, at + session_seconds);
            windows.session_used = UsageUsd::ZERO;
        }
        if at >= windows.session_start {
            windows.session_used = windows.session_used.checked_add(rest)?;
            split.session_end = Some(windows.session_end);
        }
        Some(split)
    }
}
