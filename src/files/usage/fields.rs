//! An event's fields as a file spells them, and the event that they make.

use std::borrow::Cow;
use std::str::FromStr;

use super::date::{self, Order};
use super::number::{self, Marks};
use crate::domain::amount::{Amount, Unit};
use crate::domain::usage::{Resource, UsageEvent};
use crate::domain::{Error, EventId, Result, Zone};
use crate::files::cell::{not_failed, quoted};
use crate::files::columns::{Vocabulary, key};

pub const ID: usize = 0;
pub const USERNAME: usize = 1;
const COST: usize = 2;
const CREDITS: usize = 3;
const MINUTES: usize = 4;
const DATA_MB: usize = 5;
const RESOURCE: usize = 6;
const HOLD_ID: usize = 7;
pub const AT: usize = 8;
/// The time of day beside a date column, or else the whole time.
pub const CLOCK: usize = 9;
pub const FIELDS: usize = 10;
pub const AMOUNTS: [usize; 4] = [COST, CREDITS, MINUTES, DATA_MB];

const NAMES: [&str; FIELDS] =
    ["id", "username", "cost", "credits", "minutes", "dataMb", "resourceType", "holdId", "at", "time"];

#[rustfmt::skip]
pub const HEADERS: Vocabulary<FIELDS> = Vocabulary {
    has_remarks: false,
    spellings: [
        &["id", "eventid", "requestid", "usageid", "transactionid"],
        &["username", "user", "userprincipalname", "login", "useremail", "email", "emailaddress", "userid"],
        &["cost", "costusd", "usdcost", "totalcost", "totalcostusd", "costs", "spend", "spendusd", "amountusd",
          "amount", "usd"],
        &["credits", "credit", "creditsused"],
        &["minutes", "mins", "computeminutes", "durationminutes", "durationmin"],
        &["datamb", "mb", "megabytes"],
        &["resourcetype", "resource"],
        &["holdid", "hold"],
        &["at", "atutc", "timestamp", "timestamputc", "datetime", "datetimeutc", "occurredat", "createdat",
          "eventtime", "starttime", "ts", "when", "date", "dateutc", "day"],
        &["time", "timeutc"],
    ],
};

/// What may be written beside a field's number, the longest first.
pub fn units(field: usize) -> &'static [&'static str] {
    match field {
        COST => &["US$", "USD", "$"],
        CREDITS => &["credits", "credit"],
        MINUTES => &["minutes", "minute", "mins", "min"],
        _ => &["MB"],
    }
}

/// Whether this header of a time column declares UTC.
pub fn says_utc(field: usize, header: &str) -> bool {
    field >= AT && key(header).ends_with("utc")
}

/// What the whole file has settled.
#[derive(Debug, Default)]
pub struct Conventions {
    pub marks: Marks,
    pub order: Option<Order>,
    pub zone: Zone,
}

/// One row. It is reused from row to row.
#[derive(Debug, Default)]
pub struct Fields {
    text: [String; FIELDS],
    /// Stored as a number, so no convention applies.
    is_number: [bool; FIELDS],
    pub is_utc: bool,
}

impl Fields {
    pub fn clear(&mut self) {
        self.text.iter_mut().for_each(String::clear);
        self.is_utc = false;
    }

    pub fn set(&mut self, field: usize, text: &str, is_number: bool) {
        text.clone_into(&mut self.text[field]);
        self.is_number[field] = is_number;
    }

    pub fn get(&self, field: usize) -> &str {
        &self.text[field]
    }

    pub fn has_amount(&self) -> bool {
        AMOUNTS.iter().any(|&field| !self.text[field].is_empty())
    }

    /// How many fields other than amounts are filled.
    pub fn labels(&self) -> usize {
        (0..FIELDS).filter(|field| !AMOUNTS.contains(field) && !self.text[*field].is_empty()).count()
    }

    /// The amounts that are written as text, each with its field.
    pub fn written_amounts(&self) -> impl Iterator<Item = (usize, &str)> {
        let is_written = |field: &usize| !self.is_number[*field] && !self.text[*field].is_empty();
        AMOUNTS.into_iter().filter(is_written).map(|field| (field, self.get(field)))
    }

    pub fn when(&self) -> Cow<'_, str> {
        match (self.get(AT), self.get(CLOCK)) {
            ("", whole) => whole.into(),
            (date, clock) if !date.contains(':') && clock.contains(':') => {
                let is_time_of_day = clock.find(':').is_some_and(|colon| colon <= 2);
                if is_time_of_day { format!("{date} {clock}").into() } else { clock.into() }
            }
            (whole, _) => whole.into(),
        }
    }

    /// A row with no id gets an empty one, for the caller to replace.
    pub fn event(&self, conventions: &Conventions) -> Result<UsageEvent> {
        let utc = Zone::default();
        let zone = if self.is_utc { &utc } else { &conventions.zone };
        let when = self.when();
        let at = (!when.is_empty()).then(|| date::parse(&when, conventions.order, zone));
        let event = UsageEvent {
            id: self.read(ID, id)?.unwrap_or_else(|| EventId::new("")),
            username: self.read(USERNAME, FromStr::from_str)?,
            cost: self.amount(COST, conventions)?,
            credits: self.amount(CREDITS, conventions)?,
            resource_type: self.read(RESOURCE, resource)?,
            at: at.transpose().map_err(|error| error.about(NAMES[AT]))?,
            hold_id: self.read(HOLD_ID, FromStr::from_str)?,
            minutes: self.amount(MINUTES, conventions)?,
            data_mb: self.amount(DATA_MB, conventions)?,
            ..UsageEvent::new(crate::domain::EventId::new(""))
        };
        if !self.has_amount() {
            return Err(Error::invalid(
                "has no cost, credits, minutes or dataMb; add one, or remove the row",
            ));
        }
        Ok(event)
    }

    fn amount<U: Unit>(&self, field: usize, conventions: &Conventions) -> Result<Option<Amount<U>>> {
        self.read(field, |text| match self.is_number[field] {
            true => text.parse(),
            false => number::parse(text, units(field), conventions.marks),
        })
    }

    fn read<T>(&self, field: usize, parse: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        let value = match self.get(field) {
            "" => return Ok(None),
            text => not_failed(text).and_then(parse),
        };
        value.map(Some).map_err(|error| error.about(NAMES[field]))
    }
}

/// `agent_run`, and also `Agent run` and `agentRun`.
fn resource(text: &str) -> Result<Resource> {
    text.parse()
        .or_else(|error| Resource::ALL.iter().copied().find(|it| key(it.word()) == key(text)).ok_or(error))
}

/// Excel saves a long number as `1.23457E+15`, which would make different events one.
fn id(text: &str) -> Result<EventId> {
    if text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok() {
        let cause = "has lost its digits to a spreadsheet; export the column as text";
        return Err(Error::invalid(format!("{} {cause}", quoted(text))));
    }
    text.parse()
}
