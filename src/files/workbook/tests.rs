use std::io::{Read, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::*;
use crate::files::testing::{saved, workbook};

fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>> {
    read(Source::open(saved(bytes).path(), u64::MAX)?)
}

fn refusal(bytes: &[u8]) -> String {
    sheets(bytes).err().unwrap().message
}

fn zipped(parts: &[(String, String)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(name.as_str(), SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// An xlsx of these lines, with each `MARK` in its XML replaced.
fn xlsx_with(lines: &str, replacement: &str) -> Vec<u8> {
    let bytes = workbook(&[("Sheet", lines)]).save_to_buffer().unwrap();
    let mut archive = ZipArchive::new(Cursor::new(bytes)).unwrap();
    let mut parts = Vec::new();
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).unwrap();
        let mut content = String::new();
        part.read_to_string(&mut content).unwrap();
        parts.push((part.name().unwrap().into_owned(), content.replace("MARK", replacement)));
    }
    zipped(&parts)
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><office:body><office:spreadsheet><table:table table:name="Sheet">{rows}</table:table></office:spreadsheet></office:body></office:document-content>"#
    );
    zipped(&[
        ("mimetype".to_owned(), "application/vnd.oasis.opendocument.spreadsheet".to_owned()),
        ("META-INF/manifest.xml".to_owned(), "<manifest:manifest/>".to_owned()),
        ("content.xml".to_owned(), content),
    ])
}

/// A block of cells that all hold `text`, or are empty if it is.
fn block(rows: u32, columns: u32, text: &str) -> String {
    let value = if text.is_empty() { "" } else { r#"office:value-type="string""# };
    format!(
        r#"<table:table-row table:number-rows-repeated="{rows}"><table:table-cell table:number-columns-repeated="{columns}" {value}>{text}</table:table-cell></table:table-row>"#
    )
}

#[test]
fn a_shared_string_counts_in_every_cell_that_shows_it() {
    let bomb = xlsx_with(&"MARK|MARK|MARK|MARK\n".repeat(1000), &"x".repeat(1 << 20));
    assert!(bomb.len() < 50_000);
    assert!(refusal(&bomb).contains("more than 128 MiB of text"));
}

#[test]
fn the_gaps_between_cells_count_as_cells() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    for row in 0..10_000 {
        sheet.write(row, 1000, 1).unwrap();
    }
    assert!(refusal(&book.save_to_buffer().unwrap()).contains("more than 10,000,000 cells"));
}

#[test]
fn a_part_that_inflates_too_far_is_refused_unread() {
    let mut bytes = zipped(&[("xl/sharedStrings.xml".to_owned(), "<sst/>".to_owned())]);
    // The directory's entry for a part gives its inflated size at byte 24, and the part's own header at 22.
    let directory = bytes.windows(4).position(|magic| magic == b"PK\x01\x02").unwrap();
    for at in [22, directory + 24] {
        bytes[at..at + 4].copy_from_slice(&(65_u32 << 20).to_le_bytes());
    }
    assert!(refusal(&bytes).contains("more than 64 MiB once it is unpacked"));
}

#[test]
fn repeated_cells_of_an_ods_count_each_time() {
    let far_corner = block(1, 1000, "a") + &block(90_000, 1, "") + &block(1, 1, "b");
    for (rows, cause) in [
        (block(90_000, 1000, "<text:p>a</text:p>"), "more than 4,000,000 cells"),
        (far_corner, "more than 4,000,000 cells"),
        (block(1000, 1000, &"x".repeat(200)), "more than 128 MiB of text"),
        (block(1000, 1000, r#"<text:s text:c="30000"/>"#), "more than 128 MiB of text"),
        (block(1, 1, &block(1, 1, "a")), "a table inside a table"),
    ] {
        let message = refusal(&ods(&rows));
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_empty_edge_of_an_ods_costs_nothing() {
    let rows = block(2, 3, "<text:p>a</text:p>") + &block(1_048_574, 16_384, "");
    let sheets = sheets(&ods(&rows)).unwrap();
    let cells: Vec<Vec<&str>> = sheets[0].rows.iter().map(|row| row.cells().collect()).collect();
    assert_eq!(cells, [["a"; 3]; 2]);
}

#[test]
fn a_shared_string_of_an_xls_counts_in_every_cell_too() {
    let record =
        |kind: u16, body: &[u8]| [&kind.to_le_bytes(), &(body.len() as u16).to_le_bytes(), body].concat();
    // The second string has 60,000 characters, and runs on into a record of wide ones.
    let strings = [&[0; 8][..], &[1, 0, 0, b'a'], &60_000_u16.to_le_bytes(), &[0], &[b'x'; 40_000]].concat();
    let rest = [&[1][..], &[b'x'; 40_000]].concat();
    let xls = |string: u8| {
        let cells = record(0x00fd, &[0, 0, 0, 0, 0, 0, string, 0, 0, 0]).repeat(3000);
        let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
        let stream = [record(0x00fc, &strings), record(0x003c, &rest), cells].concat();
        file.create_stream("Workbook").unwrap().write_all(&stream).unwrap();
        file.into_inner().into_inner()
    };
    let is_too_large =
        |bytes: Vec<u8>| sheets(&bytes).is_err_and(|error| error.message.contains("MiB of text"));
    assert!(is_too_large(xls(1)));
    assert!(!is_too_large(xls(0)));
}
