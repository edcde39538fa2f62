//! One row's cells, and the tidying that every cell gets.

use super::export;
use crate::domain::{Error, Result, text};

/// A row of a table. It is reused from row to row, so that reading allocates nothing.
#[derive(Debug, Clone, Default)]
pub struct Record {
    pub line: u64,
    text: String,
    /// Where each cell ends, and whether the file stores it as a number.
    ends: Vec<(usize, bool)>,
}

impl Record {
    pub fn start(&mut self, line: u64) {
        self.line = line;
        self.text.clear();
        self.ends.clear();
    }

    pub fn push(&mut self, cell: &str, is_number: bool) {
        self.text.push_str(export::unguarded(trimmed(cell)));
        self.ends.push((self.text.len(), is_number));
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Empty past the row's end.
    pub fn get(&self, at: usize) -> &str {
        let Some(&(end, _)) = self.ends.get(at) else { return "" };
        &self.text[at.checked_sub(1).map_or(0, |before| self.ends[before].0)..end]
    }

    pub fn is_number(&self, at: usize) -> bool {
        self.ends.get(at).is_some_and(|&(_, is_number)| is_number)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|at| self.get(at))
    }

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

    /// A comment, or the fence around text copied from Markdown.
    pub fn is_remark(&self) -> bool {
        let first = self.get(0);
        let alone = first.len() == self.text.len();
        first.starts_with("# ")
            || first.starts_with("```")
            || (alone && (first.starts_with('#') || first.starts_with("//")) && !is_sheet_error(first))
    }

    /// A label such as `Total` with nothing but figures beside it, or a report's last words.
    pub fn is_footer(&self) -> bool {
        let is_figure = |cell: &&str| {
            !cell.contains(|c: char| c.is_alphabetic() || c == ':')
                || is_tally(cell)
                || cell.eq_ignore_ascii_case("usd")
        };
        let mut words = self.filled().filter(|cell| !is_figure(cell));
        match (words.next(), words.next()) {
            (Some(label), None) => is_footer_label(label),
            (None, _) => self.filled().all(is_tally),
            _ => false,
        }
    }
}

fn is_footer_label(label: &str) -> bool {
    const TOTALS: [&str; 9] =
        ["total", "totals", "grand total", "subtotal", "sum", "count", "summe", "gesamt", "totaal"];
    const OPENINGS: [&str; 9] = [
        "total ",
        "total:",
        "count:",
        "exported ",
        "exported:",
        "generated ",
        "generated:",
        "printed ",
        "end of ",
    ];
    let opens =
        |opening: &&str| label.get(..opening.len()).is_some_and(|it| it.eq_ignore_ascii_case(opening));
    TOTALS.iter().any(|total| label.trim_end_matches(':').eq_ignore_ascii_case(total))
        || OPENINGS.iter().any(opens)
}

/// `3 users`, `(12 rows)`.
fn is_tally(cell: &str) -> bool {
    const NOUNS: [&str; 8] = ["user", "people", "row", "record", "event", "seat", "member", "employee"];
    let cell = cell.trim_start_matches('(');
    cell.starts_with(|c: char| c.is_ascii_digit())
        && cell
            .split_once(' ')
            .is_some_and(|(_, noun)| NOUNS.iter().any(|it| text::fold(noun).starts_with(it)))
}

/// What a failed formula leaves in its cell.
fn is_sheet_error(cell: &str) -> bool {
    matches!(cell, "#N/A" | "#REF!" | "#VALUE!" | "#DIV/0!" | "#NAME?" | "#NUM!" | "#NULL!" | "#SPILL!")
}

pub fn not_failed(cell: &str) -> Result<&str> {
    if is_sheet_error(cell) {
        return Err(Error::invalid(format!("is the spreadsheet error {cell}; fix its formula")));
    }
    Ok(cell)
}

/// Without the padding and invisible marks that copying and fixed-width exports leave around text.
pub fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace()
            || matches!(c, '\0' | '\x1a' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
    })
}

/// A value in quotes, cut to a length that suits a message.
pub fn quoted(value: &str) -> String {
    match value.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}...\"", &value[..end]),
        None => format!("\"{value}\""),
    }
}

/// Whether this is the sign of any money but whole dollars.
pub fn is_foreign_currency(c: char) -> bool {
    matches!(c, '¢' | '£' | '¥' | '฿' | '\u{20a0}'..='\u{20cf}')
}

/// The ASCII twin of a full-width character, as East Asian keyboards type them.
pub fn narrow(c: char) -> char {
    match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        '\u{2212}' => '-',
        '\u{2019}' => '\'',
        c if c.is_whitespace() => ' ',
        c => c,
    }
}

/// The cell with each full-width character replaced by its ASCII twin.
pub fn narrowed(cell: &str) -> std::borrow::Cow<'_, str> {
    if cell.is_ascii() { cell.into() } else { cell.chars().map(narrow).collect() }
}
