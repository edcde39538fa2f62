//! A user's counters, boosts and suspension: all of theirs that a usage event touches, in one record.

use serde::{Deserialize, Serialize};

use super::monthly::MonthCredits;
pub use super::recent::{RECENT_DAYS, Recent};
use crate::domain::time::{DAY, WEEK};
use crate::domain::{Day, Error, Period, Quantity, Result, Time, UsageUsd, UserKey, sums};

pub const BOOST_LIFE: i64 = 30 * DAY;

/// A point in time that is exact even among the events of one second.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    pub time: Time,
    /// The number of the last ledger entry before it.
    pub after_event: i64,
}

/// One grant of extra budget.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Boost {
    pub amount: UsageUsd,
    pub used: UsageUsd,
    pub granted_at: Time,
    /// The number of the last ledger entry before the grant.
    #[serde(default)]
    pub after_event: i64,
    /// When it runs out, or when it was withdrawn.
    pub expires_at: Time,
    /// The number of the last ledger entry before it was withdrawn.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub withdrawn_after: Option<i64>,
}

impl Boost {
    /// Refuses a grant of less than a cent.
    pub fn checked(amount: UsageUsd) -> Result<UsageUsd> {
        if amount < UsageUsd::from_scaled(10_000_000) {
            return Err(Error::invalid(format!("amount: a boost must be at least $0.01, not {amount}")));
        }
        Ok(amount)
    }

    pub fn remaining(&self) -> UsageUsd {
        self.amount.less(self.used)
    }

    pub fn is_live(&self, now: Time) -> bool {
        self.withdrawn_after.is_none() && now < self.expires_at
    }
}

/// Stops a person from spending until an operator resumes them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Suspension {
    pub since: Time,
    /// The number of the last ledger entry before it.
    pub after_event: i64,
    pub by: String,
    pub reason: Option<String>,
    /// What has been spent all the same, by a way that does not ask first.
    #[serde(deserialize_with = "sums::amount")]
    pub spent: UsageUsd,
}

/// The two windows' counters. One whose end has passed counts as empty.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Windows {
    pub week_end: Time,
    #[serde(deserialize_with = "sums::amount")]
    pub week_used: UsageUsd,
    pub session_start: Time,
    pub session_end: Time,
    #[serde(deserialize_with = "sums::amount")]
    pub session_used: UsageUsd,
}

/// The seven days, repeating from `assigned_at`, that hold `at`.
pub fn week_of(assigned_at: Time, at: Time) -> Period {
    let start = assigned_at + (at - assigned_at).div_euclid(WEEK) * WEEK;
    Period { start, end: start + WEEK }
}

/// How a meter counts the events that are dated later than the clock, now that it has been put back.
/// The ledger keeps their dates, since it may be the present clock that is wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ClockFix {
    /// They count as of this time: the person's last that can be believed.
    pub counts_at: Time,
    /// It is about the entries up to this number.
    pub last_event: i64,
    /// Those dated before this were in an earlier week even by the wrong clock, and fill no window.
    pub week_start: Time,
    /// By then the clock has caught up with all of them.
    pub lapses_at: Time,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Meter {
    pub user: UserKey,
    /// How often the windows have started afresh.
    #[serde(rename = "tenure")]
    pub restarts: i64,
    /// When they last did, and the number of the last ledger entry before that.
    pub counted_from: Time,
    #[serde(default)]
    pub counted_after: i64,
    pub windows: Windows,
    /// In the order that they were granted.
    pub boosts: Vec<Boost>,
    /// What the boosts that are no longer listed had paid. Caches of format 1 require it of the feed.
    #[serde(rename = "boostRetired", deserialize_with = "sums::amount")]
    pub retired_boosts_paid: UsageUsd,
    pub last_used: Option<Time>,
    pub recent: Recent,
    /// Minutes and data used on `recent.last_day`.
    #[serde(deserialize_with = "sums::amount")]
    pub minutes: Quantity,
    #[serde(deserialize_with = "sums::amount")]
    pub data_mb: Quantity,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock_fix: Option<ClockFix>,
    #[serde(default)]
    pub credits: MonthCredits,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suspension: Option<Suspension>,
}

