//! Reads usage from the entries of a JSON file.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::fmt;

use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::entries::{Entries, JsonLayout};
use crate::domain::{Error, Result, UsageUsd};
use crate::files::cell::trimmed;
use crate::files::decode::TextFile;
use crate::files::usage::field::Field;
use crate::files::usage::mapping::{self, Binding, Mapping};
use crate::files::usage::row::Row;
use crate::files::usage::sample::Sample;

const SAMPLED_ENTRIES: usize = 50;

/// The first entries' members. The name of a wrapper's list counts as a column, since it tells formats apart.
pub fn sample(file: &TextFile, layout: JsonLayout) -> Sample {
    let mut sample = Sample::default();
    let mut entries = Entries::new(file, layout);
    for _ in 0..SAMPLED_ENTRIES {
        // Whatever is wrong here is met again, and reported, when the rows are read.
        let Ok(Some((_, entry))) = entries.next() else { break };
        let _ = each_member(entry, |name, value| {
            match Member::of(value)? {
                Member::Text(text) => sample.add(name, trimmed(&text)),
                Member::Number => sample.add(name, value),
                Member::Null | Member::Other => sample.add(name, ""),
            }
            Ok(())
        });
    }
    if let Some(name) = entries.list_name {
        sample.add(name, "");
    }
    sample
}

pub struct JsonRows<'a> {
    entries: Entries,
    binder: Binder<'a>,
    /// The rest of the rows that the last entry was broken down into.
    waiting: VecDeque<Row>,
    /// How many entries have been read.
    pub count: u64,
}

impl<'a> JsonRows<'a> {
    pub fn new(file: &TextFile, layout: JsonLayout, mapping: &'a Mapping) -> Self {
        let binder = Binder { mapping, known: Vec::new() };
        Self { entries: Entries::new(file, layout), binder, waiting: VecDeque::new(), count: 0 }
    }

    /// Puts the next row in `row`. False at the end of the file.
    pub fn next(&mut self, row: &mut Row) -> Result<bool> {
        if self.waiting.is_empty() {
            let Some((line, entry)) = self.entries.next()? else { return Ok(false) };
            self.count += 1;
            row.start(line);
            match self.binder.fill_and_break_down(row, entry) {
                Ok(parts) => self.waiting.extend(parts),
                Err(error) => row.fault = Some(error),
            }
        }
        if let Some(part) = self.waiting.pop_front() {
            *row = part;
        }
        Ok(true)
    }
}

struct Binder<'a> {
    mapping: &'a Mapping,
    /// The key last seen at each position. Entries repeat their keys, so each is looked up once.
    known: Vec<(String, Vec<Binding>)>,
}

impl Binder<'_> {
    /// Fills `row` from an entry. If the entry is broken down by model, gives the rows that replace it.
    fn fill_and_break_down(&mut self, row: &mut Row, entry: &str) -> Result<Vec<Row>> {
        let Some(breakdown) = self.fill(row, entry)? else { return Ok(Vec::new()) };
        let listed: Option<Vec<&RawValue>> = serde_json::from_str(breakdown).map_err(explain)?;
        let mut parts = Vec::new();
        for entry in listed.unwrap_or_default() {
            let mut part = row.clone();
            for field in Field::TOKENS.into_iter().chain([Field::Cost, Field::Model]) {
                part.clear(field);
            }
            self.fill(&mut part, entry.get())?;
            parts.push(part);
        }
        Ok(share_cost(row, parts).unwrap_or_default())
    }

    /// Fills `row` from an entry, and gives the JSON of the entry's breakdown.
    fn fill<'e>(&mut self, row: &mut Row, entry: &'e str) -> Result<Option<&'e str>> {
        let format = self.mapping.format;
        let mut breakdown = None;
        let mut position = 0;
        each_member(entry, |name, value| {
            if format.breakdown == Some(name) {
                breakdown = Some(value);
            }
            let bindings = self.bindings(position, name);
            position += 1;
            // In a plain entry, a key that is null leaves its field to any other key for it.
            if bindings.is_empty() || (value == "null" && !format.is_export()) {
                return Ok(());
            }
            fill_member(row, bindings, value).map_err(|error| error.about(name))
        })?;
        Ok(breakdown)
    }

    fn bindings(&mut self, position: usize, name: &str) -> &[Binding] {
        if position == self.known.len() {
            self.known.push((name.to_owned(), self.mapping.bindings(name)));
        } else if self.known[position].0 != name {
            self.known[position] = (name.to_owned(), self.mapping.bindings(name));
        }
        &self.known[position].1
    }
}

