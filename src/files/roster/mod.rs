//! Reads rosters: the people in a spreadsheet, a directory's export or a bare list.

mod accounts;
mod headed;
mod headers;
mod list;
mod people;
mod person;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::people::People;
pub use self::people::Roster;
use super::decode::TextFile;
use super::source::{Source, blame};
use super::table::Table;
use super::workbook;
use crate::domain::Result;

const MAX_ROSTER: u64 = 512 << 20;

/// Reads a roster; `-` is standard input. An error means that none of the file can be trusted.
pub fn read_roster(path: &Path) -> Result<Roster> {
    read(path).map_err(|error| blame(path, error))
}

fn read(path: &Path) -> Result<Roster> {
    let source = Source::open(path, MAX_ROSTER)?;
    let table = if workbook::is_workbook(&source)? {
        Table::in_workbook(source, headers::score)?
    } else {
        Table::in_text(TextFile::detect(source)?, headers::score)?
    };
    let mut people = People::with_notes(table.notes.clone());
    match &table.header {
        Some(header) => headed::read(&table, header.clone(), &mut people)?,
        None => list::read(&table, &mut people)?,
    }
    Ok(people.finish())
}
