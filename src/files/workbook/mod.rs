//! Reads a workbook's visible sheets as rows of text.
//!
//! A small workbook can stand for gigabytes, through compression, shared strings or repeated cells. So
//! each kind is measured against `limits` before, or while, it is unpacked.

mod archive;
mod limits;
mod ods;
#[cfg(test)]
mod tests;
mod xls;

use std::io::Cursor;
use std::sync::Arc;

use calamine::{Data, ExcelDateTime, Reader, SheetType, SheetVisible, Sheets};

use self::limits::{Allowance, unreadable};
use super::cell::Record;
use super::source::Source;
use crate::domain::Result;

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
/// Cells further right than this are stray, and are not read.
const MAX_COLUMNS: usize = 1024;
/// A row takes about as much memory as this many cells, however few it has.
const CELLS_FOR_A_ROW: u64 = 4;

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

pub struct Sheet {
    pub name: String,
    pub rows: Arc<Vec<Record>>,
}

/// Workbooks are zip archives or, before 2007 or with a password, compound files.
pub fn is_workbook(source: &Source) -> Result<bool> {
    let magic = source.head(4)?;
    Ok(magic == ZIP_MAGIC || magic == COMPOUND_FILE_MAGIC)
}

pub fn read(source: Source) -> Result<Vec<Sheet>> {
    let bytes = source.at_most(limits::MAX_BYTES)?.head(limits::MAX_BYTES)?;
    let mut book = open(&bytes)?;
    let mut allowance = Allowance::with_cells(limits::MAX_CELLS);
    let mut sheets = Vec::new();
    for sheet in book.sheets_metadata().to_vec() {
        if sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet {
            let mut grid = Grid { rows: Vec::new(), allowance: &mut allowance };
            read_sheet(&mut book, &sheet.name, &mut grid)?;
            sheets.push(Sheet { name: sheet.name, rows: Arc::new(grid.rows) });
        }
    }
    Ok(sheets)
}

fn open(bytes: &[u8]) -> Result<Book<'_>> {
    if bytes.starts_with(COMPOUND_FILE_MAGIC) {
        return Ok(Sheets::Xls(xls::open(bytes)?));
    }
    archive::ensure_within_limits(bytes)?;
    calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)
}

/// Goes cell by cell where it can: a range is dense, so one stray cell in a far corner would take gigabytes.
fn read_sheet(book: &mut Book<'_>, name: &str, grid: &mut Grid<'_>) -> Result<()> {
    match book {
        Sheets::Xlsx(book) => {
            let mut cells = book.worksheet_cells_reader(name).map_err(unreadable)?;
            while let Some(cell) = cells.next_cell().map_err(unreadable)? {
                grid.place(cell.get_position(), &cell.get_value().clone().into())?;
            }
        }
        Sheets::Xlsb(book) => {
            let mut cells = book.worksheet_cells_reader(name).map_err(unreadable)?;
            while let Some(cell) = cells.next_cell().map_err(unreadable)? {
                grid.place(cell.get_position(), &cell.get_value().clone().into())?;
            }
        }
        Sheets::Xls(_) | Sheets::Ods(_) => {
            let range = book.worksheet_range(name).map_err(unreadable)?;
            let (top, _) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                grid.place((top.saturating_add(row as u32), column as u32), value)?;
            }
        }
    }
    Ok(())
}

/// One sheet's rows, as far as they have been read.
struct Grid<'a> {
    rows: Vec<Record>,
    allowance: &'a mut Allowance,
}

impl Grid<'_> {
    /// Adds a cell. Cells come row by row, from left to right.
    fn place(&mut self, (row, column): (u32, u32), value: &Data) -> Result<()> {
        let line = u64::from(row) + 1;
        let column = column as usize;
        if let Data::String(text) = value {
            self.allowance.take_text(text.len() as u64)?;
        }
        if *value == Data::Empty || column >= MAX_COLUMNS {
            return Ok(());
        }
        if self.rows.last().is_none_or(|last| last.line != line) {
            self.allowance.take_cells(CELLS_FOR_A_ROW)?;
            let mut record = Record::default();
            record.start(line);
            self.rows.push(record);
        }
        let Some(record) = self.rows.last_mut() else { return Ok(()) };
        let gap = column.saturating_sub(record.len());
        self.allowance.take_cells(gap as u64 + 1)?;
        for _ in 0..gap {
            record.push("");
        }
        match value {
            Data::String(text) => record.push(text),
            Data::DateTime(time) => record.push(&wall_clock(time)),
            // A float displays as the shortest decimal that reads back to it, which is what was typed.
            Data::Float(_) | Data::Int(_) => {
                let digits = value.to_string();
                self.allowance.take_text(digits.len() as u64)?;
                record.push_number(&digits);
            }
            other => record.push(&other.to_string()),
        }
        Ok(())
    }
}

/// A cell's time of day, its date, or both.
fn wall_clock(time: &ExcelDateTime) -> String {
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let clock = format!("{hour:02}:{minute:02}:{second:02}");
    match time.as_f64() {
        days if days < 1.0 => clock,
        days if days.fract() == 0.0 => date,
        _ => format!("{date} {clock}"),
    }
}
