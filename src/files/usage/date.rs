//! Times as people, programs and spreadsheets write them.

use jiff::civil::{Date, DateTime, Time as Clock};
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::Evidence;
use crate::domain::time::{DAY, HOUR, MINUTE};
use crate::domain::{Error, Result, Time, Zone};
use crate::files::cell::{narrow, quoted};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    DayFirst,
    MonthFirst,
}

/// What a cell says before the file's conventions are applied.
enum Reading {
    Instant(Time),
    Written {
        date: Dates,
        clock: Clock,
        /// Seconds ahead of UTC.
        offset: Option<i64>,
    },
}

enum Dates {
    Certain(Date),
    /// The day-first and month-first readings, where they exist.
    Either(Option<Date>, Option<Date>),
}

/// Adds what this cell proves about the file's date order, and says whether it needs a time zone.
pub fn observe(cell: &str, evidence: &mut Evidence<Order>) -> bool {
    let Some(Reading::Written { date, offset, .. }) = read(cell) else { return false };
    match date {
        Dates::Either(Some(_), None) => evidence.add(Order::DayFirst),
        Dates::Either(None, Some(_)) => evidence.add(Order::MonthFirst),
        _ => {}
    }
    offset.is_none()
}

pub fn parse(cell: &str, order: Option<Order>, zone: &Zone) -> Result<Time> {
    let wrong = || Error::invalid(format!("{} is not a time such as 2026-03-04T09:00:00Z", quoted(cell)));
    let (date, clock, offset) = match read(cell).ok_or_else(wrong)? {
        Reading::Instant(time) => return Ok(time),
        Reading::Written { date, clock, offset } => (date, clock, offset),
    };
    let date = match (date, order) {
        (Dates::Either(Some(one), Some(other)), None) if one != other => {
            return Err(Error::invalid(format!(
                "{} could be {one} or {other}, and the rest of the file does not say which; write it as one of those",
                quoted(cell)
            )));
        }
        (Dates::Certain(date), _) | (Dates::Either(_, Some(date)), Some(Order::MonthFirst)) => date,
        (Dates::Either(day_first, month_first), _) => day_first.or(month_first).ok_or_else(wrong)?,
    };
    if !(1970..9000).contains(&date.year()) {
        return Err(wrong());
    }
    let reading = DateTime::from_parts(date, clock);
    Ok(offset.map_or_else(|| zone.instant(reading), |offset| Zone::default().instant(reading) + -offset))
}

fn read(cell: &str) -> Option<Reading> {
    if !cell.is_ascii() {
        let narrow: String = cell.chars().map(narrow).collect();
        return if narrow.is_ascii() { read(&narrow) } else { None };
    }
    if cell.ends_with(['Z', ']'])
        && let Ok(time) = cell.parse()
    {
        return Some(Reading::Instant(time));
    }
    let Some(colon) = cell.find(':') else {
        return counted(cell).or_else(|| {
            Some(Reading::Written { date: dates(cell)?, clock: Clock::midnight(), offset: None })
        });
    };
    let (date, rest) = cell.split_at(cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (clock, offset) = clock(rest)?;
    Some(Reading::Written { date: dates(date.strip_suffix(['T', 't']).unwrap_or(date))?, clock, offset })
}

/// A bare number. Its length tells a spreadsheet's day count from `20260304` and from Unix time.
fn counted(cell: &str) -> Option<Reading> {
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, "0"));
    if !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let local =
        |at: DateTime| Reading::Written { date: Dates::Certain(at.date()), clock: at.time(), offset: None };
    match whole.len() {
        5 => {
            let days: Decimal = format!("{whole}.{fraction}").parse().ok()?;
            let seconds = jiff::SignedDuration::from_secs((days * Decimal::from(DAY)).round().to_i64()?);
            DateTime::constant(1899, 12, 30, 0, 0, 0, 0).checked_add(seconds).ok().map(local)
        }
        8 => whole.parse().ok().map(local),
        14 => format!("{}T{}", &whole[..8], &whole[8..]).parse().ok().map(local),
        // Seconds, then thousandths, millionths and billionths of one.
        10 | 13 | 16 | 19 => whole[..10].parse().ok().map(Time::from_unix).map(Reading::Instant),
        _ => None,
    }
}

