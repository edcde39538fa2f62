//! Limits that start again with each calendar month, and the tallies that they are held against.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::HIGH;
use crate::domain::alerts::{Condition, Severity, Threshold};
use crate::domain::amount::{Amount, Unit};
use crate::domain::group::Group;
use crate::domain::time::DAY;
use crate::domain::usage::spend::Month;
use crate::domain::{Credits, Day, Error, Period, Result, Share, Time, UsageUsd, sums};

/// A month's limit, and how much of it is used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MonthlyLimit<U: Unit> {
    pub limit: Amount<U>,
    pub used: Amount<U>,
}

impl<U: Unit> MonthlyLimit<U> {
    pub fn remaining(self) -> Amount<U> {
        self.limit.less(self.used)
    }

    pub fn share(self) -> Share {
        Share::of(self.used, self.limit)
    }

    /// The one alert that it calls for. A limit of zero calls for none until something is spent.
    pub fn threshold(self) -> Option<Threshold> {
        match self.share() {
            share if share >= Share::FULL => Some(Threshold::Exhausted),
            share if share >= HIGH => Some(Threshold::Eighty),
            _ => None,
        }
    }

    /// `limit` names it for the message, as in "its monthly budget of $500.00".
    pub fn condition(self, who: &str, limit: &str, month_end: Time) -> Option<Condition> {
        let threshold = self.threshold()?;
        let condition = match threshold {
            Threshold::Exhausted => Condition::new(Severity::Critical, format!("{who} has used up {limit}")),
            _ => Condition::new(Severity::Warning, format!("{who} has used 80% of {limit}")),
        };
        Some(condition.at(threshold).until(Some(month_end)))
    }

    /// Where the month ends at its pace so far. Less than a day counts as a day, since one morning
    /// says too little.
    pub fn forecast(self, month: Period, now: Time) -> Forecast<U> {
        let elapsed = (now - month.start).max(DAY);
        let month_end_use = self.used.prorated(month.end - month.start, elapsed).max(self.used);
        let mut runs_out_at = None;
        if month_end_use > self.limit && self.remaining().is_positive() {
            let seconds = self.remaining().scaled().saturating_mul(elapsed.into()) / self.used.scaled();
            runs_out_at = i64::try_from(seconds).ok().map(|seconds| now + seconds);
        }
        Forecast { month_end_use, runs_out_at }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Forecast<U: Unit> {
    pub month_end_use: Amount<U>,
    /// None if the limit lasts the month, or is used up already.
    pub runs_out_at: Option<Time>,
}

/// What a group has spent in one month, of the spend that counts toward budgets.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Tally {
    /// The month and the group joined: see `Tally::id_of`.
    pub id: String,
    pub month: Month,
    pub owner: Group,
    #[serde(deserialize_with = "sums::amount")]
    pub cost: UsageUsd,
    #[serde(deserialize_with = "sums::amount")]
    pub credits: Credits,
    /// Each day's cost from the first, as far as the last with any.
    #[serde(deserialize_with = "sums::amounts")]
    pub daily_costs: Vec<UsageUsd>,
}

impl Tally {
    pub fn id_of(month: Month, owner: &Group) -> String {
        format!("{}/{owner}", month.first_day().0)
    }

    pub fn empty(month: Month, owner: Group) -> Self {
        let id = Self::id_of(month, &owner);
        Self { id, month, owner, cost: UsageUsd::ZERO, credits: Credits::ZERO, daily_costs: Vec::new() }
    }

    /// `day` must be of its month. A reversal's amounts are below zero.
    pub fn add(&mut self, day: Day, cost: UsageUsd, credits: Credits) {
        let place = (day - self.month.first_day()) as usize;
        self.daily_costs.resize(self.daily_costs.len().max(place + 1), UsageUsd::ZERO);
        self.daily_costs[place] += cost;
        while self.daily_costs.pop_if(|last| last.is_zero()).is_some() {}
        self.cost += cost;
        self.credits += credits;
    }

    /// Zero for a day of another month.
    pub fn on(&self, day: Day) -> UsageUsd {
        let place = usize::try_from(day - self.month.first_day()).ok();
        place.and_then(|place| self.daily_costs.get(place)).copied().unwrap_or_default()
    }
}

/// The credits that a person has drawn in the latest month in which they drew any.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct MonthCredits {
    /// The month's first day.
    pub month: Day,
    #[serde(deserialize_with = "sums::amount")]
    pub month_credits: Credits,
}

impl MonthCredits {
    pub fn add(&mut self, day: Day, credits: Credits) {
        if credits.is_zero() || day < self.month {
            return;
        }
        let month = day.first_of_month();
        if month > self.month {
            *self = Self { month, month_credits: Credits::ZERO };
        }
        self.month_credits += credits;
    }

    pub fn in_month(self, month: Month) -> Credits {
        if self.month == month.first_day() { self.month_credits } else { Credits::ZERO }
    }
}

/// A limit in whole credits, as Informer's caps and entity budgets are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct WholeCredits(Credits);

impl WholeCredits {
    pub fn new(credits: Credits) -> Result<Self> {
        if !credits.decimal().fract().is_zero() {
            return Err(Error::invalid(format!("must be a whole number of credits, but is {credits}")));
        }
        Ok(Self(credits))
    }

    pub fn credits(self) -> Credits {
        self.0
    }
}

impl FromStr for WholeCredits {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::new(text.parse()?)
    }
}

impl Serialize for WholeCredits {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for WholeCredits {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::new(Credits::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
