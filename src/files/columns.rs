//! Which column holds which field, however its header is spelled.

use unicode_normalization::UnicodeNormalization;

use super::cell::{Record, is_foreign_currency};

/// The `N` fields of one kind of file.
pub struct Vocabulary<const N: usize> {
    /// Each field's headers as `key` gives them, the most telling first.
    pub spellings: [&'static [&'static str]; N],
    /// Whether brackets hold remarks, as in `Email [Required]`, rather than units, as in `Cost (EUR)`.
    pub has_remarks: bool,
}

/// A header's letters and digits, in lower case and without accents.
pub fn key(header: &str) -> String {
    if header.is_ascii() {
        return header.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect();
    }
    let is_kept = |c: &char| c.is_alphanumeric() || is_foreign_currency(*c);
    header.nfkd().filter(is_kept).flat_map(char::to_lowercase).collect()
}

impl<const N: usize> Vocabulary<N> {
    /// The field that a header names, and the rank of that spelling.
    pub fn field(&self, header: &str) -> Option<(usize, usize)> {
        let mut header = header;
        if self.has_remarks {
            header = header.split(['[', '(', '（']).find(|part| !part.is_empty()).unwrap_or(header);
            header =
                ["user.", "profile."].iter().find_map(|path| header.strip_prefix(path)).unwrap_or(header);
        }
        let key = key(header);
        let rank = |spellings: &[&str]| spellings.iter().position(|spelling| *spelling == key);
        self.spellings.iter().enumerate().find_map(|(field, spellings)| Some((field, rank(spellings)?)))
    }

    pub fn columns(&self, header: &Record) -> Columns<N> {
        let mut best = [None::<(usize, usize)>; N];
        // `user@name` is an address, though its letters spell a header; `@timestamp` is a header.
        for (at, cell) in
            header.cells().enumerate().filter(|(_, cell)| !cell.contains('@') || cell.starts_with('@'))
        {
            if let Some((field, rank)) = self.field(cell)
                && best[field].is_none_or(|(_, better)| rank < better)
            {
                best[field] = Some((at, rank));
            }
        }
        Columns(best.map(|found| found.map(|(at, _)| at)))
    }
}

/// Each field's column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Columns<const N: usize>(pub [Option<usize>; N]);

impl<const N: usize> Columns<N> {
    pub fn count(&self) -> usize {
        self.0.iter().flatten().count()
    }

    pub fn has_any(&self, fields: &[usize]) -> bool {
        fields.iter().any(|&field| self.0[field].is_some())
    }

    pub fn holds(&self, column: usize) -> bool {
        self.0.contains(&Some(column))
    }

    pub fn get<'a>(&self, record: &'a Record, field: usize) -> &'a str {
        self.0[field].map_or("", |at| record.get(at))
    }
}