fn dates(text: &str) -> Option<Dates> {
    const WEEKDAYS: [&str; 7] =
        ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
    #[rustfmt::skip]
    const MONTHS: [&str; 12] = [
        "january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
        "november", "december",
    ];
    let place = |names: &[&str], word: &str| {
        let abbreviates =
            |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        if word.len() < 3 { None } else { names.iter().position(abbreviates) }
    };
    let is_part = |word: &&str| !word.is_empty() && *word != "at" && place(&WEEKDAYS, word).is_none();
    let mut words = text.split(['-', '/', '.', ',', ' ']).filter(is_part);
    let (first, second, third) = (words.next()?, words.next()?, words.next()?);
    if words.next().is_some() {
        return None;
    }
    let date = |year: &str, month: &str, day: &str| {
        let century = match year.len() {
            2 => 2000,
            4 => 0,
            _ => return None,
        };
        let month = month.parse().ok().or_else(|| i8::try_from(place(&MONTHS, month)? + 1).ok())?;
        let day = ["st", "nd", "rd", "th"].iter().find_map(|end| day.strip_suffix(end)).unwrap_or(day);
        Date::new(century + year.parse::<i16>().ok()?, month, day.parse().ok()?).ok()
    };
    let is_word = |part: &str| part.starts_with(char::is_alphabetic);
    if first.len() == 4 && !is_word(first) {
        return date(first, second, third).map(Dates::Certain);
    }
    let (day_first, month_first) = (date(third, second, first), date(third, first, second));
    if is_word(first) || is_word(second) {
        return day_first.or(month_first).map(Dates::Certain);
    }
    Some(Dates::Either(day_first, month_first))
}

/// `9:30`, `09:30:15.250 PM`, `09:30 UTC`, `09:30:00+0100`.
fn clock(text: &str) -> Option<(Clock, Option<i64>)> {
    let (digits, rest) =
        text.split_at(text.find(|c| !matches!(c, '0'..='9' | ':' | '.' | ',')).unwrap_or(text.len()));
    let mut parts = digits.split(['.', ',']).next()?.splitn(3, ':').map(|part| part.parse::<i8>().ok());
    let (mut hour, minute, second) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0))?);
    let mut rest = rest.trim();
    for (half, hours) in [("am", 0), ("pm", 12)] {
        if let Some(after) = after_word(rest, half) {
            hour = (1..=12).contains(&hour).then_some(hour % 12 + hours)?;
            rest = after;
        }
    }
    let offset = if rest.is_empty() { None } else { Some(offset(rest)?) };
    Some((Clock::new(hour, minute, second, 0).ok()?, offset))
}

fn after_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.split_at_checked(word.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(word))
        .map(|(_, rest)| rest.trim())
}

/// Abbreviations such as `CST` are refused: each means several offsets.
fn offset(text: &str) -> Option<i64> {
    let text = ["utc", "gmt", "z"].iter().find_map(|name| after_word(text, name)).unwrap_or(text);
    if text.is_empty() {
        return Some(0);
    }
    let (sign, digits) =
        text.strip_prefix('+').map(|it| (1, it)).or_else(|| Some((-1, text.strip_prefix('-')?)))?;
    let unspaced = || if digits.len() == 4 { digits.split_at(2) } else { (digits, "0") };
    let (hours, minutes) = digits.split_once(':').unwrap_or_else(unspaced);
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    (hours < 24 && minutes < 60).then(|| sign * (i64::from(hours) * HOUR + i64::from(minutes) * MINUTE))
}
