//! Ties a file's columns to fields, and refuses a file that lacks a column which its format needs.

use serde_json::Value;

use super::field::Field;
use super::format::{Format, Grain};
use super::options::UsageOptions;
use super::row::Row;
use super::sample::{Column, Sample};
use super::{formats, guess};
use crate::domain::{Error, Result};
use crate::files::cell::{quoted, trimmed};
use crate::files::columns::{can_be_header, key};

/// Every export may have these, below its own columns.
const COMMON_COLUMNS: &[(Field, &[&str])] = &[
    (Field::Username, &["username", "user", "user email", "email", "login"]),
    (Field::Model, &["model", "model name"]),
    (Field::Currency, &["currency"]),
];

/// What programs write for "none".
const PLACEHOLDERS: [&str; 5] = ["-", "--", "null", "none", "n/a"];

/// Says that a column holds a field.
#[derive(Debug, Clone, Copy)]
pub struct Binding {
    pub field: Field,
    /// Of two columns for one field, the one with the lower rank is read.
    pub rank: usize,
    /// Where the field is in the column's JSON, as keys joined by dots.
    pub member: Option<&'static str>,
    /// Whether a worse column is read when this one is empty. It never is for an amount.
    falls_back: bool,
    has_placeholders: bool,
    is_utc: bool,
}

impl Binding {
    /// Whether a row may leave the field to a worse column.
    pub fn may_be_absent(&self) -> bool {
        self.falls_back || self.member.is_some()
    }

    fn fill(&self, row: &mut Row, text: &str, is_number: bool) {
        let is_placeholder = || PLACEHOLDERS.iter().any(|placeholder| text.eq_ignore_ascii_case(placeholder));
        let text = if self.has_placeholders && is_placeholder() { "" } else { text };
        let is_outranked = row.rank(self.field).is_some_and(|rank| rank < self.rank);
        if is_outranked || (text.is_empty() && self.falls_back) {
            return;
        }
        if is_number {
            row.set_number(self.field, text);
        } else {
            row.set(self.field, text);
        }
        row.set_rank(self.field, self.rank);
        row.is_utc |= self.is_utc;
    }
}

/// Puts one cell into the fields that its column is bound to.
pub fn fill(row: &mut Row, bindings: &[Binding], cell: &str, is_number: bool) {
    let mut parsed = None;
    for binding in bindings {
        let Some(path) = binding.member else {
            binding.fill(row, cell, is_number);
            continue;
        };
        let json = parsed.get_or_insert_with(|| serde_json::from_str(cell).unwrap_or(Value::Null));
        match member(json, path) {
            Some(Value::String(text)) => binding.fill(row, trimmed(text), false),
            Some(Value::Number(number)) => binding.fill(row, number.as_str(), true),
            _ => {}
        }
    }
}

fn member<'a>(json: &'a Value, path: &str) -> Option<&'a Value> {
    let mut found = json;
    for step in path.split('.') {
        let (_, value) = found.as_object()?.iter().find(|(name, _)| letters(name).eq(letters(step)))?;
        found = value;
    }
    Some(found)
}

/// What `columns::key` gives for an ASCII name, without allocating.
fn letters(name: &str) -> impl Iterator<Item = u8> {
    name.bytes().filter(u8::is_ascii_alphanumeric).map(|byte| byte.to_ascii_lowercase())
}

/// A file's format, and the columns that were recognised by their values.
pub struct Mapping {
    pub format: &'static Format,
    guessed: Vec<(Field, String)>,
}

impl Mapping {
    pub fn new(format: &'static Format) -> Self {
        Self { format, guessed: Vec::new() }
    }

    /// Recognises a file, or says why it cannot be read rightly.
    pub fn of(sample: &Sample, options: &UsageOptions) -> Result<Self> {
        let mut mapping = Self::new(formats::recognise(sample));
        if let Some(refusal) = mapping.format.refusal {
            return Err(Error::invalid(format!("is {refusal}")));
        }
        mapping.ensure_cost(sample, options)?;
        if mapping.has_usage(sample, options) {
            mapping.guess_columns(sample, options)?;
        }
        mapping.ensure_required(sample, options)?;
        Ok(mapping)
    }

    pub fn bindings(&self, column: &str) -> Vec<Binding> {
        if !can_be_header(column) {
            return Vec::new();
        }
        let column_key = key(column);
        let is_column = |name: &str| letters(name).eq(column_key.bytes());
        let common = if self.format.is_export() { COMMON_COLUMNS } else { &[] };
        let names = self.format.columns.iter().chain(common);
        let names = names.flat_map(|(field, names)| names.iter().map(|name| (*field, *name)));
        let mut bindings: Vec<Binding> = Vec::new();
        for (rank, (field, name)) in names.enumerate() {
            if is_column(name) {
                // A column that the format names is not bound again as a common one.
                if bindings.is_empty() {
                    bindings.push(self.binding(field, rank, None, &column_key));
                }
            } else if let Some((outer, member)) = name.split_once('.')
                && is_column(outer)
            {
                bindings.push(self.binding(field, rank, Some(member), &column_key));
            }
        }
        for (field, _) in self.guessed.iter().filter(|(_, name)| name == column) {
            bindings.push(self.binding(*field, usize::MAX, None, &column_key));
        }
        bindings
    }

