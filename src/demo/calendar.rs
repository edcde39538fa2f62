//! The days of the demo's history, numbered from 0. The last of them is today.

use jiff::civil::Weekday;

use crate::domain::time::{HOUR, MINUTE};
use crate::domain::{Day, Time, Zone};

/// A week of hiring and then 30 days, so that an unused seat has become idle.
pub const DAYS: i64 = 37;
pub const TODAY: i64 = DAYS - 1;

#[derive(Debug, Clone, Copy)]
pub struct Calendar {
    pub now: Time,
}

impl Calendar {
    pub fn ending(now: Time) -> Self {
        Self { now }
    }

    fn date(self, day: i64) -> Day {
        Zone::default().day(self.now) + (day - TODAY) as i32
    }

    pub fn start_of(self, day: i64) -> Time {
        Zone::default().midnight(self.date(day))
    }

    /// When the day's paperwork is done, before anyone's first call.
    pub fn morning_of(self, day: i64) -> Time {
        self.start_of(day) + 6 * HOUR + (day * 23 + 11) % 60 * MINUTE
    }

    /// Today has not ended, so it gives the present.
    pub fn end_of(self, day: i64) -> Time {
        self.start_of(day + 1).min(self.now)
    }

    pub fn is_weekend(self, day: i64) -> bool {
        matches!(self.date(day).date().weekday(), Weekday::Saturday | Weekday::Sunday)
    }

    /// The first of last month, so that this month has a whole one to be compared with. It may be before day 0.
    pub fn first_day_of_usage(self) -> i64 {
        let today = self.date(TODAY);
        let last_month = (today.first_of_month() + -1).first_of_month();
        (TODAY - i64::from(today - last_month)).min(0)
    }
}
