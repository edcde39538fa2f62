//! Files as people save them: rosters, usage, settings, and CSV going out.

mod cell;
mod columns;
mod decode;
mod delimited;
mod export;
mod prices;
mod roster;
mod sheet;
mod source;
mod table;
#[cfg(test)]
mod testing;
mod usage;

pub use decode::read_text;
pub use export::write_csv;
pub use prices::{PriceFile, read_prices};
pub use roster::{Roster, read_roster};
pub use usage::{DateOrder, UsageFile, UsageOptions};

use crate::domain::text;

/// A row that could not be used. The rest of its file still can be.
#[derive(Debug, Clone, PartialEq)]
pub struct BadRow {
    /// Where the row starts in its file, counting from 1.
    pub line: u64,
    pub cause: String,
}

impl BadRow {
    fn new(line: u64, cause: impl std::fmt::Display) -> Self {
        Self { line, cause: text::printable(&cause.to_string()).into_owned() }
    }
}

/// Lines left out for one reason, kept in bounded memory for one note.
#[derive(Debug, Default)]
struct Skipped {
    first: Vec<u64>,
    count: usize,
}

impl Skipped {
    fn add(&mut self, line: u64) {
        self.count += 1;
        if self.first.len() < 10 {
            self.first.push(line);
        }
    }

    /// `Skipped 2 totals rows (lines 4, 9).`
    fn note(&self, noun: &str) -> Option<String> {
        let lines = self.first.iter().map(u64::to_string).collect::<Vec<_>>().join(", ");
        let label = if self.count == 1 { "line" } else { "lines" };
        let more = if self.count > self.first.len() { " and more" } else { "" };
        (self.count > 0)
            .then(|| format!("Skipped {} ({label} {lines}{more}).", text::count(self.count, noun)))
    }
}