    fn binding(&self, field: Field, rank: usize, member: Option<&'static str>, column_key: &str) -> Binding {
        let is_export = self.format.is_export();
        Binding {
            field,
            rank,
            member,
            falls_back: is_export && matches!(field, Field::Username | Field::Account | Field::Model),
            has_placeholders: field.is_detail() || (is_export && field != Field::Cost),
            is_utc: matches!(field, Field::At | Field::Clock) && column_key.ends_with("utc"),
        }
    }

    /// The sample's first column that holds any of `fields`.
    pub fn column<'a>(&self, sample: &'a Sample, fields: &[Field]) -> Option<&'a Column> {
        let holds_one = |column: &&Column| {
            self.bindings(&column.name).iter().any(|binding| fields.contains(&binding.field))
        };
        sample.columns.iter().find(holds_one)
    }

    pub fn has_any(&self, sample: &Sample, fields: &[Field]) -> bool {
        self.column(sample, fields).is_some()
    }

    /// Whether the file's costs come from `--unit-price`.
    pub fn is_priced_by_units(&self, sample: &Sample, options: &UsageOptions) -> bool {
        let has_only_units = self.has_any(sample, &[Field::Units]) && !self.has_any(sample, &[Field::Cost]);
        has_only_units && options.unit_price.is_some()
    }

    /// Whether the file has the columns to make an event.
    pub fn has_usage(&self, sample: &Sample, options: &UsageOptions) -> bool {
        let can_be_priced = self.has_any(sample, &Field::TOKENS) && self.has_any(sample, &[Field::Model]);
        can_be_priced || self.has_any(sample, &Field::AMOUNTS) || self.is_priced_by_units(sample, options)
    }

    /// A `time` column may hold whole times, or only times of day and durations.
    pub fn has_dates(&self, sample: &Sample) -> bool {
        self.has_any(sample, &[Field::At])
            || self.column(sample, &[Field::Clock]).is_some_and(guess::holds_dates)
    }

    pub fn notes(&self) -> Vec<String> {
        let note = |(field, name): &(Field, String)| {
            let what = if *field == Field::At { "dates" } else { "people" };
            format!("Took the column {} for the rows' {what}.", quoted(name))
        };
        self.guessed.iter().map(note).collect()
    }

    fn unknown_columns<'a>(&self, sample: &'a Sample) -> Vec<&'a Column> {
        sample.columns.iter().filter(|column| self.bindings(&column.name).is_empty()).collect()
    }

    fn guess_columns(&mut self, sample: &Sample, options: &UsageOptions) -> Result<()> {
        let unknown = self.unknown_columns(sample);
        if self.format.grain != Grain::Export && !self.has_dates(sample) {
            match guess::time_column(&unknown) {
                Ok(Some(column)) => self.guessed.push((Field::At, column.name.clone())),
                Ok(None) => {}
                Err(_) if self.format.is_export() || options.from.is_some() => {}
                Err(error) => return Err(error),
            }
        }
        if self.format.is_export()
            && !self.has_any(sample, &[Field::Username])
            && let Some(column) = guess::person_column(&unknown)
        {
            self.guessed.push((Field::Username, column.name.clone()));
        }
        Ok(())
    }

    fn ensure_cost(&self, sample: &Sample, options: &UsageOptions) -> Result<()> {
        if self.has_any(sample, &[Field::Cost]) || self.is_priced_by_units(sample, options) {
            return Ok(());
        }
        if !self.format.is_export() {
            return self.ensure_no_unread_cost(sample);
        }
        match self.column(sample, &[Field::Units]) {
            Some(units) => Err(Error::invalid(format!(
                "has no dollars, only the column {}; give your price for one with --unit-price",
                quoted(&units.name)
            ))),
            None => Err(self.lacks(sample, Field::Cost)),
        }
    }

    /// Pricing a plain table's tokens would be wrong if it states a cost under a name that is not known.
    fn ensure_no_unread_cost(&self, sample: &Sample) -> Result<()> {
        if self.has_any(sample, &Field::TOKENS)
            && let Some(column) = guess::money_column(&self.unknown_columns(sample))
        {
            return Err(Error::invalid(format!(
                "has no column named cost, and {} may be it; if that is in US dollars name it \"cost\", or remove it to have the tokens priced",
                quoted(&column.name)
            )));
        }
        Ok(())
    }

    pub fn ensure_required(&self, sample: &Sample, options: &UsageOptions) -> Result<()> {
        for &field in self.format.required {
            if self.has_any(sample, &[field]) || (field == Field::Username && options.user.is_some()) {
                continue;
            }
            if field == Field::Username {
                return Err(Error::invalid("does not say whose usage it is; name the person with --user"));
            }
            return Err(self.lacks(sample, field));
        }
        Ok(())
    }

    fn lacks(&self, sample: &Sample, field: Field) -> Error {
        let signs = formats::matching_signs(self.format, sample).unwrap_or_default();
        let signs: Vec<String> = signs.iter().map(|sign| quoted(sign)).collect();
        let what = if field == Field::Cost { "billed amount" } else { "column" };
        let column = self.format.column_for(field).or(self.format.column_for(Field::Units));
        Error::invalid(format!(
            "looks like {} (it has {}), but lacks the {what} {}; export it again, with all its columns",
            self.format.name,
            signs.join(" and "),
            quoted(column.unwrap_or(field.word()))
        ))
    }
}
