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
const SAMPLED_ROWS: usize = 50;
/// How far down a header that names only one field is believed.
const TOP_ROWS: usize = 6;
const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

/// Rates a row as a header, by the count of fields that it names.
pub type HeaderScore = fn(&Record) -> usize;

/// One way to read a file as rows.
#[derive(Clone)]
enum Grid {
    Text { file: TextFile, separator: Option<char> },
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
    /// How many cells a row has. It is more than the header has when every row ends in a separator.
    width: usize,
}

impl Header {
    pub fn new(record: Record) -> Self {
        Self { width: record.len(), record }
    }
}

impl Table {
    /// Takes the separator that gives the best header. With no header, each line is one cell.
    pub fn in_text(file: TextFile, score: HeaderScore) -> Result<Self> {
        let separators = match declared_separator(&file)? {
            Some(separator) => vec![separator],
            None => SEPARATORS.to_vec(),
        };
        let split_by = |separator| Grid::Text { file: file.clone(), separator };
        let candidates = separators.into_iter().map(|separator| Self::find(split_by(Some(separator)), score));
        let best = candidates.min_by_key(|table| Reverse((table.fields_named(score), table.header_width())));
        let mut table = match best {
            Some(table) if table.header.is_some() => table,
            _ => Self::find(split_by(None), |_| 0),
        };
        table.notes.extend(file.note);
        if table.header.is_none() && !table.rows().next(&mut Record::default())? {
            return Err(empty());
        }
        Ok(table)
    }

    /// Takes the sheet that looks most like data.
    pub fn in_workbook(source: Source, score: HeaderScore) -> Result<Self> {
        let mut sheets = Vec::new();
        for sheet in workbook::read(source)? {
            let table = Self::find(Grid::Sheet(sheet.rows), score);
            if table.header.is_some() || !table.sample.is_empty() {
                sheets.push((sheet.name, table));
            }
        }
        if sheets.is_empty() {
            return Err(empty());
        }
        sheets.sort_by_cached_key(|(_, table)| Reverse(table.merit_as_sheet(score)));
        let (name, mut table) = sheets.remove(0);
        let others: Vec<String> = sheets.iter().map(|(name, _)| quoted(name)).collect();
        if !others.is_empty() {
            table.notes.push(format!("Read the sheet {}, and not {}.", quoted(&name), others.join(", ")));
        }
        Ok(table)
    }

    /// Samples a grid's first rows, and looks for the header among them.
    fn find(grid: Grid, score: HeaderScore) -> Self {
        let mut table = Self { grid, header: None, sample: Vec::new(), notes: Vec::new() };
        let mut rows = table.rows();
        let mut record = Record::default();
        // A wrong separator may look like broken quoting. A true fault is met again on reading.
        while table.sample.len() < SAMPLED_ROWS && matches!(rows.next(&mut record), Ok(true)) {
            table.sample.push(record.clone());
        }
        if let Some(position) = header_position(&table.sample, score) {
            table.take_header(position);
        }
        table
    }

    fn take_header(&mut self, position: usize) {
        let mut titles = Skipped::default();
        for title in self.sample.drain(..position) {
            titles.add(title.line);
        }
        self.notes.extend(titles.note("title row"));
        let mut header = Header::new(self.sample.remove(0));
        let wider: Vec<usize> =
            self.sample.iter().map(Record::len).filter(|width| *width > header.width).collect();
        if wider.len() * 2 > self.sample.len() {
            header.width = wider.into_iter().min().unwrap_or(header.width);
        }
        self.header = Some(header);
    }

    fn fields_named(&self, score: HeaderScore) -> usize {
        self.header.as_ref().map_or(0, |header| score(&header.record))
    }

    fn header_width(&self) -> usize {
        self.header.as_ref().map_or(0, |header| header.record.len())
    }

    /// A lone word such as `Name` on a cover sheet says less than a list of addresses does.
    fn merit_as_sheet(&self, score: HeaderScore) -> impl Ord + use<> {
        let has_rows = !self.sample.is_empty();
        let named = self.fields_named(score);
        let named_if_several = if named > 1 { named } else { 0 };
        let lists_addresses = self.sample.iter().filter(|row| row.has_at_sign()).count() > 1;
        (has_rows, named_if_several, lists_addresses, named)
    }

