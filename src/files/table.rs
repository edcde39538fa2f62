//! Finds the table in a file: its sheet or separator, and its header.

use std::cmp::Reverse;
use std::sync::Arc;

use super::cell::{Record, quoted};
use super::decode::TextFile;
use super::delimited::Delimited;
use super::report::Skipped;
use super::source::Source;
use super::workbook;
use crate::domain::{Error, Result};

/// How many rows are searched for the header.
const PREVIEW: usize = 50;
const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

/// Rates a row as a header: the count of fields it names.
pub type Score = fn(&Record) -> usize;

/// One way to read a file as rows.
#[derive(Clone)]
enum Grid {
    Text(TextFile, Option<char>),
    Sheet(Arc<Vec<Record>>),
}

pub struct Table {
    grid: Grid,
    pub header: Option<Header>,
    /// The first rows: those under the header, if there is one.
    pub sample: Vec<Record>,
    pub notes: Vec<String>,
}

#[derive(Clone)]
pub struct Header {
    pub record: Record,
    /// How many cells a row has: more than the header when every row ends in a separator.
    width: usize,
}

impl Header {
    pub fn new(record: Record) -> Self {
        Self { width: record.len(), record }
    }
}

impl Table {
    pub fn in_text(file: TextFile, score: Score) -> Result<Self> {
        let opening = file.read().opening()?;
        let hint = opening.lines().next().map(|line| line.trim_matches(['"', ' ']).to_ascii_lowercase());
        let declared = hint.and_then(|hint| hint.strip_prefix("sep=")?.chars().next());
        let separators = declared.map_or(SEPARATORS.to_vec(), |separator| vec![separator]);
        let tries = separators
            .into_iter()
            .map(|separator| Self::survey(Grid::Text(file.clone(), Some(separator)), score));
        let mut table = match tries.min_by_key(|table| Reverse(table.rank(score))) {
            Some(table) if table.header.is_some() => table,
            _ => Self::survey(Grid::Text(file.clone(), None), |_| 0),
        };
        table.notes.extend(file.note);
        table.not_empty()
    }

    pub fn in_workbook(source: Source, score: Score) -> Result<Self> {
        let survey = |sheet: workbook::Sheet| (sheet.name, Self::survey(Grid::Sheet(sheet.rows), score));
        let mut sheets: Vec<_> = workbook::read(source)?.into_iter().map(survey).collect();
        sheets.retain(|(_, table)| table.header.is_some() || !table.sample.is_empty());
        sheets.sort_by_cached_key(|(_, table)| {
            let addresses = table.sample.iter().filter(|row| row.has_at_sign()).count();
            let named = table.rank(score).0;
            // A lone word such as `Name` on a cover sheet says less than a list of addresses does.
            Reverse((!table.sample.is_empty(), if named > 1 { named } else { 0 }, addresses > 1, named))
        });
        let mut sheets = sheets.into_iter();
        let (name, mut table) = sheets.next().ok_or_else(empty)?;
        let others: Vec<_> = sheets.map(|(name, _)| quoted(&name)).collect();
        if !others.is_empty() {
            table.notes.push(format!("Read the sheet {}, and not {}.", quoted(&name), others.join(", ")));
        }
        Ok(table)
    }

    fn survey(grid: Grid, score: Score) -> Self {
        let mut table = Self { grid, header: None, sample: Vec::new(), notes: Vec::new() };
        let (mut rows, mut record) = (table.rows(), Record::default());
        // A wrong separator may look like broken quoting. A true fault is met again on reading.
        while table.sample.len() < PREVIEW && matches!(rows.next(&mut record), Ok(true)) {
            table.sample.push(record.clone());
        }
        // One known word is weak evidence, so it counts only above anything that looks like data.
        let is_username =
            |cell: &str| cell.starts_with(char::is_lowercase) && !cell.contains([' ', ':', ',', ';', '\t']);
        let is_data = |row: &Record| row.has_at_sign() || (row.filled().all(is_username) && score(row) == 0);
        let top = table.sample.iter().take(6).take_while(|row| !is_data(row)).count();
        let rated = table.sample.iter().map(score).enumerate();
        let fitting: Vec<_> = rated.filter(|&(at, score)| score > 1 || (score == 1 && at < top)).collect();
        // A second export pasted below may have a fuller header; the first one still starts the table.
        let has_data = |at: usize| table.sample.get(at + 1).is_some_and(|next| score(next) == 0);
        let first = fitting.iter().find(|&&(at, score)| score > 1 && has_data(at));
        let best =
            || fitting.iter().min_by_key(|&&(at, score)| Reverse((score, table.sample[at].filled().count())));
        if let Some(&(at, _)) = first.or_else(best) {
            table.take_header(at);
        }
        table
    }