impl Meter {
    pub fn new(user: UserKey) -> Self {
        Self {
            user,
            restarts: 0,
            counted_from: Time::default(),
            counted_after: 0,
            windows: Windows::default(),
            boosts: Vec::new(),
            retired_boosts_paid: UsageUsd::ZERO,
            last_used: None,
            recent: Recent::default(),
            minutes: Quantity::ZERO,
            data_mb: Quantity::ZERO,
            clock_fix: None,
            credits: MonthCredits::default(),
            suspension: None,
        }
    }

    /// A meter for counters that another server keeps, of whose past nothing is known.
    pub fn watching(user: UserKey, now: Time) -> Self {
        Self { counted_from: now, ..Self::new(user) }
    }

    /// When the watching began. Nobody can be called idle for the time before it.
    pub fn watched_since(&self) -> Option<Time> {
        let is_watching = self.restarts == 0 && self.counted_from != Time::default();
        is_watching.then_some(self.counted_from)
    }

    /// Empties the windows, as an assignment or a change of plan does. Boosts stay.
    pub fn restart(&mut self, moment: Moment) {
        self.restarts += 1;
        self.counted_from = moment.time;
        self.counted_after = moment.after_event;
        self.windows = Windows::default();
        self.recent.blocked = 0;
    }

    /// The user has lost their seat, and their boosts with it.
    pub fn vacate(&mut self, moment: Moment) {
        self.restart(moment);
        self.retire_first_boosts(self.boosts.len());
    }

    /// Adds a boost and gives its expiry.
    pub fn grant(&mut self, amount: UsageUsd, moment: Moment) -> Result<Time> {
        let boost = Boost {
            amount: Boost::checked(amount)?,
            used: UsageUsd::ZERO,
            granted_at: moment.time,
            after_event: moment.after_event,
            expires_at: moment.time + BOOST_LIFE,
            withdrawn_after: None,
        };
        let expires_at = boost.expires_at;
        self.retire_old_boosts(moment.time);
        self.boosts.push(boost);
        Ok(expires_at)
    }

    /// Ends the newest boost that has anything left, and gives how much that was. What it paid stays paid.
    pub fn withdraw_boost(&mut self, moment: Moment) -> Option<UsageUsd> {
        let has_room = |boost: &&mut Boost| boost.is_live(moment.time) && boost.remaining().is_positive();
        let boost = self.boosts.iter_mut().rev().find(has_room)?;
        boost.expires_at = moment.time;
        boost.withdrawn_after = Some(moment.after_event);
        Some(boost.remaining())
    }

    /// Forgets the boosts that no recount can need: those that expired before the current week began,
    /// and before any boost that is kept was granted.
    pub fn retire_old_boosts(&mut self, now: Time) {
        let mut needed_from = now + -WEEK;
        let mut retired = self.boosts.len();
        for (place, boost) in self.boosts.iter().enumerate().rev() {
            if boost.expires_at > needed_from {
                needed_from = needed_from.min(boost.granted_at);
                retired = place;
            }
        }
        self.retire_first_boosts(retired);
    }

    fn retire_first_boosts(&mut self, count: usize) {
        self.retired_boosts_paid += self.boosts.drain(..count).map(|boost| boost.used).sum();
    }

    pub fn spent_while_suspended(&self) -> Option<UsageUsd> {
        self.suspension.as_ref().map(|suspension| suspension.spent)
    }

    /// Minutes and data used on `day`.
    pub fn online(&self, day: Day) -> (Quantity, Quantity) {
        if day == self.recent.last_day { (self.minutes, self.data_mb) } else { Default::default() }
    }
}
