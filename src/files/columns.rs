//! Compares the names of columns, however they are spelled.

use unicode_normalization::UnicodeNormalization;

use super::cell::is_foreign_currency;

/// A header's letters and digits, in lower case and without accents. `Cost (€)` stays apart from `Cost`.
pub fn key(header: &str) -> String {
    if header.is_ascii() {
        return header.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect();
    }
    let is_kept = |c: &char| c.is_alphanumeric() || is_foreign_currency(*c);
    header.nfkd().filter(is_kept).flat_map(char::to_lowercase).collect()
}

/// Whether a cell can be a header. `user@name` is an address, though its letters spell one.
pub fn can_be_header(cell: &str) -> bool {
    !cell.contains('@') || cell.starts_with('@')
}
