//! Opens an xls workbook, after measuring it. Every cell that names a shared string gets a copy of it.

use std::io::{Cursor, Read};

use calamine::{Xls, XlsError, XlsOptions};

use super::limits::{Allowance, MAX_BYTES, MAX_DENSE_CELLS, too_many_cells, unreadable};
use crate::domain::Result;

/// The kinds of record that matter here, from Microsoft's [MS-XLS].
const SHARED_STRINGS: u16 = 0x00fc;
const CONTINUATION: u16 = 0x003c;
const SHARED_STRING_CELL: u16 = 0x00fd;

pub fn open(bytes: &[u8]) -> Result<Xls<Cursor<&[u8]>>> {
    if let Some(stream) = workbook_stream(bytes) {
        ensure_text_within_limits(&stream)?;
    }
    let mut options = XlsOptions::default();
    options.max_cells = MAX_DENSE_CELLS as usize;
    Xls::new_with_options(Cursor::new(bytes), options).map_err(|error| match error {
        XlsError::CellLimitExceeded { .. } => too_many_cells(MAX_DENSE_CELLS),
        error => unreadable(error),
    })
}

fn workbook_stream(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
    let name = ["Workbook", "Book"].into_iter().find(|name| file.is_stream(name))?;
    let mut stream = Vec::new();
    file.open_stream(name).ok()?.take(MAX_BYTES).read_to_end(&mut stream).ok()?;
    Some(stream)
}

fn ensure_text_within_limits(stream: &[u8]) -> Result<()> {
    let mut allowance = Allowance::with_cells(MAX_DENSE_CELLS);
    let mut lengths = Vec::new();
    let mut records = Records(stream);
    while let Some((kind, body)) = records.next() {
        if kind == SHARED_STRINGS {
            let mut strings = Strings { body, records: records.clone() };
            // The table opens with two counts of four bytes each.
            strings.skip(8);
            lengths.extend(std::iter::from_fn(|| strings.next_length()));
        } else if kind == SHARED_STRING_CELL
            && let Some(index) = body.get(6..).and_then(<[u8]>::first_chunk)
        {
            let length = lengths.get(u32::from_le_bytes(*index) as usize).copied().unwrap_or(0);
            allowance.take_text(u64::from(length))?;
        }
    }
    Ok(())
}

/// A stream's records, each as its kind and its body.
#[derive(Clone)]
struct Records<'a>(&'a [u8]);

impl<'a> Records<'a> {
    fn next(&mut self) -> Option<(u16, &'a [u8])> {
        let (kind, rest) = self.0.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk()?;
        let (body, rest) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
        self.0 = rest;
        Some((u16::from_le_bytes(*kind), body))
    }
}

/// The table of shared strings, which runs on through any number of continuation records.
struct Strings<'a> {
    body: &'a [u8],
    records: Records<'a>,
}

impl Strings<'_> {
    const HAS_WIDE_CHARACTERS: u8 = 0x01;
    const HAS_PHONETICS: u8 = 0x04;
    const HAS_FORMATTING: u8 = 0x08;

    /// Passes one string, and gives its length in characters.
    fn next_length(&mut self) -> Option<u16> {
        let length = u16::from_le_bytes(self.bytes()?);
        let [flags] = self.bytes()?;
        let mut trailer = 0;
        if flags & Self::HAS_FORMATTING != 0 {
            trailer += 4 * usize::from(u16::from_le_bytes(self.bytes()?));
        }
        if flags & Self::HAS_PHONETICS != 0 {
            trailer += u32::from_le_bytes(self.bytes()?) as usize;
        }
        self.skip_characters(length.into(), flags)?;
        self.skip(trailer);
        Some(length)
    }

    /// Where a string runs into the next record, that record opens with new flags for the rest of it.
    fn skip_characters(&mut self, mut count: usize, mut flags: u8) -> Option<()> {
        loop {
            let width = if flags & Self::HAS_WIDE_CHARACTERS != 0 { 2 } else { 1 };
            let here = count.min(self.body.len() / width);
            self.body = &self.body[here * width..];
            count -= here;
            if count == 0 {
                return Some(());
            }
            self.continue_in_next_record()?;
            [flags] = self.bytes()?;
        }
    }

    fn skip(&mut self, mut count: usize) {
        while count > self.body.len() {
            count -= self.body.len();
            if self.continue_in_next_record().is_none() {
                return;
            }
        }
        self.body = &self.body[count..];
    }

    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        while self.body.is_empty() {
            self.continue_in_next_record()?;
        }
        let (bytes, rest) = self.body.split_first_chunk()?;
        self.body = rest;
        Some(*bytes)
    }

    fn continue_in_next_record(&mut self) -> Option<()> {
        self.body = &[];
        let mut records = self.records.clone();
        let (kind, body) = records.next()?;
        if kind != CONTINUATION {
            return None;
        }
        self.body = body;
        self.records = records;
        Some(())
    }
}
