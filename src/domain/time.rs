//! Instants to the second, and the tenant's calendar.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use jiff::civil::Date;
use jiff::tz::{Offset, TimeZone};
use jiff::{Span, Timestamp, ZonedDateTime};
use serde::{Deserialize, Serialize};

use crate::domain::{Error, Result};

/// Durations, in seconds.
pub const MINUTE: i64 = 60;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;
pub const WEEK: i64 = 7 * DAY;

/// 9000-01-01, which leaves room for any period to be added.
const LATEST: i64 = 221_845_392_000;
const EPOCH: Date = Date::constant(1970, 1, 1);

/// Serializes a type as the text that it displays and parses.
macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(
                deserializer: D,
            ) -> std::result::Result<Self, D::Error> {
                <String as serde::Deserialize>::deserialize(deserializer)?
                    .parse()
                    .map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_text;

/// An instant. It displays as `2024-01-10T09:00:00Z`; adding an `i64` adds seconds.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    pub fn from_unix(seconds: i64) -> Self {
        Self(seconds.clamp(0, LATEST))
    }

    pub fn unix(self) -> i64 {
        self.0
    }

    fn timestamp(self) -> Timestamp {
        Timestamp::from_second(self.0).unwrap_or_default()
    }
}

impl From<Timestamp> for Time {
    fn from(timestamp: Timestamp) -> Self {
        Self::from_unix(timestamp.as_second())
    }
}

impl Add<i64> for Time {
    type Output = Self;
    fn add(self, seconds: i64) -> Self {
        Self::from_unix(self.0.saturating_add(seconds))
    }
}

impl Sub for Time {
    type Output = i64;
    fn sub(self, earlier: Self) -> i64 {
        self.0 - earlier.0
    }
}

impl FromStr for Time {
    type Err = Error;

    /// RFC 3339, or a bare date, which is its midnight in UTC.
    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let wrong = || Error::invalid(format!("\"{text}\" is not a time such as 2024-01-10T09:00:00Z"));
        let seconds = match text.parse::<Timestamp>() {
            Ok(timestamp) => timestamp.as_second(),
            Err(_) if text.len() == "2024-01-10".len() => {
                let day: Day = text.parse().map_err(|_| wrong())?;
                i64::from(day.0) * DAY
            }
            Err(_) => return Err(wrong()),
        };
        if (0..=LATEST).contains(&seconds) { Ok(Self(seconds)) } else { Err(wrong()) }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.timestamp(), f)
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

serde_as_text!(Time);

/// A date in the tenant's calendar, as days since 1970-01-01.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(pub i32);

impl Day {
    pub fn date(self) -> Date {
        match Timestamp::from_second(i64::from(self.0) * DAY) {
            Ok(midnight) => Offset::UTC.to_datetime(midnight).date(),
            Err(_) if self.0 < 0 => Date::MIN,
            Err(_) => Date::MAX,
        }
    }

    pub fn first_of_month(self) -> Self {
        self + (1 - i32::from(self.date().day()))
    }

    pub fn first_of_next_month(self) -> Self {
        Self::from(self.date().last_of_month()) + 1
    }
}

impl From<Date> for Day {
    fn from(date: Date) -> Self {
        Self((date - EPOCH).get_days())
    }
}

impl Add<i32> for Day {
    type Output = Self;
    fn add(self, days: i32) -> Self {
        Self(self.0.saturating_add(days))
    }
}

impl Sub for Day {
    type Output = i32;
    fn sub(self, earlier: Self) -> i32 {
        self.0 - earlier.0
    }
}

impl FromStr for Day {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let date = text.trim().get(..10).and_then(|date| date.parse::<Date>().ok());
        date.map(Self::from)
            .ok_or_else(|| Error::invalid(format!("\"{text}\" is not a date such as 2024-01-10")))
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.date(), f)
    }
}

serde_as_text!(Day);

/// A stretch of time that includes its start and excludes its end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Period {
    pub start: Time,
    pub end: Time,
}

/// The tenant's time zone, which decides days and months.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Zone(TimeZone);

impl Default for Zone {
    fn default() -> Self {
        Self(TimeZone::UTC)
    }
}

impl Zone {
    pub fn local(&self, time: Time) -> ZonedDateTime {
        time.timestamp().to_zoned_datetime(self.0.clone())
    }

