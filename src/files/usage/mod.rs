//! Reads usage files: vendors' exports, and plain tables or JSON of events.
//!
//! `formats` describes each export, and `mapping` recognises a file and ties its columns to fields.
//! `read` gives its rows, `survey` settles how they are written, and `convert` makes them events.
//! Single calls then stream from the file, while a vendor's rows are summed by `totals`.

mod convert;
mod date;
mod evidence;
mod field;
mod format;
mod formats;
mod guess;
mod identity;
mod mapping;
mod number;
mod occurrences;
mod options;
mod period;
mod read;
mod row;
mod sample;
mod survey;
#[cfg(test)]
mod tests;
mod totals;

use std::path::Path;

use self::convert::Converter;
use self::field::Field;
use self::format::{Format, Grain, Origin};
use self::identity::Digest;
use self::occurrences::{IN_MEMORY, Occurrences};
pub use self::options::{DateOrder, UsageOptions};
use self::period::Days;
use self::read::{Pass, Reader};
use self::row::Row;
use self::survey::Survey;
use self::totals::Total;
use super::report::BadRow;
use super::source::{Source, blame};
use crate::domain::usage::UsageEvent;
use crate::domain::{Error, EventId, Result, text};

/// An event and the line that it starts on, or a row that could not be used.
type RowOutcome = Result<(u64, UsageEvent), BadRow>;

/// A usage file that has been read through once, and found readable.
pub struct UsageFile {
    reader: Reader,
    converter: Converter,
    events: Events,
    row_count: u64,
    notes: Vec<String>,
}

enum Events {
    /// They are read from the file again each time.
    Calls {
        count: u64,
        occurrences: Occurrences,
    },
    Totals(Vec<Result<Total, BadRow>>),
}

impl UsageFile {
    /// Recognises a file by its content. `-` is standard input.
    pub fn open(path: &Path, options: &UsageOptions) -> Result<Self> {
        Self::open_counting(path, options, IN_MEMORY).map_err(|error| blame(path, error))
    }

    /// Rows with no id are counted on disk if there are more than `in_memory` of them.
    fn open_counting(path: &Path, options: &UsageOptions, in_memory: u64) -> Result<Self> {
        let reader = Reader::open(Source::open(path, u64::MAX)?, options)?;
        let format = reader.mapping.format;
        let needs_days = format.grain == Grain::Export && !reader.mapping.has_dates(&reader.sample);
        let days = if needs_days { Some(Days::of_export(path, options)?) } else { None };
        let survey = Survey::take(&reader)?;
        let converter = Converter::new(format, options, survey.conventions(&reader), days);
        let events = if format.grain == Grain::Call {
            let occurrences = count_occurrences(&reader, &converter, survey.rows_without_id, in_memory)?;
            Events::Calls { count: survey.usage_rows, occurrences }
        } else {
            Events::Totals(totals::sum(&reader, &converter)?)
        };
        let notes = notes(&reader, &survey, days);
        Ok(Self { reader, converter, events, row_count: survey.row_count, notes })
    }

    /// What the file was recognised as, such as `Cursor usage events` or `Usage table`.
    pub fn format_name(&self) -> &str {
        self.format().name
    }

    /// Whether a vendor bills this spend itself, so that it draws no credits.
    pub fn is_billed_by_vendor(&self) -> bool {
        self.format().origin == Origin::Vendor
    }

    /// How many rows of data the file has, with those that are skipped or summed.
    pub fn row_count(&self) -> u64 {
        self.row_count
    }

    /// How many items `rows` gives, good and bad.
    pub fn event_count(&self) -> u64 {
        match &self.events {
            Events::Calls { count, .. } => *count,
            Events::Totals(totals) => totals.len() as u64,
        }
    }

