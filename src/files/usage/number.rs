//! Amounts as people write them, turned into plain decimal text without passing through a float.

use std::borrow::Cow;

use super::Evidence;
use crate::domain::amount::{Amount, Unit};
use crate::domain::{Error, Result};
use crate::files::cell::{narrow, quoted};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// An amount without its sign and unit.
struct Digits<'a> {
    negative: bool,
    text: &'a str,
}

fn narrowed(cell: &str) -> Cow<'_, str> {
    if cell.is_ascii() { cell.into() } else { cell.chars().map(narrow).collect() }
}

impl<'a> Digits<'a> {
    fn of(cell: &'a str, units: &[&str]) -> Self {
        let is_digit = |c: char| c.is_ascii_digit();
        if cell.starts_with(is_digit) && cell.ends_with(is_digit) {
            return Self { negative: false, text: cell };
        }
        let signless = |text: &'a str| {
            let inner = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
            let inner = inner.or_else(|| text.strip_prefix('-')).or_else(|| text.strip_suffix('-'));
            (inner.is_some(), inner.or_else(|| text.strip_prefix('+')).unwrap_or(text).trim())
        };
        let (outer, text) = signless(cell);
        let (inner, text) =
            signless(units.iter().find_map(|unit| without(text, unit)).unwrap_or(text).trim());
        Self { negative: outer || inner, text }
    }

    /// Whether the digits are well formed when `mark` is the decimal mark.
    fn fit(&self, mark: Mark) -> bool {
        let (decimal, thousands) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
        let all_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let (number, exponent) = self.text.split_once(['e', 'E']).unwrap_or((self.text, "0"));
        let (whole, fraction) = number.split_once(decimal).unwrap_or((number, ""));
        let grouped_by = |separator: char| {
            let mut groups = whole.split(separator);
            let leads =
                |first: &str| (1..=3).contains(&first.len()) && all_digits(first) && !first.starts_with('0');
            groups.next().is_some_and(leads) && groups.all(|group| group.len() == 3 && all_digits(group))
        };
        let is_scientific = number.len() < self.text.len();
        whole.len() + fraction.len() > 0
            && all_digits(fraction)
            && exponent.parse::<i32>().is_ok()
            && (all_digits(whole) || (!is_scientific && [thousands, ' ', '\''].into_iter().any(grouped_by)))
    }

    fn plain(&self, mark: Mark) -> Cow<'a, str> {
        let thousands = if mark == Mark::Point { ',' } else { '.' };
        if !self.negative && !self.text.contains([',', ' ', '\'', thousands]) {
            return self.text.into();
        }
        let digits = self.text.replace([thousands, ' ', '\''], "").replace(',', ".");
        if self.negative { format!("-{digits}") } else { digits }.into()
    }
}

/// `text` with `unit` taken off either end.
fn without<'a>(text: &'a str, unit: &str) -> Option<&'a str> {
    let before = text.split_at_checked(unit.len()).filter(|(start, _)| start.eq_ignore_ascii_case(unit));
    let after = || {
        text.split_at_checked(text.len().checked_sub(unit.len())?)
            .filter(|(_, end)| end.eq_ignore_ascii_case(unit))
    };
    before.map(|(_, rest)| rest).or_else(|| after().map(|(rest, _)| rest))
}

/// Adds what this cell proves about the file's decimal mark.
pub fn observe(cell: &str, units: &[&str], evidence: &mut Evidence<Mark>) {
    let cell = narrowed(cell);
    let digits = Digits::of(&cell, units);
    match (digits.fit(Mark::Point), digits.fit(Mark::Comma)) {
        (true, false) => evidence.add(Mark::Point),
        (false, true) => evidence.add(Mark::Comma),
        _ => {}
    }
}

/// How to read the two spellings that fit either decimal mark.
#[derive(Debug, Clone, Copy, Default)]
pub struct Marks {
    /// For `1,234`.
    pub with_comma: Option<Mark>,
    /// For `1.234`.
    pub with_point: Option<Mark>,
}

pub fn parse<U: Unit>(cell: &str, units: &[&str], marks: Marks) -> Result<Amount<U>> {
    let narrow = narrowed(cell);
    let digits = Digits::of(&narrow, units);
    let mark = match (digits.fit(Mark::Point), digits.fit(Mark::Comma)) {
        (true, true) if digits.text.contains(',') => marks.with_comma,
        (true, true) if digits.text.contains('.') => marks.with_point,
        (true, _) => Some(Mark::Point),
        (false, true) => Some(Mark::Comma),
        (false, false) if cell.contains(['€', '£', '¥']) => {
            return Err(Error::invalid(format!("{} is not in US dollars; convert it first", quoted(cell))));
        }
        (false, false) => {
            return Err(Error::invalid(format!("{} is not a number such as 0.25", quoted(cell))));
        }
    };
    let Some(mark) = mark else {
        let (whole, fraction) = (digits.text.replace([',', '.'], ""), digits.text.replace(',', "."));
        return Err(Error::invalid(format!(
            "{} could be {whole} or {fraction}, and the rest of the file does not say which; write {whole} or {fraction}0",
            quoted(cell)
        )));
    };
    digits.plain(mark).parse()
}
