//! Turns a row's text into an event.

use std::str::FromStr;

use super::date::{self, DateRule};
use super::field::Field;
use super::format::{Format, Grain};
use super::number::{self, DecimalMarks};
use super::options::UsageOptions;
use super::period::Days;
use super::row::Row;
use crate::domain::amount::{Amount, Unit};
use crate::domain::usage::{Entity, Resource, UsageEvent};
use crate::domain::{Credits, Error, EventId, Period, Result, SourceName, Time, UsageUsd, Username, Zone};
use crate::files::cell::{ensure_not_sheet_error, narrowed, quoted};
use crate::files::columns::key;

/// How the whole file writes its numbers and dates.
#[derive(Debug, Clone, Copy)]
pub struct Conventions {
    pub marks: DecimalMarks,
    pub dates: DateRule,
}

/// One row's part in a total.
pub struct Part {
    /// The row's person, model, source, cost and tokens.
    pub event: UsageEvent,
    pub period: Period,
    /// Whether the cost is taken off the total, as a row with a negative amount is.
    pub is_refund: bool,
}

pub struct Converter {
    format: &'static Format,
    options: UsageOptions,
    conventions: Conventions,
    /// The days of an export whose rows have no dates.
    days: Option<Days>,
    default_source: SourceName,
    no_id: EventId,
}

impl Converter {
    pub fn new(
        format: &'static Format,
        options: &UsageOptions,
        conventions: Conventions,
        days: Option<Days>,
    ) -> Self {
        let default_source = SourceName::new(format.source);
        Self { format, options: options.clone(), conventions, days, default_source, no_id: EventId::new("") }
    }

    /// The event of a row that is a single call. If the row has no id, the event's is empty.
    pub fn call(&self, row: &Row) -> Result<UsageEvent> {
        let mut event = self.described(row)?;
        event.cost = self.amount(row, Field::Cost)?;
        if event.cost.is_none() {
            event.cost = self.cost_of_units(row)?;
        }
        event.credits = self.amount(row, Field::Credits)?;
        event.minutes = self.amount(row, Field::Minutes)?;
        event.data_mb = self.amount(row, Field::DataMb)?;
        event.resource_type = read(row, Field::Resource, resource)?;
        event.hold_id = read(row, Field::HoldId, FromStr::from_str)?;
        event.at = self.time(row, Field::At, &row.when())?;
        if self.format.is_export() {
            if event.cost.is_none() {
                return Err(self.missing_cost());
            }
            if event.at.is_none() {
                return Err(missing(Field::At));
            }
        }
        if event.at.is_none() {
            event.at = self.options.from.map(|day| self.options.zone.midnight(day));
        }
        let can_be_priced = row.has(Field::Model) && row.has_any(&Field::TOKENS);
        if event.cost.is_none() && !row.has_any(&Field::AMOUNTS) && !can_be_priced {
            return Err(Error::invalid(
                "has no cost, credits, minutes or dataMb, nor a model and its tokens; add one, or remove the row",
            ));
        }
        Ok(event)
    }

    pub fn part(&self, row: &Row) -> Result<Part> {
        let mut event = self.described(row)?;
        let signed_cost = self.plain_number(row, Field::Cost)?;
        let is_refund = signed_cost.as_ref().is_some_and(|cost| cost.starts_with('-'));
        let cost = match signed_cost {
            Some(cost) => {
                cost.trim_start_matches('-').parse().map_err(|error: Error| error.about(Field::Cost))?
            }
            None => self.cost_of_units(row)?.ok_or_else(|| self.missing_cost())?,
        };
        event.cost = Some(cost);
        Ok(Part { event, period: self.period(row)?, is_refund })
    }

    /// An event with what calls and totals both have: who used what, and its tokens.
    fn described(&self, row: &Row) -> Result<UsageEvent> {
        if let Some(fault) = &row.fault {
            return Err(fault.clone());
        }
        ensure_dollars(row)?;
        let id = read(row, Field::Id, event_id)?;
        let mut event = UsageEvent::new(id.unwrap_or_else(|| self.no_id.clone()));
        event.username = self.person(row)?;
        event.model = read(row, Field::Model, name)?;
        event.source = Some(self.source(row)?);
        read_entity(row, &mut event)?;
        read_tokens(row, &mut event)?;
        Ok(event)
    }

    fn person(&self, row: &Row) -> Result<Option<Username>> {
        let named = read(row, Field::Username, name)?;
        match named.or_else(|| self.options.user.clone()) {
            Some(person) => Ok(Some(person)),
            None => read(row, Field::Account, name),
        }
    }

    fn source(&self, row: &Row) -> Result<SourceName> {
        if let Some(source) = &self.options.source {
            return Ok(source.clone());
        }
        let stated = read(row, Field::Source, FromStr::from_str)?;
        Ok(stated.unwrap_or_else(|| self.default_source.clone()))
    }

    fn amount<U: Unit>(&self, row: &Row, field: Field) -> Result<Option<Amount<U>>> {
        if row.is_number(field) {
            return read(row, field, FromStr::from_str);
        }
        read(row, field, |text| number::parse(text, field.units(), self.conventions.marks))
    }

    fn plain_number(&self, row: &Row, field: Field) -> Result<Option<String>> {
        if row.is_number(field) {
            return read(row, field, |text| Ok(text.to_owned()));
        }
        read(row, field, |text| number::plain(text, field.units(), self.conventions.marks))
    }

