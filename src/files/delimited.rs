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
    /// The line being split. A quoted cell may move it on to a later one.
    line: String,
    /// The content of the last quoted cell.
    quoted: String,
}

impl Delimited {
    pub fn new(text: Text, separator: Option<char>, width: Option<usize>) -> Self {
        Self { text, separator, width, line: String::new(), quoted: String::new() }
    }

    /// The number of the line that is read next.
    pub fn line(&self) -> u64 {
        self.text.line()
    }

    /// Puts the next row in `record`. False at the end of the file.
    pub fn next(&mut self, record: &mut Record) -> Result<bool> {
        record.start(self.text.line());
        if !self.text.next_line(&mut self.line)? {
            return Ok(false);
        }
        let Some(separator) = self.separator else {
            record.push(&self.line);
            return Ok(true);
        };
        let mut start = 0;
        loop {
            let end = self.read_cell(start, separator, record)?;
            if end == self.line.len() {
                return Ok(true);
            }
            start = end + separator.len_utf8();
        }
    }

    /// Adds the cell that begins at `start` to `record`, and gives where it ends in the line.
    fn read_cell(&mut self, start: usize, separator: char, record: &mut Record) -> Result<usize> {
        let is_padding = |c: char| c != separator && (c.is_whitespace() || c == '\u{feff}');
        if let Some(inside) = self.line[start..].trim_start_matches(is_padding).strip_prefix('"') {
            let after_quote = self.line.len() - inside.len();
            if let Some(end) = self.read_quoted(after_quote, separator, record.line)? {
                record.push(&self.quoted);
                return Ok(end);
            }
        }
        let rest = &self.line[start..];
        let length = rest.find(separator).unwrap_or(rest.len());
        record.push(&rest[..length]);
        Ok(start + length)
    }

    /// Reads a quoted cell, over several lines if need be, and gives where it ends in the last.
    /// `None` means that the quotes are part of the text, as in `"Bud" Smith`.
    fn read_quoted(&mut self, start: usize, separator: char, first_line: u64) -> Result<Option<usize>> {
        self.quoted.clear();
        let mut after_quote = self.copy_to_closing_quote(start);
        let spans_lines = after_quote.is_none();
        // Two stray quotes can pair up. Every line from one to the other is then as wide as the header.
        let mut every_line_is_a_row = spans_lines && self.line_is_a_row(separator);
        let after_quote = loop {
            if let Some(position) = after_quote {
                break position;
            }
            self.quoted.push('\n');
            if !self.text.next_line(&mut self.line)? || self.quoted.len() > MAX_ROW {
                return Err(unclosed_quote(first_line));
            }
            every_line_is_a_row &= self.line_is_a_row(separator);
            after_quote = self.copy_to_closing_quote(0);
        };
        let rest = self.line[after_quote..].trim_start_matches(|c: char| c != separator && c.is_whitespace());
        let ends_cell = rest.is_empty() || rest.starts_with(separator);
        if spans_lines && (!ends_cell || every_line_is_a_row) {
            return Err(unclosed_quote(first_line));
        }
        Ok(ends_cell.then_some(self.line.len() - rest.len()))
    }

    /// Copies the line from `start` up to a quote that is not doubled, and gives the position after it.
    /// With no such quote it copies the rest of the line.
    fn copy_to_closing_quote(&mut self, start: usize) -> Option<usize> {
        let mut rest = &self.line[start..];
        while let Some((before, after)) = rest.split_once('"') {
            self.quoted.push_str(before);
            let Some(after_pair) = after.strip_prefix('"') else {
                return Some(self.line.len() - after.len());
            };
            self.quoted.push('"');
            rest = after_pair;
        }
        self.quoted.push_str(rest);
        None
    }

    fn line_is_a_row(&self, separator: char) -> bool {
        Some(self.line.split(separator).count()) == self.width
    }
}

fn unclosed_quote(line: u64) -> Error {
    Error::invalid(format!(
        "line {line}: a quote is not closed, and swallows the rows after it; close or remove the quote"
    ))
}