    /// What was assumed or skipped, as sentences.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Each event with its line, in the file's order. A total has the line of its first row.
    pub fn rows(&self) -> Result<impl Iterator<Item = Result<(u64, UsageEvent), BadRow>> + Send + '_> {
        let rows: Box<dyn Iterator<Item = RowOutcome> + Send> = match &self.events {
            Events::Calls { occurrences, .. } => Box::new(self.named_calls(occurrences)?),
            Events::Totals(totals) => Box::new(totals.iter().map(|total| self.named_total(total))),
        };
        Ok(rows)
    }

    fn format(&self) -> &'static Format {
        self.reader.mapping.format
    }

    fn named_calls(
        &self,
        occurrences: &Occurrences,
    ) -> Result<impl Iterator<Item = RowOutcome> + Send + use<'_>> {
        let mut counter = occurrences.counter();
        Ok(Calls::new(&self.reader, &self.converter)?.map(move |call| {
            let (line, mut event) = call?;
            if let Some(digest) = digest_if_unnamed(&event, &self.reader.options) {
                let occurrence =
                    counter.next(digest).map_err(|error| BadRow::new(line, no_scratch(error)))?;
                event.id = identity::call_id(digest, occurrence);
            }
            Ok((line, event))
        }))
    }

    fn named_total(&self, total: &Result<Total, BadRow>) -> RowOutcome {
        let total = total.as_ref().map_err(BadRow::clone)?;
        let mut event = total.event().map_err(|error| BadRow::new(total.line, error))?;
        event.id = self.total_id(&event);
        Ok((total.line, event))
    }

    /// Format 1 read LiteLLM's daily export as a plain table, so ledgers already hold ids for its rows.
    fn total_id(&self, total: &UsageEvent) -> EventId {
        let options = &self.reader.options;
        let is_litellm = self.format().name == formats::LITELLM_DAILY.name;
        if is_litellm && total.model.is_none() && options.source.is_none() {
            return identity::format_1_total_id(total, &options.zone);
        }
        identity::total_id(total)
    }
}

/// One pass over a file of single calls. Those with no id are given an empty one.
struct Calls<'a> {
    /// `None` once reading has failed.
    pass: Option<Pass<'a>>,
    converter: &'a Converter,
    row: Row,
}

impl<'a> Calls<'a> {
    fn new(reader: &'a Reader, converter: &'a Converter) -> Result<Self> {
        Ok(Self { pass: Some(reader.pass()?), converter, row: Row::default() })
    }
}

impl Iterator for Calls<'_> {
    type Item = RowOutcome;

    fn next(&mut self) -> Option<RowOutcome> {
        match self.pass.as_mut()?.next(&mut self.row) {
            Ok(false) => None,
            Ok(true) => Some(match self.converter.call(&self.row) {
                Ok(event) => Ok((self.row.line, event)),
                Err(error) => Err(BadRow::new(self.row.line, error)),
            }),
            // The survey got further, so the file has changed or the disk has failed.
            Err(error) => {
                self.pass = None;
                Some(Err(BadRow::new(self.row.line + 1, error.about("the rest of the file was not read"))))
            }
        }
    }
}

fn digest_if_unnamed(event: &UsageEvent, options: &UsageOptions) -> Option<Digest> {
    event.id.as_str().is_empty().then(|| identity::call_digest(event, options.source.is_some()))
}

fn count_occurrences(
    reader: &Reader,
    converter: &Converter,
    unnamed: u64,
    in_memory: u64,
) -> Result<Occurrences> {
    if unnamed <= in_memory {
        return Ok(Occurrences::default());
    }
    let calls = Calls::new(reader, converter)?.flatten();
    let digests = calls.filter_map(|(_, event)| digest_if_unnamed(&event, &reader.options));
    Occurrences::count_on_disk(digests, unnamed.div_ceil(in_memory)).map_err(no_scratch)
}

fn no_scratch(error: std::io::Error) -> Error {
    Error::storage(format!("a temporary file failed ({error}); free some space, or set TMPDIR"))
}

fn notes(reader: &Reader, survey: &Survey, days: Option<Days>) -> Vec<String> {
    let Reader { mapping, sample, options, .. } = reader;
    let mut notes = survey.notes.clone();
    if !mapping.format.is_export() {
        notes.extend(survey.id_notes());
    }
    if let Some(Days { first, last }) = days {
        notes.push(format!("The totals are for {first} to {last}."));
    }
    if mapping.format.is_export()
        && options.user.is_none()
        && !mapping.has_any(sample, &[Field::Username, Field::Account])
    {
        notes.push("No column names a person, so the spend is nobody's. --user names one.".to_owned());
    }
    if options.from.or(options.to).is_some() && mapping.has_dates(sample) {
        notes.push("The rows have their own dates, which --from and --to do not change.".to_owned());
    }
    if options.unit_price.is_some() && !mapping.is_priced_by_units(sample, options) {
        notes.push("--unit-price does not change a cost that the file states.".to_owned());
    }
    notes.extend(mapping.format.caution.map(str::to_owned));
    notes.iter().map(|note| text::printable(note).into_owned()).collect()
}
