//! What must hold for any input. Each function is one target, and panics on a fault.

use std::io::Write;
use std::sync::LazyLock;

use serde_json::Value;

use crate::domain::{Result, UsageUsd, Zone};
use crate::files::cell::Record;
use crate::files::decode::TextFile;
use crate::files::delimited::Delimited;
use crate::files::source::Source;
use crate::files::usage::date::{self, DateEvidence, DateRule};
use crate::files::usage::evidence::Evidence;
use crate::files::usage::number::{self, DecimalMark, DecimalMarks};
use crate::files::usage::options::DateOrder;
use crate::files::usage::read::entries::{Entries, JsonLayout};
use crate::json_filter::JsonFilter;

/// An amount that is read is in range and reads back, and the file's convention changes only an ambiguous one.
pub fn amounts(cell: &str) {
    const UNITS: &[&str] = &["US$", "USD", "$"];
    let read = |cell: &str, mark: Option<DecimalMark>| -> Result<UsageUsd> {
        number::parse(cell, UNITS, DecimalMarks { with_comma: mark, with_point: mark })
    };
    number::observe(cell, UNITS, &mut Evidence::None);
    for mark in [DecimalMark::Point, DecimalMark::Comma] {
        let Ok(amount) = read(cell, Some(mark)) else { continue };
        assert!((UsageUsd::ZERO..=UsageUsd::whole(1_000_000_000)).contains(&amount));
        assert_eq!(read(&amount.grouped(9), Some(DecimalMark::Point)), Ok(amount));
        assert_eq!(read(cell, None).unwrap_or(amount), amount);
    }
    if let Ok(amount) = cell.parse::<UsageUsd>()
        && let Ok(float) = cell.trim().parse::<f64>()
    {
        let exact: f64 = amount.to_string().parse().unwrap();
        assert!((exact - float).abs() <= 1e-9 + float.abs() * 1e-12, "{amount} is not {float}");
    }
    if let Ok(count) = number::parse_stored_count(cell)
        && let Ok(float) = cell.parse::<f64>()
    {
        assert!((count as f64 - float).abs() <= 1e-9 + float * 1e-12, "{count} is not {float}");
    }
    let _ = number::parse_count(cell);
}

/// A time that is read reads back, and one that needs no date order is the same under some order.
pub fn dates(cell: &str) {
    static ZONE: LazyLock<Zone> = LazyLock::new(|| "America/Los_Angeles".parse().unwrap());
    let stated = [DateOrder::DayFirst, DateOrder::MonthFirst]
        .map(|order| date::parse(cell, DateRule::Stated(order), &ZONE).ok());
    let mut evidence = DateEvidence::default();
    evidence.observe(cell, false);
    let rule = DateRule::Inferred(evidence);
    let year = date::year(cell);
    if let Ok(time) = date::parse(cell, rule, &ZONE) {
        assert!(stated.contains(&Some(time)));
        assert_eq!(date::parse(&time.to_string(), rule, &ZONE), Ok(time));
        let found = Zone::default().day(time).date().year();
        assert!(year.is_some_and(|year| (year - found).abs() <= 1), "{time} is not in {year:?}");
    }
}

/// Any bytes are split or refused, and the rows read back once the `csv` crate has written them.
pub fn delimited(bytes: &[u8]) {
    let Ok(file) = text_file(bytes) else { return };
    for separator in [',', '\t', '§'] {
        let _ = split(&file, separator, Some(3));
    }
    let Ok(rows) = split(&file, ';', None) else { return };
    // A first line of plain text keeps the rest from being taken for UTF-16 or a binary file.
    let controls = rows.concat().concat().bytes().filter(|byte| *byte < b' ' && *byte != b'\n').count();
    let padding = "x".repeat(40 * controls + 16);
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    writer.write_record([&padding]).unwrap();
    for row in &rows {
        writer.write_record(row).unwrap();
    }
    let written = text_file(&writer.into_inner().unwrap()).unwrap();
    let reread = split(&written, ',', None).unwrap();
    let tidied = |row: &Vec<String>| {
        let mut record = Record::default();
        row.iter().for_each(|cell| record.push(cell));
        cells(&record)
    };
    assert_eq!(reread[1..], rows.iter().map(tidied).collect::<Vec<_>>());
}

fn text_file(bytes: &[u8]) -> Result<TextFile> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    TextFile::detect(Source::whole(file).unwrap())
}

fn split(file: &TextFile, separator: char, width: Option<usize>) -> Result<Vec<Vec<String>>> {
    let mut reader = Delimited::new(file.read(), Some(separator), width);
    let mut record = Record::default();
    let mut rows = Vec::new();
    let mut last_line = 0;
    while reader.next(&mut record)? {
        assert!(record.line > last_line);
        last_line = record.line;
        rows.push(cells(&record));
    }
    Ok(rows)
}

fn cells(record: &Record) -> Vec<String> {
    record.cells().map(str::to_owned).collect()
}

/// Any bytes are cut into entries or refused, and a valid array gives exactly its items.
pub fn json_entries(bytes: &[u8]) {
    let Ok(file) = text_file(bytes) else { return };
    let _ = JsonLayout::of(&file);
    let _ = entries(&file, JsonLayout::Lines);
    let found = entries(&file, JsonLayout::Document);
    if let Ok(Value::Array(items)) = serde_json::from_slice(bytes) {
        let parsed: Vec<Value> =
            found.unwrap().iter().map(|entry| serde_json::from_str(entry).unwrap()).collect();
        assert_eq!(parsed, items);
    }
}

fn entries(file: &TextFile, layout: JsonLayout) -> Result<Vec<String>> {
    let mut reader = Entries::new(file, layout);
    let mut found = Vec::new();
    while let Some((_, entry)) = reader.next()? {
        found.push(entry.to_owned());
    }
    Ok(found)
}

const WANTED: &[&str] = &["id", "a"];

/// The output is bounded and the same in any chunks, and for valid JSON it is the tree without the other members.
pub fn json_filter(bytes: &[u8]) {
    let output = filtered(bytes, bytes.len().max(1));
    assert!(output.len() <= 5 * bytes.len());
    assert_eq!(filtered(bytes, 1), output);
    // The filter compares names as they are written, and so would drop one that is spelled with escapes.
    let has_escaped_letter = bytes.windows(2).any(|pair| pair == b"\\u");
    if let Ok(mut tree) = serde_json::from_slice(bytes)
        && !has_escaped_letter
    {
        prune(&mut tree);
        assert_eq!(serde_json::from_slice::<Value>(&output).unwrap(), tree);
    }
}

fn filtered(bytes: &[u8], chunk_length: usize) -> Vec<u8> {
    let mut filter = JsonFilter::new(WANTED);
    let mut output = Vec::new();
    for chunk in bytes.chunks(chunk_length) {
        filter.push(chunk, &mut output);
    }
    output
}

fn prune(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(prune),
        Value::Object(members) => {
            members.retain(|name, _| WANTED.contains(&name.as_str()));
            members.values_mut().for_each(prune);
        }
        _ => {}
    }
}
