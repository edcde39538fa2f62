//! The stretch of days that the Spend page shows, and the hours, days or months that its chart divides it into.

use jiff::ToSpan;

use crate::domain::time::HOUR;
use crate::domain::usage::spend::{Dimension, Hour, Month};
use crate::domain::{Day, Error, Result, Zone};

/// Any longer, and the chart has a bar for each month.
const MAX_DAYS_CHARTED: i32 = 62;
const MAX_YEARS: i32 = 10;

/// Both days are included.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Dates {
    pub first: Day,
    pub last: Day,
}

/// The time that one bar of the chart stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Bucket {
    Hour(Hour),
    Day(Day),
    Month(Month),
}

impl Bucket {
    /// The days that it lies in.
    pub fn dates(self, zone: &Zone) -> Dates {
        match self {
            Self::Hour(hour) => Dates::day(zone.day(hour.start())),
            Self::Day(day) => Dates::day(day),
            Self::Month(month) => Dates::month(month),
        }
    }
}

/// The first day of the month that lies `by` months from this day's.
fn add_months(day: Day, by: i32) -> Day {
    day.first_of_month().date().saturating_add(by.months()).into()
}

impl Dates {
    pub fn new(first: Day, last: Day) -> Result<Self> {
        if last < first {
            return Err(Error::invalid("must not come before the first day"));
        }
        if last - first > MAX_YEARS * 366 {
            return Err(Error::invalid(format!("must be within {MAX_YEARS} years of the first day")));
        }
        Ok(Self { first, last })
    }

    pub fn day(day: Day) -> Self {
        Self { first: day, last: day }
    }

    pub fn month(month: Month) -> Self {
        Self { first: month.first_day(), last: month.last_day() }
    }

    pub fn days(self) -> i32 {
        self.last - self.first + 1
    }

    pub fn contains(self, day: Day) -> bool {
        (self.first..=self.last).contains(&day)
    }

    /// How many months it is, if it is whole months.
    pub fn whole_months(self) -> Option<i32> {
        if self.first != self.first.first_of_month() || self.last != Month::of(self.last).last_day() {
            return None;
        }
        let number = |day: Day| i32::from(day.date().year()) * 12 + i32::from(day.date().month());
        Some(number(self.last) - number(self.first) + 1)
    }

    /// As long a stretch, `by` times its length later. There is none before 1970.
    pub fn shifted(self, by: i32) -> Option<Self> {
        let shifted = match self.whole_months() {
            Some(months) => {
                let first = add_months(self.first, by * months);
                Self { first, last: add_months(first, months) + -1 }
            }
            None => Self { first: self.first + by * self.days(), last: self.last + by * self.days() },
        };
        (shifted.first >= Day(0)).then_some(shifted)
    }

    /// What to compare it with. A month that is ten days old is held against ten days of the one before.
    pub fn before(self, today: Day) -> Option<Self> {
        let mut before = self.shifted(-1)?;
        if self.contains(today) && today < self.last {
            before.last = before.last.min(before.first + (today - self.first));
        }
        Some(before)
    }

    /// Goes round from a month to seven days, one day and twelve months, each ending where this one does.
    pub fn next_length(self, today: Day) -> Self {
        let last = self.last.min(today);
        let month = Self::month(Month::of(last));
        match (self.whole_months(), self.days()) {
            (Some(1), _) => Self { first: last + -6, last },
            (_, 7) => Self::day(last),
            (_, 1) => Self { first: add_months(last, -11), last: month.last },
            _ => month,
        }
    }

    /// What the chart has a bar for.
    pub fn unit(self) -> Dimension {
        match self.days() {
            1 => Dimension::Hour,
            2..=MAX_DAYS_CHARTED => Dimension::Day,
            _ => Dimension::Month,
        }
    }

    pub fn buckets(self, zone: &Zone) -> Vec<Bucket> {
        let mut buckets = Vec::new();
        match self.unit() {
            Dimension::Hour => {
                let end = zone.midnight(self.last + 1);
                let mut start = Hour::of(zone.midnight(self.first)).start();
                while start < end {
                    buckets.push(Bucket::Hour(Hour::of(start)));
                    start = start + HOUR;
                }
            }
            Dimension::Day => buckets.extend((0..self.days()).map(|offset| Bucket::Day(self.first + offset))),
            _ => {
                let mut day = self.first;
                while day <= self.last {
                    buckets.push(Bucket::Month(Month::of(day)));
                    day = day.first_of_next_month();
                }
            }
        }
        buckets
    }
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;

    fn dates(first: &str, last: &str) -> Dates {
        Dates::new(first.parse().unwrap(), last.parse().unwrap()).unwrap()
    }

    #[test]
    fn months_shift_by_months_and_days_by_days() {
        assert_eq!(dates("2024-03-01", "2024-03-31").shifted(-1), Some(dates("2024-02-01", "2024-02-29")));
        assert_eq!(dates("2023-03-01", "2024-02-29").shifted(1), Some(dates("2024-03-01", "2025-02-28")));
        assert_eq!(dates("2024-03-01", "2024-03-07").shifted(-1), Some(dates("2024-02-23", "2024-02-29")));
        assert_eq!(dates("1970-01-01", "1970-01-31").shifted(-1), None);
    }

    #[test]
    fn a_month_under_way_is_compared_with_as_many_days() {
        let march = dates("2024-03-01", "2024-03-31");
        for (today, last) in
            [("2024-03-10", "2024-02-10"), ("2024-03-30", "2024-02-29"), ("2024-05-02", "2024-02-29")]
        {
            assert_eq!(march.before(today.parse().unwrap()), Some(dates("2024-02-01", last)));
        }
    }

    #[test]
    fn a_day_has_the_hours_that_its_zone_gives_it() {
        let zone: Zone = "America/New_York".parse().unwrap();
        let hours =
            ["2024-03-09", "2024-03-10", "2024-11-03"].map(|day| dates(day, day).buckets(&zone).len());
        assert_eq!(hours, [24, 23, 25]);
    }
}
