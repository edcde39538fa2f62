//! Reads a time of day and its offset: `9:30`, `09:30:15.250 PM`, `09:30 UTC` or `09:30:00+0100`.

use jiff::civil::Time as Clock;

use crate::domain::time::{HOUR, MINUTE};

/// The time, and how many seconds it is ahead of UTC if it says. `text` is ASCII.
pub fn read(text: &str) -> Option<(Clock, Option<i64>)> {
    let digits_end = text.find(|c| !matches!(c, '0'..='9' | ':' | '.' | ',')).unwrap_or(text.len());
    let (digits, rest) = text.split_at(digits_end);
    let whole_seconds = digits.split(['.', ',']).next()?;
    let mut parts = whole_seconds.splitn(3, ':');
    let mut hour: i8 = parts.next()?.parse().ok()?;
    let minute = parts.next()?.parse().ok()?;
    let second = parts.next().unwrap_or("0").parse().ok()?;

    let mut rest = rest.trim();
    for (half_of_day, first_hour) in [("am", 0), ("pm", 12)] {
        if let Some(after) = after_word(rest, half_of_day) {
            if !(1..=12).contains(&hour) {
                return None;
            }
            hour = hour % 12 + first_hour;
            rest = after;
        }
    }
    let offset = if rest.is_empty() { None } else { Some(offset(rest)?) };
    Some((Clock::new(hour, minute, second, 0).ok()?, offset))
}

fn after_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then(|| rest.trim())
}

/// Abbreviations such as `CST` are refused, since each means several offsets.
fn offset(text: &str) -> Option<i64> {
    let text = ["utc", "gmt", "z"].iter().find_map(|name| after_word(text, name)).unwrap_or(text);
    if text.is_empty() {
        return Some(0);
    }
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let digits = text.strip_prefix(['+', '-'])?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at(2),
        None => (digits, "0"),
    };
    let hours: u8 = hours.parse().ok()?;
    let minutes: u8 = minutes.parse().ok()?;
    if hours >= 24 || minutes >= 60 {
        return None;
    }
    Some(sign * (i64::from(hours) * HOUR + i64::from(minutes) * MINUTE))
}
