//! The dimensions that spend is summed by, and the amounts that are summed.

use std::fmt;
use std::ops::{AddAssign, Neg};
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Resource, Tokens};
use crate::domain::text::word_enum;
use crate::domain::time::{HOUR, serde_as_text};
use crate::domain::{Credits, Day, Error, Result, Time, UsageUsd, UserKey, sums};

word_enum! {
    Dimension {
        User = "user",
        Team = "team",
        Model = "model",
        Source = "source",
        Plan = "plan",
        Entity = "entity",
        Hour = "hour",
        Day = "day",
        Month = "month",
    }
}

impl Dimension {
    pub fn is_time(self) -> bool {
        matches!(self, Self::Hour | Self::Day | Self::Month)
    }
}

/// What a report's rows are, written `team,model`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Dimensions(pub Vec<Dimension>);

impl Default for Dimensions {
    fn default() -> Self {
        Self(vec![Dimension::User])
    }
}

impl From<Dimension> for Dimensions {
    fn from(dimension: Dimension) -> Self {
        Self(vec![dimension])
    }
}

impl FromStr for Dimensions {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut dimensions = Vec::new();
        for word in text.split(',') {
            let dimension: Dimension = word.parse()?;
            if dimensions.contains(&dimension) {
                return Err(Error::invalid(format!("{dimension} is given twice")));
            }
            dimensions.push(dimension);
        }
        Ok(Self(dimensions))
    }
}

impl fmt::Display for Dimensions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words: Vec<_> = self.0.iter().map(|dimension| dimension.word()).collect();
        f.write_str(&words.join(","))
    }
}

serde_as_text!(Dimensions);

/// A calendar month, written `2026-03`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Month(Day);

impl Month {
    pub fn of(day: Day) -> Self {
        Self(day.first_of_month())
    }

    pub fn first_day(self) -> Day {
        self.0
    }

    pub fn days(self) -> impl Iterator<Item = Day> {
        (self.first_day().0..=self.last_day().0).map(Day)
    }

    pub fn previous(self) -> Self {
        Self::of(self.0 + -1)
    }

    pub fn next(self) -> Self {
        Self::of(self.last_day() + 1)
    }

    pub fn last_day(self) -> Day {
        self.0.first_of_next_month() + -1
    }
}

impl FromStr for Month {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let month = text.trim();
        let first_day = format!("{month}-01").parse().ok().filter(|_| month.len() == "2026-03".len());
        first_day
            .map(Self)
            .ok_or_else(|| Error::invalid(format!("\"{text}\" is not a month such as 2026-03")))
    }
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.date().strftime("%Y-%m"))
    }
}

serde_as_text!(Month);

/// An hour of the UTC clock, written as its start.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hour(Time);

impl Hour {
    pub fn of(time: Time) -> Self {
        Self(Time::from_unix(time.unix() / HOUR * HOUR))
    }

    pub fn start(self) -> Time {
        self.0
    }

    pub fn end(self) -> Time {
        self.0 + HOUR
    }
}

impl FromStr for Hour {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.parse().map(Self::of)
    }
}

impl fmt::Display for Hour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

serde_as_text!(Hour);

word_enum! {
    LabelKind {
        Team = "team",
        Plan = "plan",
        Model = "model",
        Source = "source",
        Entity = "entity",
    }
}

impl LabelKind {
    /// How many different ones the ledger tells apart. Reporters choose these names, and one that sent a
    /// new name with every event would otherwise make the roll-ups as large as the ledger.
    pub fn most(self) -> i64 {
        match self {
            Self::Source => 200,
            Self::Model => 5_000,
            Self::Entity => 100_000,
            Self::Team | Self::Plan => i64::MAX,
        }
    }
}

/// Takes the place of a name beyond `LabelKind::most`.
pub const OTHER_LABEL: &str = "(other)";

/// The number that stands for a team, plan, model, source or entity in the ledger.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub i64);

impl Label {
    pub const NONE: Self = Self(0);

    pub fn is_none(self) -> bool {
        self == Self::NONE
    }
}

/// A value for each thing that spend can be told apart by. A sum leaves the others at their defaults.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SpendKey {
    /// In a sum by month, the month's first day.
    pub day: Day,
    pub hour: Option<Hour>,
    pub person: Option<UserKey>,
    pub team: Label,
    pub plan: Label,
    pub model: Label,
    pub source: Label,
    pub entity: Label,
    pub resource: Resource,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SpendAmounts {
    #[serde(deserialize_with = "sums::amount")]
    pub cost: UsageUsd,
    #[serde(deserialize_with = "sums::amount")]
    pub credits: Credits,
    pub events: i64,
    pub input_tokens: i64,
    pub output_tokens: i64,
    pub cache_read_tokens: i64,
    pub cache_write_tokens: i64,
}

impl SpendAmounts {
    pub fn of_event(cost: UsageUsd, credits: Credits, tokens: Tokens) -> Self {
        Self {
            cost,
            credits,
            events: 1,
            input_tokens: tokens.input,
            output_tokens: tokens.output,
            cache_read_tokens: tokens.cache_read,
            cache_write_tokens: tokens.cache_write,
        }
    }

    pub fn is_zero(&self) -> bool {
        *self == Self::default()
    }
}

impl AddAssign for SpendAmounts {
    fn add_assign(&mut self, other: Self) {
        self.cost += other.cost;
        self.credits += other.credits;
        self.events += other.events;
        self.input_tokens = self.input_tokens.saturating_add(other.input_tokens);
        self.output_tokens = self.output_tokens.saturating_add(other.output_tokens);
        self.cache_read_tokens = self.cache_read_tokens.saturating_add(other.cache_read_tokens);
        self.cache_write_tokens = self.cache_write_tokens.saturating_add(other.cache_write_tokens);
    }
}

impl Neg for SpendAmounts {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            cost: UsageUsd::ZERO - self.cost,
            credits: Credits::ZERO - self.credits,
            events: -self.events,
            input_tokens: -self.input_tokens,
            output_tokens: -self.output_tokens,
            cache_read_tokens: -self.cache_read_tokens,
            cache_write_tokens: -self.cache_write_tokens,
        }
    }
}
