//! Decodes a text file a chunk at a time, and counts its lines.

use encoding_rs::{Decoder, Encoding, UTF_8, WINDOWS_1252};

use crate::domain::{Error, Result};
use crate::files::source::Source;

pub const CHUNK: u64 = 64 << 10;
/// The longest row, in bytes. It keeps memory bounded whatever the file holds.
pub const MAX_ROW: usize = 1 << 20;

/// One pass over a text file, by lines or by bytes but not both.
pub struct Text {
    source: Source,
    /// `None` for UTF-8.
    decoder: Option<Decoder>,
    undecoded: Vec<u8>,
    /// The present chunk, and how much of it has been read.
    chunk: String,
    position: usize,
    line: u64,
    is_first_chunk: bool,
    /// Whether the last chunk ended in a carriage return, whose line feed may open the next.
    after_carriage_return: bool,
    has_ended: bool,
}

impl Text {
    pub fn new(source: Source, encoding: &'static Encoding) -> Self {
        Self {
            source,
            decoder: (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling()),
            undecoded: Vec::new(),
            chunk: String::new(),
            position: 0,
            line: 1,
            is_first_chunk: true,
            after_carriage_return: false,
            has_ended: false,
        }
    }

    /// The number of the line that is read next.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Puts the next line, without its end, in `into`. False at the end of the file.
    pub fn next_line(&mut self, into: &mut String) -> Result<bool> {
        into.clear();
        while self.fill()? {
            let rest = &self.chunk[self.position..];
            let line_end = rest.find('\n');
            let piece = &rest[..line_end.unwrap_or(rest.len())];
            into.push_str(piece);
            self.position += piece.len();
            if into.len() > MAX_ROW {
                return Err(too_long(self.line));
            }
            if line_end.is_some() {
                self.advance(b'\n');
                return Ok(true);
            }
        }
        Ok(!into.is_empty())
    }

    pub fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.fill()?.then(|| self.chunk.as_bytes()[self.position]))
    }

    /// Moves past the byte that `peek` gave.
    pub fn advance(&mut self, byte: u8) {
        self.position += 1;
        self.line += u64::from(byte == b'\n');
    }

    /// The file's first chunk.
    pub fn opening(mut self) -> Result<String> {
        self.fill()?;
        Ok(self.chunk)
    }

    pub fn read_to_end(mut self) -> Result<String> {
        let mut all = String::new();
        while self.fill()? {
            all.push_str(&self.chunk[self.position..]);
            self.position = self.chunk.len();
        }
        Ok(all)
    }

    /// Decodes more if the chunk is used up. False at the end of the file.
    #[inline]
    fn fill(&mut self) -> Result<bool> {
        while self.position == self.chunk.len() && !self.has_ended {
            self.decode_chunk()?;
            self.normalise_chunk();
        }
        Ok(self.position < self.chunk.len())
    }

    fn decode_chunk(&mut self) -> Result<()> {
        self.has_ended = self.source.read_chunk(CHUNK, &mut self.undecoded)?;
        self.chunk.clear();
        self.position = 0;
        let Some(decoder) = &mut self.decoder else {
            let whole = whole_characters(&self.undecoded, self.has_ended);
            push_utf8(whole, &mut self.chunk);
            self.undecoded.drain(..whole.len());
            return Ok(());
        };
        // One byte becomes at most three, and the decoder may hold a few from the last chunk.
        self.chunk.reserve(self.undecoded.len() * 3 + 16);
        let (_, _, is_damaged) = decoder.decode_to_string(&self.undecoded, &mut self.chunk, self.has_ended);
        self.undecoded.clear();
        if is_damaged {
            return Err(Error::invalid("is UTF-16 text that is damaged or cut short; save it again"));
        }
        Ok(())
    }

    /// Takes off a byte-order mark, and makes every line end in `\n`.
    fn normalise_chunk(&mut self) {
        let starts_with_mark = self.is_first_chunk && self.chunk.starts_with('\u{feff}');
        let completes_line_end = self.after_carriage_return && self.chunk.starts_with('\n');
        self.is_first_chunk = false;
        self.after_carriage_return = self.chunk.ends_with('\r');
        if starts_with_mark || completes_line_end {
            self.chunk.remove(0);
        }
        if self.chunk.contains('\r') {
            self.chunk = self.chunk.replace("\r\n", "\n").replace('\r', "\n");
        }
    }
}

/// Bytes that are not UTF-8 are read as Windows-1252.
fn push_utf8(bytes: &[u8], into: &mut String) {
    if let Ok(text) = str::from_utf8(bytes) {
        into.push_str(text);
        return;
    }
    for piece in bytes.utf8_chunks() {
        into.push_str(piece.valid());
        let (stray, _) = WINDOWS_1252.decode_without_bom_handling(piece.invalid());
        into.push_str(&stray);
    }
}

/// `bytes` without a last UTF-8 character that the next chunk may complete.
pub fn whole_characters(bytes: &[u8], has_ended: bool) -> &[u8] {
    if has_ended {
        return bytes;
    }
    let mut tail = bytes.iter().rev().take(3).take_while(|byte| !byte.is_ascii());
    match tail.position(|&byte| byte >= 0xc0) {
        Some(after_first_byte) => &bytes[..bytes.len() - after_first_byte - 1],
        None => bytes,
    }
}

pub fn too_long(line: u64) -> Error {
    Error::invalid(format!("line {line}: the row is longer than 1 MiB; check that this is the right file"))
}
