//! What a person spent on each of their last days.

use serde::{Deserialize, Serialize};

use crate::domain::{Day, UsageUsd, sums};

/// How many days of daily spend a meter remembers.
pub const RECENT_DAYS: usize = 30;

/// Spend on each of the last days, newest first.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Recent {
    pub last_day: Day,
    #[serde(deserialize_with = "sums::amounts")]
    pub costs: Vec<UsageUsd>,
    /// Bit `n` is set if the user ran out of budget `n` days before `last_day`.
    pub blocked: u32,
}

impl Recent {
    fn advance_to(&mut self, day: Day) {
        if day <= self.last_day {
            return;
        }
        let gap = (day - self.last_day).unsigned_abs();
        self.costs.truncate(RECENT_DAYS.saturating_sub(gap as usize));
        if !self.costs.is_empty() {
            self.costs.splice(..0, std::iter::repeat_n(UsageUsd::ZERO, gap as usize));
        }
        self.blocked = self.blocked.checked_shl(gap).unwrap_or(0);
        self.last_day = day;
    }

    /// How many days before `last_day` this one is, if it is among those remembered.
    fn age_of(&self, day: Day) -> Option<usize> {
        let age = usize::try_from(self.last_day - day).ok()?;
        (age < RECENT_DAYS).then_some(age)
    }

    pub fn add(&mut self, day: Day, cost: UsageUsd) {
        self.advance_to(day);
        if let Some(age) = self.age_of(day) {
            self.costs.resize(self.costs.len().max(age + 1), UsageUsd::ZERO);
            self.costs[age] += cost;
        }
    }

    pub fn mark_blocked(&mut self, day: Day) {
        self.advance_to(day);
        if let Some(age) = self.age_of(day) {
            self.blocked |= 1 << age;
        }
    }

    pub fn on(&self, day: Day) -> UsageUsd {
        let cost = self.age_of(day).and_then(|age| self.costs.get(age));
        cost.copied().unwrap_or_default()
    }

    pub fn blocked_days(&self, today: Day) -> u32 {
        let gap = (today - self.last_day).max(0).unsigned_abs();
        let as_of_today = self.blocked.checked_shl(gap).unwrap_or(0);
        let remembered = (1 << RECENT_DAYS) - 1;
        (as_of_today & remembered).count_ones()
    }
}
