//! Tells a file's encoding from its bytes.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::text::{CHUNK, whole_characters};
use crate::domain::{Error, Result};
use crate::files::source::Source;

const FIX: &str = "save the file as UTF-8";

/// The first bytes of files that are often mistaken for text.
const SIGNATURES: [(&[u8], &str); 6] = [
    (b"%PDF-", "a PDF"),
    (b"{\\rtf", "rich text"),
    (b"\x1f\x8b", "compressed"),
    (b"PK\x03\x04", "a workbook or archive"),
    (b"\x89PNG", "a picture"),
    (b"SQLite format 3\0", "a database"),
];

pub struct Detected {
    pub encoding: &'static Encoding,
    /// Says so if the encoding is a guess.
    pub note: Option<String>,
}

pub fn detect(source: &Source) -> Result<Detected> {
    let head = source.head(CHUNK)?;
    let marked = Encoding::for_bom(&head).map(|(encoding, _)| encoding);
    let encoding = marked.or_else(|| unmarked_utf16(&head)).unwrap_or(UTF_8);
    ensure_not_binary(&head, encoding)?;
    if encoding != UTF_8 {
        return Ok(Detected { encoding, note: None });
    }
    let counts = ByteCounts::of(source.clone())?;
    if counts.invalid_bytes == 0 {
        return Ok(Detected { encoding, note: None });
    }
    if counts.is_other_code_page {
        return Err(Error::invalid(format!("is neither UTF-8, UTF-16 nor Windows-1252 text; {FIX}")));
    }
    let note = |what| Some(format!("{what} read as Windows-1252. If accents look wrong, {FIX}."));
    if marked.is_some() || counts.valid_characters >= counts.invalid_bytes {
        return Ok(Detected { encoding: UTF_8, note: note("Some bytes are not UTF-8, and were") });
    }
    Ok(Detected { encoding: WINDOWS_1252, note: note("The file is not UTF-8, and was") })
}

/// Separators and Latin letters give UTF-16 a zero in every other byte.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    if !head.len().is_multiple_of(2) && head.len() < 16 {
        return None;
    }
    let zeros_from = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let even_zeros = zeros_from(0);
    let odd_zeros = zeros_from(1);
    let stands_out = |many: usize, few: usize| many * 10 > head.len() && many > few * 4;
    if stands_out(odd_zeros, even_zeros) {
        Some(UTF_16LE)
    } else if stands_out(even_zeros, odd_zeros) {
        Some(UTF_16BE)
    } else {
        None
    }
}

fn ensure_not_binary(head: &[u8], encoding: &'static Encoding) -> Result<()> {
    let refusal = |kind: &str| Error::invalid(format!("is {kind}, not plain text; save it as UTF-8 text"));
    if let Some((_, kind)) = SIGNATURES.iter().find(|(signature, _)| head.starts_with(signature)) {
        return Err(refusal(kind));
    }
    let (text, _) = encoding.decode_without_bom_handling(head);
    let controls = text.bytes().filter(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=31)).count();
    if controls > 2 && controls * 40 > text.len() {
        return Err(refusal("binary"));
    }
    Ok(())
}

/// What a whole file's non-ASCII bytes are when they are read as UTF-8.
#[derive(Default)]
struct ByteCounts {
    valid_characters: usize,
    invalid_bytes: usize,
    /// Whether the invalid bytes make no sense as Windows-1252 either.
    is_other_code_page: bool,
}

impl ByteCounts {
    fn of(mut source: Source) -> Result<Self> {
        let mut counts = Self::default();
        let mut bytes = Vec::new();
        loop {
            let has_ended = source.read_chunk(CHUNK, &mut bytes)?;
            let whole = whole_characters(&bytes, has_ended);
            if !whole.is_ascii() {
                for run in whole.split(u8::is_ascii).filter(|run| !run.is_empty()) {
                    counts.add(run);
                }
            }
            bytes.drain(..whole.len());
            if has_ended {
                return Ok(counts);
            }
        }
    }

    /// Counts one run of non-ASCII bytes.
    fn add(&mut self, run: &[u8]) {
        if let Ok(text) = str::from_utf8(run) {
            // In Windows-1252, `É` or `ß` before a no-break space or a curly quote lands in these blocks.
            let is_by_chance = |c: &char| matches!(c, '\u{240}'..='\u{2ff}' | '\u{7c0}'..='\u{7ff}');
            self.valid_characters += text.chars().filter(|c| !is_by_chance(c)).count();
            return;
        }
        self.invalid_bytes += run.len();
        // Western words never have four accents in a row, as Cyrillic, Greek and CJK ones seem to.
        let accents = run.iter().filter(|&&byte| byte != 0xa0).count();
        let has_unassigned_byte = run.iter().any(|byte| matches!(byte, 0x81 | 0x8d | 0x8f | 0x90 | 0x9d));
        self.is_other_code_page |= accents >= 4 || has_unassigned_byte;
    }
}