    pub fn separator(&self) -> Option<char> {
        match self.grid {
            Grid::Text { separator, .. } => separator,
            Grid::Sheet(_) => None,
        }
    }

    /// The rows under the header, without blank ones and remarks.
    pub fn rows(&self) -> Rows {
        let header = self.header.as_ref().map(|header| &header.record);
        let cursor = match &self.grid {
            Grid::Text { file, separator } => {
                Cursor::Text(Box::new(Delimited::new(file.read(), *separator, header.map(Record::len))))
            }
            Grid::Sheet(rows) => Cursor::Sheet { rows: rows.clone(), next: 0 },
        };
        Rows { cursor, header_line: header.map_or(0, |header| header.line) }
    }

    /// Refuses a row that an unquoted separator has shifted, since its cells are in the wrong columns.
    pub fn ensure_unshifted(&self, header: &Header, row: &Record) -> Result<()> {
        let Some(separator) = self.separator() else { return Ok(()) };
        let named = header.record.len();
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
        let header = self.header.as_ref().map(|header| &header.record);
        let mut found = String::new();
        if let Some(row) = header.or(self.sample.first()) {
            let cells: Vec<&str> = row.filled().collect();
            found = format!(" (line {} is {})", row.line, quoted(&cells.join(", ")));
        }
        Error::invalid(format!("has no usable column{found}; add a header row with {wanted}"))
    }
}

/// The separator that a first line such as `sep=;` names, as Excel allows.
fn declared_separator(file: &TextFile) -> Result<Option<char>> {
    let opening = file.read().opening()?;
    let first_line = opening.lines().next().unwrap_or("").trim_matches(['"', ' ']).to_ascii_lowercase();
    Ok(first_line.strip_prefix("sep=").and_then(|rest| rest.chars().next()))
}

fn header_position(rows: &[Record], score: HeaderScore) -> Option<usize> {
    let scores: Vec<usize> = rows.iter().map(score).collect();
    // A second export pasted below may have a fuller header, but the first one still starts the table.
    if let Some(position) = scores.windows(2).position(|pair| pair[0] > 1 && pair[1] == 0) {
        return Some(position);
    }
    // One known word is weak evidence, so it counts only above anything that looks like data.
    let is_username =
        |cell: &str| cell.starts_with(char::is_lowercase) && !cell.contains([' ', ':', ',', ';', '\t']);
    let is_data =
        |at: usize| rows[at].has_at_sign() || (scores[at] == 0 && rows[at].filled().all(is_username));
    let above_data = (0..rows.len().min(TOP_ROWS)).take_while(|&at| !is_data(at)).count();
    let candidates = (0..rows.len()).filter(|&at| scores[at] > 1 || (scores[at] == 1 && at < above_data));
    candidates.min_by_key(|&at| Reverse((scores[at], rows[at].filled().count())))
}

fn empty() -> Error {
    Error::invalid("is empty; check the export that made it")
}

enum Cursor {
    Text(Box<Delimited>),
    Sheet { rows: Arc<Vec<Record>>, next: usize },
}

impl Cursor {
    fn next(&mut self, record: &mut Record) -> Result<bool> {
        match self {
            Self::Text(text) => text.next(record),
            Self::Sheet { rows, next } => {
                let Some(row) = rows.get(*next) else { return Ok(false) };
                record.clone_from(row);
                *next += 1;
                Ok(true)
            }
        }
    }
}

pub struct Rows {
    cursor: Cursor,
    header_line: u64,
}

impl Rows {
    /// Whether the file ended on the line of `record`, which has just been read.
    pub fn ended_without_line_break(&self, record: &Record) -> bool {
        matches!(&self.cursor, Cursor::Text(text) if text.line() == record.line)
    }

    /// Puts the next row in `record`. False at the end of the table.
    pub fn next(&mut self, record: &mut Record) -> Result<bool> {
        while self.cursor.next(record)? {
            let declares_separator =
                record.line == 1 && record.get(0).to_ascii_lowercase().starts_with("sep=");
            if record.line > self.header_line
                && !record.is_blank()
                && !record.is_remark()
                && !declares_separator
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
