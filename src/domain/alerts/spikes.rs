//! The test for a spike: an hour or a day that costs far more than a spender's own busy days do.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::time::{DAY, HOUR};
use crate::domain::usage::spend::Hour;
use crate::domain::{Day, Time, UsageUsd};

/// How many days before the one in question make up the pattern. Four weeks hold each weekday alike.
pub const PATTERN_DAYS: i32 = 28;
/// Fewer days with spend than this are too few to tell how much they vary.
const ENOUGH_DAYS: usize = 5;
/// With this many, the dearest is left out, so that one spike does not hide the next.
const PLENTY_OF_DAYS: usize = 10;
/// For how long after their first spend someone with too few days is a newcomer.
const NEWCOMER_SPAN: i64 = 7 * DAY;
/// Spend of an earlier day that ended longer ago than this is history, however lately it arrived.
const FRESH_SPAN: i64 = 3 * HOUR;

/// When a spike's money was spent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct SpikeTime {
    pub day: Day,
    /// Null for a vendor's daily total, which has no hour.
    pub hour: Option<Hour>,
}

/// Whether spend is recent enough to be a spike.
pub fn is_fresh(day: Day, ended_at: Time, today: Day, now: Time) -> bool {
    day == today || (day < today && now - ended_at <= FRESH_SPAN)
}

/// Whether a day's cost has changed in its first two digits. Judging only then bounds the work that a
/// runaway key can cause, and notices a spike at most a tenth late.
pub fn is_worth_judging(before: UsageUsd, after: UsageUsd) -> bool {
    let rounded = |cost: UsageUsd| {
        let steps = cost.scaled().max(1);
        let step = 10_i128.pow(steps.ilog10().saturating_sub(1));
        steps / step * step
    };
    rounded(before) != rounded(after)
}

/// What a spender's recent days have cost. Days with no spend are left out, so a weekend or a holiday
/// does not make the next working day look dear.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pattern {
    active_days: usize,
    /// The median day.
    pub usual: UsageUsd,
    busy: UsageUsd,
}

/// The costs above which an hour and a day are spikes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bars {
    pub hour: UsageUsd,
    pub day: UsageUsd,
}

impl Pattern {
    pub fn before(day: Day, cost_on: impl Fn(Day) -> UsageUsd) -> Self {
        let all = (1..=PATTERN_DAYS).map(|ago| cost_on(day + -ago));
        let mut costs: Vec<UsageUsd> = all.filter(|cost| cost.is_positive()).collect();
        costs.sort_unstable();
        let left_out = usize::from(costs.len() >= PLENTY_OF_DAYS);
        Self {
            active_days: costs.len(),
            usual: costs.get(costs.len() / 2).copied().unwrap_or_default(),
            busy: costs.iter().rev().nth(left_out).copied().unwrap_or_default(),
        }
    }

    pub fn is_settled(self) -> bool {
        self.active_days >= ENOUGH_DAYS
    }

    pub fn is_newcomers(self, first_spend: Option<Time>, now: Time) -> bool {
        !self.is_settled() && first_spend.is_none_or(|first| now - first < NEWCOMER_SPAN)
    }

    /// The further a spender's busy days are from their usual one, the higher their bars.
    pub fn bars(self, floor: UsageUsd) -> Bars {
        let spread = self.busy - self.usual;
        let mut day = self.busy.times(5) + spread.times(3);
        if self.active_days < PLENTY_OF_DAYS {
            // So few days may all have been quiet ones.
            day += self.busy.times(3);
        }
        let floor = if self.is_settled() { floor } else { floor.times(6) };
        Bars { hour: day.prorated(3, 5).max(floor), day: day.max(floor.times(2)) }
    }
}