fn fill_member(row: &mut Row, bindings: &[Binding], value: &str) -> Result<()> {
    if bindings.iter().any(|binding| row.rank(binding.field) == Some(binding.rank)) {
        return Err(Error::invalid("is given twice; keep one"));
    }
    let is_optional = |binding: &Binding| {
        binding.field.is_detail() || row.rank(binding.field).is_some_and(|rank| rank < binding.rank)
    };
    match Member::of(value)? {
        Member::Text(text) => mapping::fill(row, bindings, trimmed(&text), false),
        Member::Number => mapping::fill(row, bindings, value, true),
        Member::Null => mapping::fill(row, bindings, "", false),
        Member::Other if bindings.iter().all(|binding| binding.member.is_some()) => {
            mapping::fill(row, bindings, value, false);
        }
        Member::Other if bindings.iter().all(is_optional) => {}
        Member::Other => return Err(Error::invalid("must be text or a number")),
    }
    Ok(())
}

/// Makes the parts' costs add up to exactly the whole's, which is the figure that the report stands by.
/// `None` if they cannot, and the whole is then read undivided.
fn share_cost(whole: &Row, mut parts: Vec<Row>) -> Option<Vec<Row>> {
    let cost = |row: &Row| row.get(Field::Cost).parse::<UsageUsd>().ok();
    let total = cost(whole)?;
    let stated: Vec<UsageUsd> = parts.iter().map(cost).collect::<Option<_>>()?;
    let stated_total: UsageUsd = stated.iter().copied().sum();
    if stated_total.is_zero() && !total.is_zero() {
        return None;
    }
    // Sharing out running sums leaves no remainder from rounding.
    let mut stated_so_far = UsageUsd::ZERO;
    let mut shared_so_far = UsageUsd::ZERO;
    for (part, stated) in parts.iter_mut().zip(stated) {
        stated_so_far += stated;
        let shared = total.prorated(stated_so_far.decimal(), stated_total.decimal());
        part.set_number(Field::Cost, &(shared - shared_so_far).to_string());
        shared_so_far = shared;
    }
    Some(parts)
}

/// The kind of a member's value.
enum Member<'a> {
    Text(Cow<'a, str>),
    Number,
    Null,
    Other,
}

impl<'a> Member<'a> {
    fn of(json: &'a str) -> Result<Self> {
        Ok(match json.as_bytes().first() {
            Some(b'"') => Self::Text(serde_json::from_str::<BorrowedText<'_>>(json).map_err(explain)?.0),
            Some(b'-' | b'0'..=b'9') => Self::Number,
            Some(b'n') => Self::Null,
            _ => Self::Other,
        })
    }
}

#[derive(serde::Deserialize)]
struct BorrowedText<'a>(#[serde(borrow)] Cow<'a, str>);

/// Calls `visit` with each member's name and the JSON of its value.
fn each_member<'e>(entry: &'e str, visit: impl FnMut(&str, &'e str) -> Result<()>) -> Result<()> {
    let mut json = serde_json::Deserializer::from_str(entry);
    json.deserialize_map(MemberVisitor(visit)).map_err(explain)?;
    json.end().map_err(explain)
}

struct MemberVisitor<F>(F);

impl<'de, F: FnMut(&str, &'de str) -> Result<()>> Visitor<'de> for MemberVisitor<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with an event's fields")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some(BorrowedText(name)) = map.next_key()? {
            let Ok(value) = map.next_value::<&RawValue>() else {
                return Err(de::Error::custom(format!("{name}: is not valid JSON, or not a finite number")));
            };
            (self.0)(&name, value.get()).map_err(de::Error::custom)?;
        }
        Ok(())
    }
}

/// serde's own line number counts from the entry's start, so it is left out.
fn explain(error: serde_json::Error) -> Error {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    if error.is_data() {
        Error::invalid(cause)
    } else {
        Error::invalid(format!("is not valid JSON: {cause}"))
    }
}
