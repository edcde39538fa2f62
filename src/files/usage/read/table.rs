//! Reads usage from the rows of a table.

use crate::domain::{Error, Result};
use crate::files::cell::{Record, quoted};
use crate::files::report::Skipped;
use crate::files::table::{Header, Rows, Table};
use crate::files::usage::field::Field;
use crate::files::usage::formats;
use crate::files::usage::mapping::{self, Binding, Mapping};
use crate::files::usage::options::UsageOptions;
use crate::files::usage::row::Row;
use crate::files::usage::sample::Sample;

const WANTED: &str =
    "username and cost (in US dollars), or credits, minutes, dataMb, or a model and its tokens";

/// How many columns a row would name if it were the header.
pub fn header_score(row: &Record) -> usize {
    let filled = row.filled().count();
    if filled > 1 && formats::recognise(&Sample::of_table(row, &[])).is_export() {
        return filled;
    }
    let plain = Mapping::new(&formats::PLAIN);
    let mut fields: Vec<Field> =
        row.filled().flat_map(|cell| plain.bindings(cell)).map(|binding| binding.field).collect();
    fields.sort();
    fields.dedup();
    // A row of data can hold a column's name too, such as `USD` or `requests`.
    if has_number(row) && fields.len() * 2 <= filled && !has_amounts_and_labels(&fields) {
        0
    } else {
        fields.len()
    }
}

/// Whether some cell is a number or a date, such as `$0.10`, and not a name such as `cache_5m`.
fn has_number(row: &Record) -> bool {
    row.filled().any(|cell| cell.chars().find(|c| c.is_alphanumeric()).is_some_and(|c| c.is_numeric()))
}

fn has_amounts_and_labels(fields: &[Field]) -> bool {
    let has_any = |wanted: &[Field]| fields.iter().any(|field| wanted.contains(field));
    has_any(&Field::AMOUNTS) && has_any(&[Field::Id, Field::Username, Field::At])
}

fn header(table: &Table) -> Result<&Header> {
    table.header.as_ref().ok_or_else(|| table.lacks(WANTED))
}

pub fn sample(table: &Table) -> Result<Sample> {
    Ok(Sample::of_table(&header(table)?.record, &table.sample))
}

/// What a header says of the rows under it.
struct Layout {
    header: Header,
    /// For each column, the fields that are read from it.
    bindings: Vec<Vec<Binding>>,
    /// Whether rows are expected to say more than their amounts.
    has_labels: bool,
}

impl Layout {
    fn new(header: Header, mapping: &Mapping) -> Result<Self> {
        let mut bindings: Vec<Vec<Binding>> =
            header.record.cells().map(|name| mapping.bindings(name)).collect();
        let all: Vec<Binding> = bindings.concat();
        let rivals = |binding: Binding| all.iter().filter(move |other| other.field == binding.field);
        for (column, name) in bindings.iter_mut().zip(header.record.cells()) {
            column.retain(|binding| {
                binding.may_be_absent() || rivals(*binding).all(|other| other.rank >= binding.rank)
            });
            let has_twin =
                |binding: &Binding| rivals(*binding).filter(|other| other.rank == binding.rank).count() > 1;
            if column.iter().any(has_twin) {
                return Err(Error::invalid(format!(
                    "line {}: two columns are named {}; remove or rename one",
                    header.record.line,
                    quoted(name)
                )));
            }
        }
        let has_labels = all.iter().any(|binding| Field::LABELS.contains(&binding.field));
        Ok(Self { header, bindings, has_labels })
    }
}

pub struct TableRows<'a> {
    table: &'a Table,
    mapping: &'a Mapping,
    options: &'a UsageOptions,
    rows: Rows,
    layout: Layout,
    record: Record,
    /// How many rows of data have been read.
    pub count: u64,
    headers: Skipped,
    footers: Skipped,
}

impl<'a> TableRows<'a> {
    pub fn new(table: &'a Table, mapping: &'a Mapping, options: &'a UsageOptions) -> Result<Self> {
        let header = header(table)?;
        if !mapping.has_usage(&Sample::of_table(&header.record, &[]), options) {
            return Err(table.lacks(WANTED));
        }
        Ok(Self {
            table,
            mapping,
            options,
            rows: table.rows(),
            layout: Layout::new(header.clone(), mapping)?,
            record: Record::default(),
            count: 0,
            headers: Skipped::default(),
            footers: Skipped::default(),
        })
    }

    /// Puts the next row of data in `row`. False at the end of the table.
    pub fn next(&mut self, row: &mut Row) -> Result<bool> {
        while self.rows.next(&mut self.record)? {
            if self.follow_header()? {
                self.headers.add(self.record.line);
                continue;
            }
            self.fill(row);
            let labels = Field::LABELS.iter().filter(|field| row.has(**field)).count();
            // With an id or a time beside it, `Total` is a username.
            if labels <= 1 && self.record.is_footer() {
                self.footers.add(row.line);
                continue;
            }
            row.fault = self.ensure_sound(row, labels).err();
            self.count += 1;
            return Ok(true);
        }
        Ok(false)
    }

    /// Says whether the record is a header, as where two exports were pasted together, and takes its layout.
    fn follow_header(&mut self) -> Result<bool> {
        if self.record.cells().eq(self.layout.header.record.cells()) {
            return Ok(true);
        }
        if has_number(&self.record) || header_score(&self.record) < 2 {
            return Ok(false);
        }
        let names = Sample::of_table(&self.record, &[]);
        let format = formats::recognise(&names);
        if format.name != self.mapping.format.name {
            return Err(Error::invalid(format!(
                "line {}: another kind of file begins here ({}); import the two apart",
                self.record.line, format.name
            )));
        }
        if !self.mapping.has_usage(&names, self.options) {
            return Ok(false);
        }
        self.mapping.ensure_required(&names, self.options)?;
        self.layout = Layout::new(Header::new(self.record.clone()), self.mapping)?;
        Ok(true)
    }

    fn fill(&self, row: &mut Row) {
        row.start(self.record.line);
        for (column, bindings) in self.layout.bindings.iter().enumerate() {
            mapping::fill(row, bindings, self.record.get(column), self.record.is_number(column));
        }
    }

    fn ensure_sound(&self, row: &Row, labels: usize) -> Result<()> {
        self.table.ensure_unshifted(&self.layout.header, &self.record)?;
        let has_amount = row.has_any(&Field::AMOUNTS) && self.record.has_digit();
        if self.layout.has_labels && labels == 0 && has_amount {
            return Err(Error::invalid("has only amounts, like a totals row; give it an id, or remove it"));
        }
        Ok(())
    }

    /// What this pass left out. An export's unread columns are expected, and so are not listed.
    pub fn notes(&self) -> Vec<String> {
        let mut unread = Vec::new();
        for (name, bindings) in self.layout.header.record.cells().zip(&self.layout.bindings) {
            let is_read =
                |binding: &Binding| binding.field != Field::Units || self.options.unit_price.is_some();
            if !name.is_empty() && !bindings.iter().any(is_read) {
                unread.push(quoted(name));
            }
        }
        let mut notes = Vec::new();
        if !unread.is_empty() && !self.mapping.format.is_export() {
            notes.push(format!("Columns not read: {}.", unread.join(", ")));
        }
        notes.extend(self.headers.note("heading"));
        notes.extend(self.footers.note("footer row"));
        notes
    }
}