    pub fn day(&self, time: Time) -> Day {
        let offset = i64::from(self.0.to_offset(time.timestamp()).seconds());
        Day((time.0 + offset).div_euclid(DAY) as i32)
    }

    /// The instant of a wall-clock reading. A skipped or repeated one takes the earlier offset.
    pub fn instant(&self, reading: jiff::civil::DateTime) -> Time {
        self.0.to_timestamp(reading).map_or(Time(LATEST), Time::from)
    }

    pub fn midnight(&self, day: Day) -> Time {
        self.instant(day.date().into())
    }

    pub fn month(&self, time: Time) -> Period {
        let day = self.day(time);
        Period { start: self.midnight(day.first_of_month()), end: self.midnight(day.first_of_next_month()) }
    }

    /// The same wall-clock time, `days` later.
    pub fn add_days(&self, time: Time, days: i64) -> Time {
        self.add(time, Span::new().try_days(days))
    }

    /// The same day and wall-clock time, `months` later; a short month's last day stands in.
    pub fn add_months(&self, time: Time, months: i64) -> Time {
        self.add(time, Span::new().try_months(months))
    }

    fn add(&self, time: Time, span: Result<Span, jiff::Error>) -> Time {
        span.and_then(|span| self.local(time).checked_add(span))
            .map_or(Time(LATEST), |later| later.timestamp().into())
    }

    /// Formats local time with `strftime` codes.
    pub fn format(&self, time: Time, codes: &str) -> String {
        self.local(time).strftime(codes).to_string()
    }

    /// `2024-01-10 09:00 UTC`, for messages.
    pub fn stamp(&self, time: Time) -> String {
        self.format(time, "%Y-%m-%d %H:%M %Z")
    }
}

impl FromStr for Zone {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        if name.eq_ignore_ascii_case("UTC") {
            return Ok(Self::default());
        }
        // The bundled rules give every process the same answer, and need no scan of the disk.
        let zone = jiff::tz::TimeZoneDatabase::bundled().get(name);
        zone.map(Self)
            .map_err(|_| Error::invalid(format!("\"{name}\" is not a time zone such as Europe/Berlin")))
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.iana_name().unwrap_or("UTC"))
    }
}

serde_as_text!(Zone);

/// A duration in its two largest units: `1d 4h`, `3h 20m`, `5m`, `<1m`.
pub fn span(seconds: i64) -> String {
    let days = seconds / DAY;
    let hours = seconds % DAY / HOUR;
    let minutes = seconds % HOUR / MINUTE;
    match (days, hours, minutes) {
        (1.., 0, _) => format!("{days}d"),
        (1.., ..) => format!("{days}d {hours}h"),
        (_, 1.., 0) => format!("{hours}h"),
        (_, 1.., _) => format!("{hours}h {minutes}m"),
        (_, _, 1..) => format!("{minutes}m"),
        _ => "<1m".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str) -> Time {
        text.parse().unwrap()
    }

    #[test]
    fn times_read_offsets_and_print_in_utc() {
        assert_eq!(at("2024-01-10T10:00:00.75+01:00").to_string(), "2024-01-10T09:00:00Z");
        assert_eq!(at("2024-01-10"), at("2024-01-10T00:00:00Z"));
        for wrong in ["2024-01-10T09:00:00", "03/04/2026", "1969-12-31T00:00:00Z"] {
            assert!(wrong.parse::<Time>().is_err(), "{wrong}");
        }
    }

    #[test]
    fn thirty_days_keep_the_wall_clock_across_a_clock_change() {
        let zone: Zone = "America/Los_Angeles".parse().unwrap();
        let end = zone.add_days(at("2017-03-01T23:30:00-08:00"), 30);
        assert_eq!(end, at("2017-03-31T23:30:00-07:00"));
        assert_eq!(zone.day(end).to_string(), "2017-03-31");
    }

    #[test]
    fn months_are_the_zones() {
        let zone: Zone = "Asia/Tokyo".parse().unwrap();
        let month = zone.month(at("2024-01-31T15:00:00Z"));
        assert_eq!((month.start, month.end), (at("2024-01-31T15:00:00Z"), at("2024-02-29T15:00:00Z")));
    }

    #[test]
    fn spans_show_two_units() {
        let shown = [DAY + 4 * HOUR + 59, 2 * DAY, 200 * MINUTE, 300, 59, -5].map(span);
        assert_eq!(shown, ["1d 4h", "2d", "3h 20m", "5m", "<1m", "<1m"]);
    }
}
