//! What a reader says about the rows that it could not use, or left out on purpose.

use crate::domain::text;

/// How many lines a note lists before it says "and more".
const LINES_LISTED: usize = 10;

/// A row that could not be used. The rest of its file still can be.
#[derive(Debug, Clone, PartialEq)]
pub struct BadRow {
    /// Where the row starts in its file, counting from 1.
    pub line: u64,
    pub cause: String,
}

impl BadRow {
    pub(super) fn new(line: u64, cause: impl std::fmt::Display) -> Self {
        Self { line, cause: text::printable(&cause.to_string()).into_owned() }
    }
}

/// Lines left out for one reason, kept in bounded memory for one note.
#[derive(Debug, Default)]
pub struct Skipped {
    first_lines: Vec<u64>,
    count: usize,
}

impl Skipped {
    pub fn add(&mut self, line: u64) {
        self.count += 1;
        if self.first_lines.len() < LINES_LISTED {
            self.first_lines.push(line);
        }
    }

    /// A sentence such as `Skipped 2 totals rows (lines 4, 9).`, if anything was skipped.
    pub fn note(&self, noun: &str) -> Option<String> {
        if self.count == 0 {
            return None;
        }
        let lines: Vec<String> = self.first_lines.iter().map(u64::to_string).collect();
        let label = if self.count == 1 { "line" } else { "lines" };
        let more = if self.count > lines.len() { " and more" } else { "" };
        Some(format!("Skipped {} ({label} {}{more}).", text::count(self.count, noun), lines.join(", ")))
    }
}
