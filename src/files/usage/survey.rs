//! The first pass over a usage file, which settles how its numbers and dates are written.

use super::convert::{Conventions, ensure_dollars};
use super::date::{DateEvidence, DateRule};
use super::evidence::Evidence;
use super::field::Field;
use super::number::{self, DecimalMark, DecimalMarks};
use super::options::DateOrder;
use super::read::Reader;
use super::row::Row;
use crate::domain::{Error, Result, text};

#[derive(Default)]
pub struct Survey {
    /// Rows of data, with those that are not AI usage.
    pub row_count: u64,
    /// Rows of usage, good and bad.
    pub usage_rows: u64,
    pub rows_without_id: u64,
    pub notes: Vec<String>,
    marks: Evidence<DecimalMark>,
    dates: DateEvidence,
    has_usage: bool,
    has_dollars: bool,
    has_row_without_id_or_time: bool,
    first_fault: Option<Error>,
    first_foreign_currency: Option<Error>,
}

impl Survey {
    /// Reads the whole file, so that one which cannot be read is refused before any of it is recorded.
    pub fn take(reader: &Reader) -> Result<Self> {
        let mut survey = Self::default();
        let mut pass = reader.pass()?;
        let mut row = Row::default();
        while pass.next(&mut row)? {
            survey.add(&row, reader);
        }
        survey.row_count = pass.row_count();
        survey.ensure_usable(reader)?;
        survey.notes = pass.notes();
        survey.notes.extend(reader.mapping.notes());
        survey.notes.extend(survey.convention_notes(reader));
        Ok(survey)
    }

    fn add(&mut self, row: &Row, reader: &Reader) {
        let on_its_line = |error: Error| error.about(format_args!("line {}", row.line));
        let is_priced_by_units = reader.options.unit_price.is_some() && row.has(Field::Units);
        let can_be_priced = row.has(Field::Model) && row.has_any(&Field::TOKENS);
        self.usage_rows += 1;
        self.has_usage |= row.has_any(&Field::AMOUNTS) || is_priced_by_units || can_be_priced;
        if let Some(fault) = &row.fault {
            self.first_fault.get_or_insert_with(|| on_its_line(fault.clone()));
            return;
        }
        match ensure_dollars(row) {
            Ok(()) => self.has_dollars = true,
            Err(error) => _ = self.first_foreign_currency.get_or_insert_with(|| on_its_line(error)),
        }
        for field in Field::AMOUNTS {
            self.observe_number(row, field);
        }
        if is_priced_by_units {
            self.observe_number(row, Field::Units);
        }
        let when = row.when();
        self.dates.observe(&when, row.is_utc || reader.mapping.format.is_export());
        if !row.has(Field::Id) {
            self.rows_without_id += 1;
            self.has_row_without_id_or_time |= when.is_empty() && reader.options.from.is_none();
        }
    }

    fn observe_number(&mut self, row: &Row, field: Field) {
        if row.has(field) && !row.is_number(field) {
            number::observe(row.get(field), field.units(), &mut self.marks);
        }
    }

    fn ensure_usable(&self, reader: &Reader) -> Result<()> {
        if let Some(error) = &self.first_foreign_currency
            && !self.has_dollars
        {
            return Err(error.clone());
        }
        // JSON has no header to refuse, so it is refused when nothing in it is an event.
        if reader.is_json() && self.usage_rows > 0 && !self.has_usage {
            let cause = self.first_fault.as_ref().map_or_else(String::new, |fault| format!(" ({fault})"));
            return Err(Error::invalid(format!(
                "holds no usable event{cause}; each needs a cost, credits, minutes, dataMb, or a model and its tokens"
            )));
        }
        Ok(())
    }

    pub fn conventions(&self, reader: &Reader) -> Conventions {
        let settled = self.marks.settled();
        let point_is_usual = self.marks == Evidence::None && reader.usually_has_decimal_points();
        let with_point = if point_is_usual { Some(DecimalMark::Point) } else { settled };
        let dates = match reader.options.date_order {
            Some(order) => DateRule::Stated(order),
            None => DateRule::Inferred(self.dates),
        };
        Conventions { marks: DecimalMarks { with_comma: settled, with_point }, dates }
    }

    fn convention_notes(&self, reader: &Reader) -> Vec<String> {
        let mut notes = Vec::new();
        if self.marks == Evidence::Only(DecimalMark::Comma) {
            notes.push("Numbers were read with a decimal comma.".to_owned());
        }
        match reader.options.date_order.or(self.dates.any.settled()) {
            Some(DateOrder::DayFirst) => notes.push("Dates were read day first.".to_owned()),
            Some(DateOrder::MonthFirst) => notes.push("Dates were read month first.".to_owned()),
            None => {}
        }
        if self.dates.has_local_times {
            notes.push(format!("Times with no offset were read in {}.", reader.options.zone));
        }
        notes
    }

    /// What to know about single calls that have no id.
    pub fn id_notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.rows_without_id > 0 {
            let rows = text::count(self.rows_without_id, "row");
            notes.push(format!("Made an id from the content of {rows} that had none."));
        }
        if self.has_row_without_id_or_time {
            notes.push(
                "A row with no id and no time is a duplicate of the same row in any earlier file.".to_owned(),
            );
        }
        notes
    }
}
