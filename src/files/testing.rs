//! Ways to save a test's sample file.

use proptest::test_runner::{Config, RngSeed};
use rust_xlsxwriter::Workbook;
use tempfile::NamedTempFile;

/// The file has no extension: its content alone says what it is.
pub fn saved(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    file
}

pub fn utf16(text: &str, little_endian: bool) -> Vec<u8> {
    text.encode_utf16().flat_map(if little_endian { u16::to_le_bytes } else { u16::to_be_bytes }).collect()
}

pub fn windows_1252(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into_owned()
}

/// Sheets of text cells, each given as a name and lines with `|` between cells.
pub fn workbook(sheets: &[(&str, &str)]) -> Workbook {
    let mut book = Workbook::new();
    for (name, lines) in sheets {
        let sheet = book.add_worksheet().set_name(*name).unwrap();
        for (row, line) in (0..).zip(lines.lines()) {
            sheet.write_row(row, 0, line.split('|')).unwrap();
        }
    }
    book
}

pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(7), failure_persistence: None, cases: 200, ..Config::default() }
}