    fn take_header(&mut self, at: usize) {
        let mut titles = Skipped::default();
        self.sample.drain(..at).for_each(|title| titles.add(title.line));
        self.notes.extend(titles.note("title row"));
        let mut header = Header::new(self.sample.remove(0));
        let trailing = self.sample.iter().filter(|row| row.len() > header.width).map(Record::len);
        if trailing.clone().count() * 2 > self.sample.len() {
            header.width = trailing.min().unwrap_or(header.width);
        }
        self.header = Some(header);
    }

    fn rank(&self, score: Score) -> (usize, usize) {
        self.header.as_ref().map_or((0, 0), |header| (score(&header.record), header.record.len()))
    }

    fn not_empty(self) -> Result<Self> {
        if self.header.is_none() && !self.rows().next(&mut Record::default())? {
            return Err(empty());
        }
        Ok(self)
    }

    pub fn separator(&self) -> Option<char> {
        match self.grid {
            Grid::Text(_, separator) => separator,
            Grid::Sheet(_) => None,
        }
    }

    /// The rows under the header, without blank ones and remarks.
    pub fn rows(&self) -> Rows {
        let header = self.header.as_ref().map(|header| &header.record);
        let cursor = match &self.grid {
            Grid::Text(file, separator) => {
                Cursor::Text(Box::new(Delimited::new(file.read(), *separator, header.map(Record::len))))
            }
            Grid::Sheet(rows) => Cursor::Sheet(rows.clone(), 0),
        };
        Rows { cursor, after: header.map_or(0, |header| header.line) }
    }

    /// Refuses a row that an unquoted separator has shifted, since its cells are in the wrong columns.
    pub fn ensure_unshifted(&self, header: &Header, row: &Record) -> Result<()> {
        let (Some(separator), named) = (self.separator(), header.record.len()) else { return Ok(()) };
        if row.len() <= named {
            return Ok(());
        }
        let first_suspect = if row.len() > header.width { named - 1 } else { named };
        if row.cells().skip(first_suspect).all(str::is_empty) {
            return Ok(());
        }
        Err(Error::invalid(format!(
            "has {} cells, but the header has {named}; put quotes around a value that holds {separator:?}",
            row.len()
        )))
    }

    /// The error for a file whose header names none of the `wanted` columns.
    pub fn lacks(&self, wanted: &str) -> Error {
        let first = self.header.as_ref().map(|header| &header.record).or(self.sample.first());
        let found = first.map_or_else(String::new, |row| {
            format!(" (line {} is {})", row.line, quoted(&row.filled().collect::<Vec<_>>().join(", ")))
        });
        Error::invalid(format!("has no usable column{found}; add a header row with {wanted}"))
    }
}

pub fn empty() -> Error {
    Error::invalid("is empty; check the export that made it")
}

enum Cursor {
    Text(Box<Delimited>),
    Sheet(Arc<Vec<Record>>, usize),
}

pub struct Rows {
    cursor: Cursor,
    after: u64,
}

impl Rows {
    pub fn next(&mut self, record: &mut Record) -> Result<bool> {
        loop {
            let found = match &mut self.cursor {
                Cursor::Text(text) => text.next(record)?,
                Cursor::Sheet(rows, at) => {
                    *at += 1;
                    rows.get(*at - 1).map(|row| record.clone_from(row)).is_some()
                }
            };
            if !found {
                return Ok(false);
            }
            let is_hint = record.line == 1 && record.get(0).to_ascii_lowercase().starts_with("sep=");
            if record.line > self.after && !record.is_blank() && !record.is_remark() && !is_hint {
                return Ok(true);
            }
        }
    }
}
