//! An answer for a person: sentences, labelled values and tables.

use std::fmt::Display;

use super::{Cell, Table};
use crate::domain::{Time, Zone, text};

pub struct Page {
    zone: Zone,
    ascii: bool,
    text: String,
}

impl Page {
    pub fn new(zone: Zone, ascii: bool) -> Self {
        Self { zone, ascii, text: String::new() }
    }

    pub fn zone(&self) -> &Zone {
        &self.zone
    }

    /// In the tenant's zone.
    pub fn time(&self, time: Time) -> String {
        self.zone.stamp(time)
    }

    /// ` until 2024-01-10 09:00 UTC`, or nothing if the time is not known.
    pub fn when(&self, word: &str, time: Option<Time>) -> String {
        time.map(|time| format!(" {word} {}", self.time(time))).unwrap_or_default()
    }

    pub fn line(&mut self, line: impl Display) {
        self.text.extend([text::printable(&line.to_string()).trim_end(), "\n"]);
    }

    pub fn gap(&mut self) {
        self.text.push('\n');
    }

    /// Labelled values, leaving out those that are empty.
    pub fn fields<'a>(&mut self, fields: impl IntoIterator<Item = (&'a str, Cell)>) {
        let fields: Vec<_> = fields.into_iter().filter(|(_, cell)| !matches!(cell, Cell::Empty)).collect();
        let width = fields.iter().map(|(label, _)| label.len()).max().unwrap_or_default();
        for (label, cell) in fields {
            self.line(format_args!("{label:width$}  {}", cell.shown(&self.zone, self.ascii)));
        }
    }

    pub fn table<T>(&mut self, table: &Table<'_, T>) {
        for line in table.lines(&self.zone, self.ascii) {
            self.line(line);
        }
    }

    pub fn table_or<T>(&mut self, table: &Table<'_, T>, empty: &str) {
        if table.is_empty() { self.line(empty) } else { self.table(table) }
    }

    /// A table below other things, if it has any rows.
    pub fn section<T>(&mut self, table: &Table<'_, T>) {
        if !table.is_empty() {
            self.gap();
            self.table(table);
        }
    }

    pub fn finish(self) -> String {
        if self.ascii { self.text.replace(char::REPLACEMENT_CHARACTER, "?") } else { self.text }
    }
}
