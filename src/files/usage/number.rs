//! Reads amounts and counts as people write them, without passing through a float.

use std::borrow::Cow;

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::evidence::Evidence;
use crate::domain::amount::{Amount, Unit};
use crate::domain::{Error, Result};
use crate::files::cell::{is_foreign_currency, narrowed, quoted};

/// The character between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    fn character(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    /// What may stand between groups of three digits.
    fn group_separators(self) -> [char; 3] {
        if self == Self::Point { [',', ' ', '\''] } else { ['.', ' ', '\''] }
    }
}

/// How to read the two spellings that fit either decimal mark. `None` leaves one ambiguous.
#[derive(Debug, Clone, Copy, Default)]
pub struct DecimalMarks {
    /// For `1,234`.
    pub with_comma: Option<DecimalMark>,
    /// For `1.234`.
    pub with_point: Option<DecimalMark>,
}

/// Adds what this cell proves about the file's decimal mark. `units` may stand beside its number.
pub fn observe(cell: &str, units: &[&str], evidence: &mut Evidence<DecimalMark>) {
    let cell = narrowed(cell);
    let number = Written::of(&cell, units);
    match (number.fits(DecimalMark::Point), number.fits(DecimalMark::Comma)) {
        (true, false) => evidence.add(DecimalMark::Point),
        (false, true) => evidence.add(DecimalMark::Comma),
        _ => {}
    }
}

pub fn parse<U: Unit>(cell: &str, units: &[&str], marks: DecimalMarks) -> Result<Amount<U>> {
    plain(cell, units, marks)?.parse()
}

/// The cell's number as a program would write it, such as `-1234.5`.
pub fn plain(cell: &str, units: &[&str], marks: DecimalMarks) -> Result<String> {
    let narrow = narrowed(cell);
    let number = Written::of(&narrow, units);
    let mark = match (number.fits(DecimalMark::Point), number.fits(DecimalMark::Comma)) {
        (true, true) if number.digits.contains(',') => marks.with_comma,
        (true, true) if number.digits.contains('.') => marks.with_point,
        (true, _) => Some(DecimalMark::Point),
        (false, true) => Some(DecimalMark::Comma),
        (false, false) => return Err(not_a_number(cell)),
    };
    match mark {
        Some(mark) => Ok(number.plain(mark)),
        None => Err(ambiguous(cell, number.digits)),
    }
}

/// A count of tokens. It is whole, so `1.234` and `1,234` are both over a thousand.
pub fn parse_count(cell: &str) -> Result<u64> {
    let narrow = narrowed(cell);
    let number = Written::of(&narrow, &[]);
    let fitting = [DecimalMark::Point, DecimalMark::Comma].into_iter().filter(|mark| number.fits(*mark));
    let count = fitting.filter_map(|mark| whole_number(&number.plain(mark))).max();
    count.ok_or_else(|| not_a_count(cell))
}

/// A count that its file stores as a number, so that a point is always the decimal mark.
pub fn parse_stored_count(number: &str) -> Result<u64> {
    whole_number(number).ok_or_else(|| not_a_count(number))
}

fn whole_number(plain: &str) -> Option<u64> {
    if let Ok(count) = plain.parse() {
        return Some(count);
    }
    let is_scientific = plain.contains(['e', 'E']);
    let value = if is_scientific { Decimal::from_scientific(plain) } else { plain.parse() };
    value.ok().filter(Decimal::is_integer)?.to_u64()
}

fn not_a_count(cell: &str) -> Error {
    Error::invalid(format!("{} is not a whole number such as 1200", quoted(cell)))
}

fn not_a_number(cell: &str) -> Error {
    if cell.contains(is_foreign_currency) {
        return Error::invalid(format!("{} is not in US dollars; convert it first", quoted(cell)));
    }
    Error::invalid(format!("{} is not a number such as 0.25", quoted(cell)))
}

fn ambiguous(cell: &str, digits: &str) -> Error {
    let large = digits.replace([',', '.'], "");
    let small = digits.replace(',', ".");
    Error::invalid(format!(
        "{} could be {large} or {small}, and the rest of the file does not say which; write {large} or {small}0",
        quoted(cell)
    ))
}

/// A number as it was written, with its sign and unit taken off.
struct Written<'a> {
    is_negative: bool,
    digits: &'a str,
}

impl<'a> Written<'a> {
    fn of(cell: &'a str, units: &[&str]) -> Self {
        let is_digit = |c: char| c.is_ascii_digit();
        if cell.starts_with(is_digit) && cell.ends_with(is_digit) {
            return Self { is_negative: false, digits: cell };
        }
        // The sign may stand outside the unit or inside it: `-$7` or `$-7`.
        let outer = Self::without_sign(cell);
        let bare = units.iter().find_map(|unit| without_unit(outer.digits, unit)).unwrap_or(outer.digits);
        let inner = Self::without_sign(bare.trim());
        Self { is_negative: outer.is_negative || inner.is_negative, digits: inner.digits }
    }

    /// Accountants write a negative number as `(7)` or `7-`.
    fn without_sign(text: &'a str) -> Self {
        let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        match bracketed.or(text.strip_prefix('-')).or(text.strip_suffix('-')) {
            Some(digits) => Self { is_negative: true, digits: digits.trim() },
            None => Self { is_negative: false, digits: text.strip_prefix('+').unwrap_or(text).trim() },
        }
    }

    /// Whether the digits are well formed when `mark` is the decimal mark.
    fn fits(&self, mark: DecimalMark) -> bool {
        let (number, exponent) = self.digits.split_once(['e', 'E']).unwrap_or((self.digits, "0"));
        let (whole, fraction) = number.split_once(mark.character()).unwrap_or((number, ""));
        let has_digits = !whole.is_empty() || !fraction.is_empty();
        if !has_digits || !is_all_digits(fraction) || exponent.parse::<i32>().is_err() {
            return false;
        }
        if is_all_digits(whole) {
            return true;
        }
        let is_scientific = number.len() < self.digits.len();
        !is_scientific && mark.group_separators().into_iter().any(|separator| is_grouped(whole, separator))
    }

    fn plain(&self, mark: DecimalMark) -> String {
        let separators = mark.group_separators();
        let digits: Cow<'_, str> = if self.digits.contains(separators) || self.digits.contains(',') {
            self.digits.replace(separators, "").replace(',', ".").into()
        } else {
            self.digits.into()
        };
        if self.is_negative { format!("-{digits}") } else { digits.into_owned() }
    }
}

fn is_all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `whole` is digits in groups of three, as in `12,345,678`.
fn is_grouped(whole: &str, separator: char) -> bool {
    let mut groups = whole.split(separator);
    let first = groups.next().unwrap_or("");
    let starts_well = (1..=3).contains(&first.len()) && is_all_digits(first) && !first.starts_with('0');
    starts_well && groups.all(|group| group.len() == 3 && is_all_digits(group))
}

/// `text` with `unit` taken off either end.
fn without_unit<'a>(text: &'a str, unit: &str) -> Option<&'a str> {
    if let Some((start, rest)) = text.split_at_checked(unit.len())
        && start.eq_ignore_ascii_case(unit)
    {
        return Some(rest);
    }
    let (rest, end) = text.split_at_checked(text.len().checked_sub(unit.len())?)?;
    end.eq_ignore_ascii_case(unit).then_some(rest)
}
