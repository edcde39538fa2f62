//! Splits delimited text into rows.
//!
//! The `csv` crate reads on through an unclosed quote, which would lose rows without a word, and it
//! does not see a quote that follows a space.

use super::cell::Record;
use super::decode::{MAX_ROW, Text};
use crate::domain::{Error, Result};

pub struct Delimited {
    text: Text,
    /// With none, each line is one cell.
    separator: Option<char>,
    /// The header's cell count, once it is known.
    width: Option<usize>,
    line: String,
    cell: String,
}

impl Delimited {
    pub fn new(text: Text, separator: Option<char>, width: Option<usize>) -> Self {
        Self { text, separator, width, line: String::new(), cell: String::new() }
    }

    pub fn next(&mut self, record: &mut Record) -> Result<bool> {
        record.start(self.text.line());
        if !self.text.next_line(&mut self.line)? {
            return Ok(false);
        }
        let Some(separator) = self.separator else {
            record.push(&self.line, false);
            return Ok(true);
        };
        let is_padding = |c: char| c != separator && (c.is_whitespace() || c == '\u{feff}');
        let mut at = 0;
        loop {
            let inside = self.line[at..].trim_start_matches(is_padding).strip_prefix('"').map(str::len);
            let closed = match inside {
                Some(left) => self.quoted(self.line.len() - left, separator, record.line)?,
                None => None,
            };
            let end = closed
                .unwrap_or_else(|| self.line[at..].find(separator).map_or(self.line.len(), |it| at + it));
            record.push(if closed.is_some() { &self.cell } else { &self.line[at..end] }, false);
            if end == self.line.len() {
                return Ok(true);
            }
            at = end + separator.len_utf8();
        }
    }

    /// Reads a quoted cell, over several lines if need be, and gives where it ends in the last.
    /// `None` means that the quotes are part of the text, as in `"Bud" Smith`.
    fn quoted(&mut self, mut at: usize, separator: char, start: u64) -> Result<Option<usize>> {
        let broken = || {
            Error::invalid(format!(
                "line {start}: a quote is not closed, and swallows the rows after it; close or remove the quote"
            ))
        };
        let width = self.width;
        let is_a_row = |line: &str| Some(line.split(separator).count()) == width;
        let (mut spans_lines, mut all_rows) = (false, true);
        self.cell.clear();
        loop {
            let Some(quote) = self.line[at..].find('"') else {
                all_rows &= is_a_row(&self.line);
                self.cell.push_str(&self.line[at..]);
                self.cell.push('\n');
                if !self.text.next_line(&mut self.line)? || self.cell.len() > MAX_ROW {
                    return Err(broken());
                }
                (at, spans_lines) = (0, true);
                continue;
            };
            self.cell.push_str(&self.line[at..at + quote]);
            at += quote + 1;
            if self.line[at..].starts_with('"') {
                self.cell.push('"');
                at += 1;
                continue;
            }
            let rest = self.line[at..].trim_start_matches(|c: char| c != separator && c.is_whitespace());
            let closes = rest.is_empty() || rest.starts_with(separator);
            // Two stray quotes can pair up. Every line between them is then as wide as the header.
            if spans_lines && (!closes || (all_rows && is_a_row(&self.line))) {
                return Err(broken());
            }
            return Ok(closes.then(|| self.line.len() - rest.len()));
        }
    }
}
