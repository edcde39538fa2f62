//! How long a billing period lasts.

use crate::domain::text::word_enum;

word_enum! {
    Interval {
        Day = "day",
        Week = "week",
        Month = "month",
        Year = "year",
    }
}

impl Interval {
    pub fn adjective(self) -> &'static str {
        match self {
            Self::Day => "daily",
            Self::Week => "weekly",
            Self::Month => "monthly",
            Self::Year => "annual",
        }
    }

    /// Its length in days, or for the longer two in months.
    pub fn steps(self) -> i64 {
        match self {
            Self::Day | Self::Month => 1,
            Self::Week => 7,
            Self::Year => 12,
        }
    }
}

word_enum! {
    /// The intervals that seats are sold by.
    #[derive(Default)]
    Cycle {
        #[default]
        Monthly = "monthly",
        Annual = "annual",
    }
}

impl Cycle {
    pub fn interval(self) -> Interval {
        if self == Self::Annual { Interval::Year } else { Interval::Month }
    }

    pub fn of(interval: Interval) -> Self {
        if interval == Interval::Year { Self::Annual } else { Self::Monthly }
    }
}
