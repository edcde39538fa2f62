//! The dates on which a subscription is billed.

use serde::{Deserialize, Serialize};

use crate::domain::catalog::Interval;
use crate::domain::time::{DAY, HOUR};
use crate::domain::{Day, Period, Time, Zone};

/// Billing dates, always counted from the first so that the 31st comes back after a short month.
///
/// They are dates on the calendar, so a change of the tenant's time zone moves a bill by hours only.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Schedule {
    pub anchor: Time,
    /// Days or months from the anchor to the end of the current period.
    pub steps: i64,
    /// How many seconds the tenant's clocks were ahead of UTC at the anchor. The first period sets it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub offset: Option<i64>,
}

impl Schedule {
    pub fn starting(anchor: Time) -> Self {
        Self { anchor, steps: 0, offset: None }
    }

    /// The first period of a subscription that is bought on `day`.
    pub fn first_period(day: Day, interval: Interval, zone: &Zone) -> Period {
        let (period, _) = Self::starting(zone.midnight(day)).next(interval, zone);
        period
    }

    /// The period of length `interval` that comes next, and the schedule once it has begun.
    pub fn next(mut self, interval: Interval, zone: &Zone) -> (Period, Self) {
        let offset = *self.offset.get_or_insert_with(|| offset_at(self.anchor, zone));
        // UTC stands in for a calendar with no zone.
        let calendar = Zone::default();
        let first_date = self.anchor + offset;
        let date_after = |steps| {
            let date = match interval {
                Interval::Day | Interval::Week => calendar.add_days(first_date, steps),
                Interval::Month | Interval::Year => calendar.add_months(first_date, steps),
            };
            zone.instant(calendar.local(date).datetime())
        };
        let start = date_after(self.steps);
        self.steps += interval.steps();
        (Period { start, end: date_after(self.steps) }, self)
    }

    /// Format 1 stored no offset. An anchor that is known to have been a midnight gives it away, even
    /// if the tenant has since moved to another zone.
    pub fn anchored_at_midnight(mut self, zone: &Zone) -> Self {
        let is_midnight_here = zone.midnight(zone.day(self.anchor)) == self.anchor;
        if self.offset.is_none() && !is_midnight_here {
            let utc_time = self.anchor.unix().rem_euclid(DAY);
            // Hawaii's midnight is at 10:00 UTC, and New Zealand's summer one at 11:00.
            self.offset = Some(if utc_time <= 10 * HOUR { -utc_time } else { DAY - utc_time });
        }
        self
    }
}

fn offset_at(time: Time, zone: &Zone) -> i64 {
    Zone::default().instant(zone.local(time).datetime()) - time
}
