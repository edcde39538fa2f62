//! A workbook's visible sheets, as rows of text.

use std::io::Cursor;
use std::sync::Arc;

use calamine::{Data, ExcelDateTime, Reader, SheetType, SheetVisible, Sheets};

use super::cell::Record;
use super::source::Source;
use crate::domain::{Error, Result};

const MAX_WORKBOOK: u64 = 256 << 20;

pub struct Sheet {
    pub name: String,
    pub rows: Arc<Vec<Record>>,
}

/// Workbooks are zip archives or, before 2007 or with a password, compound files.
pub fn is_workbook(source: &Source) -> Result<bool> {
    Ok(matches!(&source.head(4)?[..], b"PK\x03\x04" | b"\xd0\xcf\x11\xe0"))
}

pub fn read(source: Source) -> Result<Vec<Sheet>> {
    let bytes = source.at_most(MAX_WORKBOOK)?.head(MAX_WORKBOOK)?;
    sheets(&bytes).map_err(|error| {
        Error::invalid(format!(
            "is not a workbook that can be read ({error}); save it as xlsx with no password, or as CSV"
        ))
    })
}

fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>, calamine::Error> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes))?;
    let mut sheets = Vec::new();
    for sheet in book.sheets_metadata().to_vec() {
        if sheet.visible != SheetVisible::Visible || sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let mut rows = Vec::new();
        if let Sheets::Xlsx(book) = &mut book {
            // Cell by cell: a range is dense, so one stray cell in a far corner would take gigabytes.
            let mut cells = book.worksheet_cells_reader(&sheet.name)?;
            while let Some(cell) = cells.next_cell()? {
                let (row, column) = cell.get_position();
                place(&mut rows, row.into(), column as usize, &cell.get_value().clone().into());
            }
        } else {
            let range = book.worksheet_range(&sheet.name)?;
            let top = range.start().map_or(0, |(row, _)| u64::from(row));
            range
                .used_cells()
                .for_each(|(row, column, value)| place(&mut rows, top + row as u64, column, value));
        }
        sheets.push(Sheet { name: sheet.name, rows: Arc::new(rows) });
    }
    Ok(sheets)
}

fn place(rows: &mut Vec<Record>, row: u64, column: usize, value: &Data) {
    const MAX_COLUMNS: usize = 1024;
    if *value == Data::Empty || column >= MAX_COLUMNS {
        return;
    }
    if rows.last().is_none_or(|last| last.line != row + 1) {
        let mut record = Record::default();
        record.start(row + 1);
        rows.push(record);
    }
    let Some(record) = rows.last_mut() else { return };
    (record.len()..column).for_each(|_| record.push(""));
    match value {
        Data::String(text) => record.push(text),
        Data::DateTime(time) => record.push(&wall_clock(time)),
        // A float displays as the shortest decimal that reads back to it, which is what was typed.
        Data::Float(_) | Data::Int(_) => record.push_number(&value.to_string()),
        other => record.push(&other.to_string()),
    }
}

fn wall_clock(time: &ExcelDateTime) -> String {
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    let (date, clock) =
        (format!("{year:04}-{month:02}-{day:02}"), format!("{hour:02}:{minute:02}:{second:02}"));
    match time.as_f64() {
        days if days < 1.0 => clock,
        days if days.fract() == 0.0 => date,
        _ => format!("{date} {clock}"),
    }
}