    fn cost_of_units(&self, row: &Row) -> Result<Option<UsageUsd>> {
        let Some(price) = self.options.unit_price else { return Ok(None) };
        let Some(units): Option<Credits> = self.amount(row, Field::Units)? else { return Ok(None) };
        price.times(units.decimal()).not_too_large(Field::Cost.word()).map(Some)
    }

    fn missing_cost(&self) -> Error {
        let has_costs = self.format.column_for(Field::Cost).is_some();
        missing(if has_costs { Field::Cost } else { Field::Units })
    }

    fn time(&self, row: &Row, field: Field, text: &str) -> Result<Option<Time>> {
        if text.is_empty() {
            return Ok(None);
        }
        let utc = Zone::default();
        let zone = if row.is_utc || self.format.is_export() { &utc } else { &self.options.zone };
        date::parse(text, self.conventions.dates, zone).map(Some).map_err(|error| error.about(field))
    }

    fn period(&self, row: &Row) -> Result<Period> {
        if let Some(days) = self.days {
            return Ok(days.period());
        }
        let mut start = row.when();
        if self.format.grain == Grain::Month && start.len() == "2026-03".len() {
            start.to_mut().push_str("-01");
        }
        let start = self.time(row, Field::At, &start)?.ok_or_else(|| missing(Field::At))?;
        let utc = Zone::default();
        match self.time(row, Field::End, row.get(Field::End))? {
            Some(end) if end <= start => Err(Error::invalid("its period does not end after it starts")),
            Some(end) => Ok(Period { start, end }),
            None if self.format.grain == Grain::Month => Ok(utc.month(start)),
            None => Ok(Days { first: utc.day(start), last: utc.day(start) }.period()),
        }
    }
}

pub fn ensure_dollars(row: &Row) -> Result<()> {
    const DOLLARS: [&str; 6] = ["USD", "$", "US$", "US dollar", "US dollars", "dollars"];
    let currency = narrowed(row.get(Field::Currency));
    let currency = currency.trim_end_matches('.');
    let is_dollars = currency.is_empty() || DOLLARS.iter().any(|name| currency.eq_ignore_ascii_case(name));
    if row.has(Field::Cost) && !is_dollars {
        return Err(Error::invalid(format!(
            "currency: {} is not US dollars; convert it first",
            quoted(currency)
        )));
    }
    Ok(())
}

fn missing(field: Field) -> Error {
    Error::invalid("is empty; export the file again").about(field)
}

/// Parses a field unless it is empty, and names the field in an error.
fn read<T>(row: &Row, field: Field, parse: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
    if !row.has(field) {
        return Ok(None);
    }
    let value = ensure_not_sheet_error(row.get(field)).and_then(parse);
    value.map(Some).map_err(|error| error.about(field))
}

fn read_entity(row: &Row, event: &mut UsageEvent) -> Result<()> {
    event.entity_type = read(row, Field::EntityType, FromStr::from_str)?;
    event.entity_id = read(row, Field::EntityId, FromStr::from_str)?;
    if event.entity_id.is_none()
        && let Some(entity) = read(row, Field::Entity, Entity::from_str)?
    {
        event.entity_type = Some(entity.kind);
        event.entity_id = Some(entity.id);
    }
    Ok(())
}

fn read_tokens(row: &Row, event: &mut UsageEvent) -> Result<()> {
    let count = |field| {
        let parse = if row.is_number(field) { number::parse_stored_count } else { number::parse_count };
        read(row, field, parse)
    };
    event.output_tokens = count(Field::OutputTokens)?;
    event.cache_read_tokens = count(Field::CacheReadTokens)?;
    event.cache_write_tokens =
        add_counts(count(Field::CacheWriteTokens)?, count(Field::LongCacheWriteTokens)?);
    let cached = add_counts(event.cache_read_tokens, event.cache_write_tokens).unwrap_or(0);
    let uncached_prompt = count(Field::PromptTokens)?.map(|prompt| prompt.saturating_sub(cached));
    event.input_tokens = count(Field::InputTokens)?.or(uncached_prompt);
    Ok(())
}

/// The sum of the counts that are given, if either is.
pub fn add_counts(one: Option<u64>, other: Option<u64>) -> Option<u64> {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.saturating_add(other)),
        _ => one.or(other),
    }
}

/// Text copied from a web page has no-break spaces, which would make one name two.
fn name<T: FromStr<Err = Error>>(text: &str) -> Result<T> {
    if text.is_ascii() { text.parse() } else { text.replace(['\u{a0}', '\u{202f}'], " ").parse() }
}

/// Reads `agent_run`, and also `Agent run` and `agentRun`.
fn resource(text: &str) -> Result<Resource> {
    let respelled = || Resource::ALL.iter().copied().find(|resource| key(resource.word()) == key(text));
    text.parse().or_else(|error| respelled().ok_or(error))
}

/// Excel saves a long number as `1.23457E+15`, which would make different events one.
fn event_id(text: &str) -> Result<EventId> {
    if text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok() {
        let cause = "has lost its digits to a spreadsheet; export the column as text";
        return Err(Error::invalid(format!("{} {cause}", quoted(text))));
    }
    text.parse()
}
