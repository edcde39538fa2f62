//! Events in a table's rows.

use super::Row;
use super::fields::{AMOUNTS, FIELDS, Fields, HEADERS, says_utc};
use crate::domain::{Error, Result};
use crate::files::Skipped;
use crate::files::cell::{Record, quoted};
use crate::files::columns::Columns;
use crate::files::table::{Header, Rows, Table};

const WANTED: &str = "username and cost (in US dollars), or credits, minutes or dataMb";

pub fn score(row: &Record) -> usize {
    HEADERS.columns(row).count()
}

/// What a header says of the rows under it.
struct Layout {
    header: Header,
    columns: Columns<FIELDS>,
    is_utc: bool,
    /// Whether rows are expected to say more than their amounts.
    has_labels: bool,
}

impl Layout {
    fn new(table: &Table, header: Header) -> Result<Self> {
        let (names, columns) = (&header.record, HEADERS.columns(&header.record));
        if !columns.has_any(&AMOUNTS) {
            return Err(table.lacks(WANTED));
        }
        for name in (0..FIELDS).map(|field| columns.get(names, field)).filter(|name| !name.is_empty()) {
            if names.cells().filter(|other| HEADERS.field(other) == HEADERS.field(name)).count() > 1 {
                let (line, name) = (names.line, quoted(name));
                return Err(Error::invalid(format!(
                    "line {line}: two columns are named {name}; remove or rename one"
                )));
            }
        }
        let is_utc = (0..FIELDS).any(|field| says_utc(field, columns.get(names, field)));
        let has_labels = (0..FIELDS).any(|field| !AMOUNTS.contains(&field) && columns.has_any(&[field]));
        Ok(Self { header, columns, is_utc, has_labels })
    }
}

pub struct TableRows<'a> {
    table: &'a Table,
    rows: Rows,
    layout: Layout,
    record: Record,
    headers: Skipped,
    footers: Skipped,
}

impl<'a> TableRows<'a> {
    pub fn new(table: &'a Table) -> Result<Self> {
        let layout = Layout::new(table, table.header.clone().ok_or_else(|| table.lacks(WANTED))?)?;
        let (headers, footers) = Default::default();
        Ok(Self { table, rows: table.rows(), layout, record: Record::default(), headers, footers })
    }

    pub fn next(&mut self, fields: &mut Fields) -> Result<Option<Row>> {
        while self.rows.next(&mut self.record)? {
            let (record, line) = (&self.record, self.record.line);
            let repeats = || record.cells().eq(self.layout.header.record.cells());
            let is_another = || score(record) > 1 && HEADERS.columns(record).has_any(&AMOUNTS);
            if repeats() || (!record.has_digit() && is_another()) {
                self.headers.add(line);
                self.layout = Layout::new(self.table, Header::new(record.clone()))?;
                continue;
            }
            fields.is_utc = self.layout.is_utc;
            for (field, column) in self.layout.columns.0.iter().enumerate() {
                let is_number = column.is_some_and(|at| record.is_number(at));
                fields.set(field, self.layout.columns.get(record, field), is_number);
            }
            // With an id or a time beside it, `Total` is a username.
            let labels = fields.labels();
            if labels <= 1 && record.is_footer() {
                self.footers.add(line);
                continue;
            }
            let is_unlabelled =
                self.layout.has_labels && labels == 0 && fields.has_amount() && record.has_digit();
            let total = || Error::invalid("has only amounts, like a totals row; give it an id, or remove it");
            let fault = self.table.check_width(&self.layout.header, record).err();
            return Ok(Some(Row { line, fault: fault.or_else(|| is_unlabelled.then(total)) }));
        }
        Ok(None)
    }

    /// What this pass left out.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let names = self.layout.header.record.cells().enumerate();
        let unused = names.filter(|(at, name)| !name.is_empty() && !self.layout.columns.holds(*at));
        let unused: Vec<_> = unused.map(|(_, name)| quoted(name)).collect();
        let unused = (!unused.is_empty()).then(|| format!("Columns not read: {}.", unused.join(", ")));
        [unused, self.headers.note("heading"), self.footers.note("footer row")].into_iter().flatten()
    }
}
