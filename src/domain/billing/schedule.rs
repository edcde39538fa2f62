//! The dates on which a subscription is billed.

use serde::{Deserialize, Serialize};

use crate::domain::catalog::Interval;
use crate::domain::{Day, Period, Time, Zone};

/// Billing dates, always counted from the first so that the 31st comes back after a short month.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Schedule {
    pub anchor: Time,
    /// Days or months from the anchor to the end of the current period.
    pub steps: i64,
}

impl Schedule {
    pub fn starting(anchor: Time) -> Self {
        Self { anchor, steps: 0 }
    }

    /// The first period of a subscription that is bought on `day`.
    pub fn first_period(day: Day, interval: Interval, zone: &Zone) -> Period {
        let (period, _) = Self::starting(zone.midnight(day)).next(interval, zone);
        period
    }

    /// The period of length `interval` that comes next, and the schedule once it has begun.
    pub fn next(self, interval: Interval, zone: &Zone) -> (Period, Self) {
        let date = |steps| match interval {
            Interval::Day | Interval::Week => zone.add_days(self.anchor, steps),
            Interval::Month | Interval::Year => zone.add_months(self.anchor, steps),
        };
        let steps = self.steps + interval.steps();
        (Period { start: date(self.steps), end: date(steps) }, Self { steps, ..self })
    }
}
