//! Reads times as people, programs and spreadsheets write them.

mod calendar;
mod clock;

use std::ops::Range;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time as Clock};
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use self::calendar::WrittenDate;
use super::evidence::Evidence;
use super::options::DateOrder;
use crate::domain::time::DAY;
use crate::domain::{Error, Result, Time, Zone};
use crate::files::cell::{narrowed, quoted};

const YEARS: Range<i16> = 1970..9000;
/// Spreadsheets count days from here.
const SPREADSHEET_EPOCH: DateTime = DateTime::constant(1899, 12, 30, 0, 0, 0, 0);

/// What a file's dates prove about whether the day or the month comes first.
#[derive(Debug, Clone, Copy, Default)]
pub struct DateEvidence {
    pub any: Evidence<DateOrder>,
    dotted: Evidence<DateOrder>,
    /// Whether some time has no offset, and so needs a zone.
    pub has_local_times: bool,
}

impl DateEvidence {
    pub fn observe(&mut self, cell: &str, is_utc: bool) {
        let Some(Reading::Written { date, offset, .. }) = read(cell) else { return };
        self.has_local_times |= offset.is_none() && !is_utc;
        let WrittenDate::Numeric { day_first, month_first, is_dotted } = date else { return };
        let proven = match (day_first, month_first) {
            (Some(_), None) => DateOrder::DayFirst,
            (None, Some(_)) => DateOrder::MonthFirst,
            _ => return,
        };
        self.any.add(proven);
        if is_dotted {
            self.dotted.add(proven);
        }
    }
}

/// How to read dates such as `03/04/2026`.
#[derive(Debug, Clone, Copy)]
pub enum DateRule {
    /// The importer said so, and a date that only fits the other order is wrong.
    Stated(DateOrder),
    Inferred(DateEvidence),
}

pub fn parse(cell: &str, rule: DateRule, zone: &Zone) -> Result<Time> {
    match read(cell).ok_or_else(|| not_a_time(cell))? {
        Reading::Instant(time) => Ok(time),
        Reading::Written { date, clock, offset } => {
            let date = settle(cell, date, rule)?;
            if !YEARS.contains(&date.year()) {
                return Err(not_a_time(cell));
            }
            let wall_clock = DateTime::from_parts(date, clock);
            Ok(match offset {
                Some(seconds_ahead) => Zone::default().instant(wall_clock) + -seconds_ahead,
                None => zone.instant(wall_clock),
            })
        }
    }
}

/// The year that a cell names, if it is a time in either date order.
pub fn year(cell: &str) -> Option<i16> {
    let date = match read(cell)? {
        Reading::Instant(time) => Zone::default().day(time).date(),
        Reading::Written { date: WrittenDate::Certain(date), .. } => date,
        Reading::Written { date: WrittenDate::Numeric { day_first, month_first, .. }, .. } => {
            day_first.or(month_first)?
        }
    };
    Some(date.year())
}

fn not_a_time(cell: &str) -> Error {
    Error::invalid(format!("{} is not a time such as 2026-03-04T09:00:00Z", quoted(cell)))
}

fn settle(cell: &str, date: WrittenDate, rule: DateRule) -> Result<Date> {
    let (day_first, month_first, is_dotted) = match date {
        WrittenDate::Certain(date) => return Ok(date),
        WrittenDate::Numeric { day_first, month_first, is_dotted } => (day_first, month_first, is_dotted),
    };
    let in_order = |order| if order == DateOrder::DayFirst { day_first } else { month_first };
    let order = match rule {
        DateRule::Stated(order) => {
            let cause = || format!("{} is not a date in the order {order}", quoted(cell));
            return in_order(order).ok_or_else(|| Error::invalid(cause()));
        }
        // Wherever dates are written with dots, the day comes first.
        DateRule::Inferred(evidence) if is_dotted => evidence.dotted.settled().or(Some(DateOrder::DayFirst)),
        DateRule::Inferred(evidence) => evidence.any.settled(),
    };
    if let Some(date) = order.and_then(in_order) {
        return Ok(date);
    }
    match (day_first, month_first) {
        (Some(one), Some(other)) if one != other => Err(Error::invalid(format!(
            "{} could be {one} or {other}, and the rest of the file does not say which; give --date-order dmy or mdy",
            quoted(cell)
        ))),
        _ => day_first.or(month_first).ok_or_else(|| not_a_time(cell)),
    }
}

/// What a cell says before the file's conventions are applied.
enum Reading {
    Instant(Time),
    Written {
        date: WrittenDate,
        clock: Clock,
        /// Seconds ahead of UTC.
        offset: Option<i64>,
    },
}

impl Reading {
    fn local(time: DateTime) -> Self {
        Self::Written { date: WrittenDate::Certain(time.date()), clock: time.time(), offset: None }
    }
}

fn read(cell: &str) -> Option<Reading> {
    let cell = narrowed(cell);
    if !cell.is_ascii() {
        return None;
    }
    if cell.ends_with(['Z', ']'])
        && let Ok(time) = cell.parse()
    {
        return Some(Reading::Instant(time));
    }
    match cell.find(':') {
        Some(colon) => date_and_clock(&cell, colon),
        None => bare_number(&cell).or_else(|| date_alone(&cell)),
    }
}

fn date_alone(cell: &str) -> Option<Reading> {
    Some(Reading::Written { date: calendar::read(cell)?, clock: Clock::midnight(), offset: None })
}

/// The time of day starts at the digits before the first colon.
fn date_and_clock(cell: &str, colon: usize) -> Option<Reading> {
    let date = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (clock, offset) = clock::read(&cell[date.len()..])?;
    let date = calendar::read(date.strip_suffix(['T', 't']).unwrap_or(date))?;
    Some(Reading::Written { date, clock, offset })
}

/// A number's length tells a spreadsheet's day count from `20260304` and from Unix time.
fn bare_number(cell: &str) -> Option<Reading> {
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, "0"));
    if !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let time = match whole.len() {
        5 => spreadsheet_time(whole, fraction)?,
        8 => whole.parse().ok()?,
        14 => format!("{}T{}", &whole[..8], &whole[8..]).parse().ok()?,
        // Seconds, then thousandths, millionths and billionths of one.
        10 | 13 | 16 | 19 => return Some(Reading::Instant(Time::from_unix(whole[..10].parse().ok()?))),
        _ => return None,
    };
    Some(Reading::local(time))
}

fn spreadsheet_time(whole_days: &str, fraction: &str) -> Option<DateTime> {
    let days: Decimal = format!("{whole_days}.{fraction}").parse().ok()?;
    let seconds = (days * Decimal::from(DAY)).round().to_i64()?;
    SPREADSHEET_EPOCH.checked_add(SignedDuration::from_secs(seconds)).ok()
}
