//! Measures an ods sheet, whose rows and cells may each say that they repeat a million times.

use std::io::BufRead;

use quick_xml::events::{BytesStart, Event};

use super::limits::{Allowance, MAX_DENSE_CELLS, unreadable};
use crate::domain::Result;

/// The attributes that can give a cell text of any length.
const TEXT_ATTRIBUTES: [&str; 4] =
    ["office:string-value", "office:date-value", "office:time-value", "table:formula"];

pub fn ensure_within_limits(content: impl BufRead) -> Result<()> {
    let mut xml = quick_xml::Reader::from_reader(content);
    xml.config_mut().expand_empty_elements = true;
    let mut measure = Measure::new();
    let mut buffer = Vec::new();
    loop {
        match xml.read_event_into(&mut buffer).map_err(unreadable)? {
            Event::Start(element) => measure.open(&element)?,
            Event::End(element) => measure.close(element.name().0),
            Event::Eof => return Ok(()),
            text => measure.add_text(text.len() as u64)?,
        }
        buffer.clear();
    }
}

/// What the reader is inside.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Document,
    Table,
    Row,
    Cell,
}

impl Level {
    fn of(element: &str) -> Option<Self> {
        match element {
            "table:table" => Some(Self::Table),
            "table:table-row" => Some(Self::Row),
            "table:table-cell" | "table:covered-table-cell" => Some(Self::Cell),
            _ => None,
        }
    }

    fn outer(self) -> Self {
        match self {
            Self::Document | Self::Table => Self::Document,
            Self::Row => Self::Table,
            Self::Cell => Self::Row,
        }
    }
}

/// A table's size so far. Sheets end in empty rows and cells that repeat to the edge, which cost nothing.
#[derive(Default)]
struct Extent {
    /// The rows and columns up to the end of the present cell.
    rows: u64,
    columns: u64,
    /// The columns up to the furthest cell that has a value.
    filled_columns: u64,
    /// The cells of the rectangle that holds every value.
    area: u64,
}

struct Measure {
    allowance: Allowance,
    level: Level,
    table: Extent,
    row_repeats: u64,
    /// How many cells the present one stands for.
    cell_copies: u64,
}

impl Measure {
    fn new() -> Self {
        let allowance = Allowance::with_cells(MAX_DENSE_CELLS);
        Self { allowance, level: Level::Document, table: Extent::default(), row_repeats: 1, cell_copies: 1 }
    }

    fn open(&mut self, element: &BytesStart<'_>) -> Result<()> {
        let name = element.name().0;
        let Some(level) = Level::of(name) else {
            // `text:s` stands for a run of spaces, and a paragraph or a tab for one character.
            return self.add_text(if name == "text:s" { count(element, "text:c")? } else { 1 });
        };
        if level.outer() != self.level {
            return Err(unreadable("it has a table inside a table"));
        }
        self.level = level;
        match level {
            Level::Document | Level::Table => self.table = Extent::default(),
            Level::Row => {
                self.row_repeats = count(element, "table:number-rows-repeated")?;
                self.table.rows = self.table.rows.saturating_add(self.row_repeats);
                self.table.columns = 0;
            }
            Level::Cell => self.open_cell(element)?,
        }
        Ok(())
    }

    fn open_cell(&mut self, cell: &BytesStart<'_>) -> Result<()> {
        let repeats = count(cell, "table:number-columns-repeated")?;
        self.table.columns = self.table.columns.saturating_add(repeats);
        self.cell_copies = repeats.saturating_mul(self.row_repeats);
        let mut has_value = false;
        for attribute in cell.attributes().with_checks(false) {
            let attribute = attribute.map_err(unreadable)?;
            let name = attribute.key.0;
            has_value |=
                name.starts_with("office:") || name.starts_with("calcext:") || name == "table:formula";
            if TEXT_ATTRIBUTES.contains(&name) {
                self.add_text(attribute.value.len() as u64)?;
            }
        }
        if has_value {
            let table = &mut self.table;
            table.filled_columns = table.filled_columns.max(table.columns);
            let area = table.rows.saturating_mul(table.filled_columns);
            self.allowance.take_cells(area - table.area)?;
            table.area = area;
        }
        Ok(())
    }

    fn add_text(&mut self, bytes: u64) -> Result<()> {
        if self.level != Level::Cell {
            return Ok(());
        }
        self.allowance.take_text(bytes.saturating_mul(self.cell_copies))
    }

    fn close(&mut self, element: &str) {
        if let Some(level) = Level::of(element) {
            self.level = level.outer();
        }
    }
}

/// An attribute that counts something, and is 1 if it is absent.
fn count(element: &BytesStart<'_>, name: &str) -> Result<u64> {
    let Some(attribute) = element.try_get_attribute(name).map_err(unreadable)? else { return Ok(1) };
    let count: u64 = attribute.value.parse().map_err(|_| unreadable(format!("{name} is not a count")))?;
    Ok(count.max(1))
}
