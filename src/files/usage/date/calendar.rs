//! Reads the date part of a time: `2026-01-25`, `25.01.2026`, `1/25/26` or `Sun, 25 Jan 2026`.

use jiff::civil::Date;

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
    "november", "december",
];

#[derive(Clone, Copy)]
pub enum WrittenDate {
    Certain(Date),
    /// Three numbers with the year last. Each order gives a date if such a day exists.
    Numeric {
        day_first: Option<Date>,
        month_first: Option<Date>,
        is_dotted: bool,
    },
}

pub fn read(text: &str) -> Option<WrittenDate> {
    let is_part = |word: &&str| !word.is_empty() && *word != "at" && position(&WEEKDAYS, word).is_none();
    let mut parts = text.split(['-', '/', '.', ',', ' ']).filter(is_part);
    let first = parts.next()?;
    let second = parts.next()?;
    let third = parts.next()?;
    if parts.next().is_some() {
        return None;
    }
    let is_word = |part: &str| part.starts_with(char::is_alphabetic);
    if first.len() == 4 && !is_word(first) {
        return date(first, second, third).map(WrittenDate::Certain);
    }
    let day_first = date(third, second, first);
    let month_first = date(third, first, second);
    if is_word(first) || is_word(second) {
        return day_first.or(month_first).map(WrittenDate::Certain);
    }
    let is_dotted = text.contains('.') && !text.contains(['/', '-']);
    Some(WrittenDate::Numeric { day_first, month_first, is_dotted })
}

fn date(year: &str, month: &str, day: &str) -> Option<Date> {
    let century = match year.len() {
        2 => 2000,
        4 => 0,
        _ => return None,
    };
    let year = century + year.parse::<i16>().ok()?;
    let month = match month.parse() {
        Ok(number) => number,
        Err(_) => i8::try_from(position(&MONTHS, month)? + 1).ok()?,
    };
    let day = ["st", "nd", "rd", "th"].iter().find_map(|ordinal| day.strip_suffix(ordinal)).unwrap_or(day);
    Date::new(year, month, day.parse().ok()?).ok()
}

/// Which of `names` this word is, whole or cut to three letters or more.
fn position(names: &[&str], word: &str) -> Option<usize> {
    if word.len() < 3 {
        return None;
    }
    names.iter().position(|name| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word)))
}
