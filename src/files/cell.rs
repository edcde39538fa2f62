//! One row's cells, and the tidying that every cell gets.

use std::borrow::Cow;

use super::export;
use crate::domain::{Error, Result, text};

/// The longest value that a message quotes, in characters.
const MAX_QUOTED: usize = 60;

/// A row of a table. It is reused from row to row, so that reading allocates nothing.
#[derive(Debug, Clone, Default)]
pub struct Record {
    pub line: u64,
    /// Every cell's text, end to end.
    text: String,
    cells: Vec<CellEnd>,
}

#[derive(Debug, Clone, Copy)]
struct CellEnd {
    offset: usize,
    /// Whether the file stores the cell as a number.
    is_number: bool,
}

impl Record {
    pub fn start(&mut self, line: u64) {
        self.line = line;
        self.text.clear();
        self.cells.clear();
    }

    pub fn push(&mut self, cell: &str) {
        self.text.push_str(export::unguarded(trimmed(cell)));
        self.cells.push(CellEnd { offset: self.text.len(), is_number: false });
    }

    pub fn push_number(&mut self, digits: &str) {
        self.text.push_str(digits);
        self.cells.push(CellEnd { offset: self.text.len(), is_number: true });
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Empty past the row's end.
    pub fn get(&self, column: usize) -> &str {
        let Some(end) = self.cells.get(column) else { return "" };
        let start = if column == 0 { 0 } else { self.cells[column - 1].offset };
        &self.text[start..end.offset]
    }

    pub fn is_number(&self, column: usize) -> bool {
        self.cells.get(column).is_some_and(|cell| cell.is_number)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.get(column))
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    pub fn has_at_sign(&self) -> bool {
        self.text.contains('@')
    }

    pub fn has_digit(&self) -> bool {
        self.text.bytes().any(|byte| byte.is_ascii_digit())
    }

    /// Whether it is a comment, or the fence around text copied from Markdown.
    pub fn is_remark(&self) -> bool {
        let first = self.get(0);
        if first.starts_with("# ") || first.starts_with("```") {
            return true;
        }
        let is_alone = first.len() == self.text.len();
        is_alone && (first.starts_with('#') || first.starts_with("//")) && !is_sheet_error(first)
    }

    /// Whether it is a label such as `Total` with nothing but figures beside it, or a report's last words.
    pub fn is_footer(&self) -> bool {
        let mut words = self.filled().filter(|cell| !is_figure(cell));
        match (words.next(), words.next()) {
            (Some(label), None) => is_footer_label(label),
            (None, _) => self.filled().all(is_tally),
            _ => false,
        }
    }
}

fn is_figure(cell: &str) -> bool {
    let is_number = !cell.contains(|c: char| c.is_alphabetic() || c == ':');
    is_number || is_tally(cell) || cell.eq_ignore_ascii_case("usd")
}

fn is_footer_label(label: &str) -> bool {
    const TOTALS: [&str; 9] =
        ["total", "totals", "grand total", "subtotal", "sum", "count", "summe", "gesamt", "totaal"];
    #[rustfmt::skip]
    const OPENINGS: [&str; 9] = [
        "total ", "total:", "count:", "exported ", "exported:", "generated ", "generated:", "printed ", "end of ",
    ];
    let opens_with =
        |opening: &str| label.get(..opening.len()).is_some_and(|start| start.eq_ignore_ascii_case(opening));
    TOTALS.iter().any(|total| label.trim_end_matches(':').eq_ignore_ascii_case(total))
        || OPENINGS.into_iter().any(opens_with)
}

/// Whether it counts the rows, as `3 users` and `(12 rows)` do.
fn is_tally(cell: &str) -> bool {
    const NOUNS: [&str; 8] = ["user", "people", "row", "record", "event", "seat", "member", "employee"];
    let Some((number, counted)) = cell.trim_start_matches('(').split_once(' ') else { return false };
    if !number.starts_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    let counted = text::fold(counted);
    NOUNS.iter().any(|noun| counted.starts_with(noun))
}

/// Whether it is what a failed formula leaves in its cell.
fn is_sheet_error(cell: &str) -> bool {
    matches!(cell, "#N/A" | "#REF!" | "#VALUE!" | "#DIV/0!" | "#NAME?" | "#NUM!" | "#NULL!" | "#SPILL!")
}

pub fn ensure_not_sheet_error(cell: &str) -> Result<&str> {
    if is_sheet_error(cell) {
        return Err(Error::invalid(format!("is the spreadsheet error {cell}; fix its formula")));
    }
    Ok(cell)
}

/// The cell without the padding and invisible marks that copying and fixed-width exports leave around text.
pub fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace()
            || matches!(c, '\0' | '\x1a' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
    })
}

/// A value in quotes, cut to a length that suits a message.
pub fn quoted(value: &str) -> String {
    match value.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("\"{}...\"", &value[..end]),
        None => format!("\"{value}\""),
    }
}

/// Whether this is the sign of any money but whole dollars.
pub fn is_foreign_currency(c: char) -> bool {
    matches!(c, '¢' | '£' | '¥' | '฿' | '\u{20a0}'..='\u{20cf}')
}

/// The cell with ASCII in place of the full-width characters that East Asian keyboards type, and of
/// typographers' minus signs, apostrophes and spaces.
pub fn narrowed(cell: &str) -> Cow<'_, str> {
    const FULL_WIDTH_OFFSET: u32 = 0xfee0;
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - FULL_WIDTH_OFFSET).unwrap_or(c),
        '\u{2212}' => '-',
        '\u{2019}' => '\'',
        c if c.is_whitespace() => ' ',
        c => c,
    };
    if cell.is_ascii() { cell.into() } else { cell.chars().map(narrow).collect() }
}
