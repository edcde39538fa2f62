//! Tells from their values what columns with unknown names hold.

use std::ops::RangeInclusive;

use super::date;
use super::sample::Column;
use crate::domain::{Email, Error, Result};
use crate::files::cell::quoted;

/// A bare number is taken for a time only if it falls in these years.
const LIKELY_YEARS: RangeInclusive<i16> = 2015..=2040;
const TIME_WORDS: [&str; 8] = ["date", "datum", "time", "day", "when", "period", "month", "created"];
/// Among several columns of dates, these say when usage happened.
const USAGE_TIME_WORDS: [&str; 4] = ["usage", "event", "start", "created"];
/// Dates of something other than the usage.
#[rustfmt::skip]
const OTHER_TIME_WORDS: [&str; 14] = [
    "end", "expir", "due", "renew", "billing", "invoice", "export", "updated", "modified", "birth", "hire",
    "joined", "signup", "last",
];
const MONEY_WORDS: [&str; 8] = ["cost", "spend", "spent", "amount", "price", "usd", "charge", "billed"];

/// The column that dates the rows. If columns hold dates but none is clearly it, the file is refused:
/// without their dates, rows would be booked today and taken for those of another day's file.
pub fn time_column<'a>(unknown: &[&'a Column]) -> Result<Option<&'a Column>> {
    let dated: Vec<&Column> = unknown.iter().copied().filter(|column| holds_dates(column)).collect();
    if dated.is_empty() {
        return Ok(None);
    }
    let mut usable = dated.clone();
    usable.retain(|column| {
        !says(column, &OTHER_TIME_WORDS) && is_mostly(column, |cell| date::year(cell).is_some())
    });
    if usable.len() > 1 {
        usable.retain(|column| says(column, &USAGE_TIME_WORDS));
    }
    if let [column] = usable[..] {
        return Ok(Some(column));
    }
    let names: Vec<String> = dated.iter().map(|column| quoted(&column.name)).collect();
    Err(Error::invalid(format!(
        "has no column named date, and {} may hold the dates; name the right column \"date\"",
        names.join(" or ")
    )))
}

pub fn holds_dates(column: &Column) -> bool {
    let is_named_for_time = says(column, &TIME_WORDS);
    is_mostly(column, |cell| resembles_date(cell, is_named_for_time))
}

/// Counts, ids and version numbers can be read as dates too, so these need a name that suggests one.
fn resembles_date(cell: &str, is_named_for_time: bool) -> bool {
    let is_likely_year = |year: i16| LIKELY_YEARS.contains(&year);
    let mut numbers = cell.split(|c: char| !c.is_ascii_digit());
    let spells_year = numbers.clone().any(|number| number.parse().is_ok_and(is_likely_year));
    let is_bare_number = cell.parse::<f64>().is_ok();
    match date::year(cell) {
        Some(year) if is_bare_number => {
            let is_long = numbers.next().is_some_and(|whole| whole.len() >= 8);
            is_likely_year(year) && (is_long || is_named_for_time)
        }
        Some(_) => spells_year || is_named_for_time || cell.contains(['/', ':']),
        None => spells_year && is_named_for_time && !is_bare_number,
    }
}

/// The only column that holds email addresses.
pub fn person_column<'a>(unknown: &[&'a Column]) -> Option<&'a Column> {
    let mut found = unknown.iter().filter(|column| is_mostly(column, |cell| cell.parse::<Email>().is_ok()));
    let column = found.next()?;
    found.next().is_none().then_some(column)
}

/// A column whose name suggests that it holds money.
pub fn money_column<'a>(unknown: &[&'a Column]) -> Option<&'a Column> {
    let is_money = |column: &&Column| says(column, &MONEY_WORDS) && !says(column, &["center", "centre"]);
    unknown.iter().copied().find(is_money)
}

fn says(column: &Column, words: &[&str]) -> bool {
    words.iter().any(|word| column.key.contains(word))
}

fn is_mostly(column: &Column, test: impl Fn(&str) -> bool) -> bool {
    let passing = column.values.iter().filter(|value| test(value)).count();
    passing > 0 && passing * 2 >= column.values.len()
}
