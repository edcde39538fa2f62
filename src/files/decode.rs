//! From bytes in any usual encoding to UTF-8 whose lines end in `\n`, a chunk at a time.

use std::path::Path;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::source::{Source, blame};
use crate::domain::{Error, Result};

const CHUNK: u64 = 64 << 10;
const MAX_SETTINGS: u64 = 8 << 20;
/// The longest row, in bytes. It keeps memory bounded whatever the file holds.
pub const MAX_ROW: usize = 1 << 20;

/// A whole settings file as text.
pub fn read_text(path: &Path) -> Result<String> {
    let read = || TextFile::detect(Source::open(path, MAX_SETTINGS)?)?.read_all();
    read().map_err(|error| blame(path, error))
}

/// A file known to be text, and its encoding.
#[derive(Debug, Clone)]
pub struct TextFile {
    source: Source,
    /// Under UTF-8, stray bytes are read as Windows-1252.
    encoding: &'static Encoding,
    /// Says so if the encoding is a guess.
    pub note: Option<String>,
}

impl TextFile {
    pub fn detect(source: Source) -> Result<Self> {
        let head = source.head(CHUNK)?;
        let marked = Encoding::for_bom(&head).map(|(encoding, _)| encoding);
        let encoding = marked.or_else(|| unmarked_utf16(&head)).unwrap_or(UTF_8);
        refuse_binary(&head, encoding)?;
        let mut file = Self { source, encoding, note: None };
        if encoding == UTF_8 {
            let census = Census::take(file.source.clone())?;
            if census.stray > 0 {
                file.guess(&census, marked.is_some())?;
            }
        }
        Ok(file)
    }

    fn guess(&mut self, census: &Census, marked: bool) -> Result<()> {
        const FIX: &str = "save the file as UTF-8";
        if census.foreign {
            return Err(Error::invalid(format!("is neither UTF-8, UTF-16 nor Windows-1252 text; {FIX}")));
        }
        let what = if marked || census.sound >= census.stray {
            "Some bytes are not UTF-8, and were"
        } else {
            self.encoding = WINDOWS_1252;
            "The file is not UTF-8, and was"
        };
        self.note = Some(format!("{what} read as Windows-1252. If accents look wrong, {FIX}."));
        Ok(())
    }

    pub fn read_all(&self) -> Result<String> {
        let mut text = self.read();
        let mut all = String::new();
        while text.fill()? {
            all.push_str(&text.decoded);
            text.at = text.decoded.len();
        }
        Ok(all)
    }

    pub fn read(&self) -> Text {
        Text {
            source: self.source.clone(),
            decoder: (self.encoding != UTF_8).then(|| self.encoding.new_decoder_without_bom_handling()),
            raw: Vec::new(),
            decoded: String::new(),
            at: 0,
            line: 1,
            started: false,
            after_cr: false,
            ended: false,
        }
    }
}

/// Separators and Latin letters give UTF-16 a zero in every other byte.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |from| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    let stands_out = |many: usize, few: usize| many * 10 > head.len() && many > few * 4;
    match (zeros(0), zeros(1)) {
        _ if !head.len().is_multiple_of(2) && head.len() < 16 => None,
        (even, odd) if stands_out(odd, even) => Some(UTF_16LE),
        (even, odd) if stands_out(even, odd) => Some(UTF_16BE),
        _ => None,
    }
}

fn refuse_binary(head: &[u8], encoding: &'static Encoding) -> Result<()> {
    const KINDS: [(&[u8], &str); 6] = [
        (b"%PDF-", "a PDF"),
        (b"{\\rtf", "rich text"),
        (b"\x1f\x8b", "compressed"),
        (b"PK\x03\x04", "a workbook or archive"),
        (b"\x89PNG", "a picture"),
        (b"SQLite format 3\0", "a database"),
    ];
    let (text, _) = encoding.decode_without_bom_handling(head);
    let controls = text.bytes().filter(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=31)).count();
    let known = KINDS.iter().find(|(magic, _)| head.starts_with(magic)).map(|(_, kind)| *kind);
    match known.or((controls > 2 && controls * 40 > text.len()).then_some("binary")) {
        Some(kind) => Err(Error::invalid(format!("is {kind}, not plain text; save it as UTF-8 text"))),
        None => Ok(()),
    }
}

/// The length of `bytes` without a last character that the next chunk may complete.
fn complete(bytes: &[u8], ended: bool) -> usize {
    let lead = bytes.iter().rev().take(3).take_while(|byte| !byte.is_ascii()).position(|&byte| byte >= 0xc0);
    lead.filter(|_| !ended).map_or(bytes.len(), |back| bytes.len() - back - 1)
}

/// What a whole file's non-ASCII bytes suggest.
#[derive(Default)]
struct Census {
    /// Characters that are sound UTF-8.
    sound: usize,
    /// Bytes that are not.
    stray: usize,
    /// Whether the stray bytes make no sense as Windows-1252.
    foreign: bool,
}

impl Census {
    fn take(mut source: Source) -> Result<Self> {
        let (mut census, mut raw) = (Self::default(), Vec::new());
        loop {
            let ended = source.chunk(CHUNK, &mut raw)?;
            let end = complete(&raw, ended);
            if !raw[..end].is_ascii() {
                raw[..end].split(u8::is_ascii).filter(|run| !run.is_empty()).for_each(|run| census.add(run));
            }
            raw.drain(..end);
            if ended {
                return Ok(census);
            }
        }
    }

    fn add(&mut self, run: &[u8]) {
        if let Ok(text) = str::from_utf8(run) {
            // In Windows-1252, `É` or `ß` before a no-break space or a curly quote lands in these blocks.
            let by_chance = |c: &char| matches!(c, '\u{240}'..='\u{2ff}' | '\u{7c0}'..='\u{7ff}');
            self.sound += text.chars().filter(|c| !by_chance(c)).count();
            return;
        }
        self.stray += run.len();
        // Western words never have four accents in a row, as Cyrillic, Greek and CJK ones seem to.
        self.foreign |= run.iter().filter(|&&byte| byte != 0xa0).count() >= 4
            || run.iter().any(|byte| matches!(byte, 0x81 | 0x8d | 0x8f | 0x90 | 0x9d));
    }
}

/// One pass over a text file, by lines or by bytes but not both.
pub struct Text {
    source: Source,
    decoder: Option<Decoder>,
    raw: Vec<u8>,
    decoded: String,
    at: usize,
    line: u64,
    started: bool,
    after_cr: bool,
    ended: bool,
}

impl Text {
    /// The number of the line that is read next.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Puts the next line, without its end, in `into`. False at the end of the file.
    pub fn next_line(&mut self, into: &mut String) -> Result<bool> {
        into.clear();
        while self.fill()? {
            let rest = &self.decoded[self.at..];
            let end = rest.find('\n');
            into.push_str(&rest[..end.unwrap_or(rest.len())]);
            self.at += end.map_or(rest.len(), |end| end + 1);
            if into.len() > MAX_ROW {
                return Err(too_long(self.line));
            }
            if end.is_some() {
                self.line += 1;
                return Ok(true);
            }
        }
        Ok(!into.is_empty())
    }

    pub fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.fill()?.then(|| self.decoded.as_bytes()[self.at]))
    }

    /// Moves past the byte that `peek` gave.
    pub fn advance(&mut self, byte: u8) {
        self.at += 1;
        self.line += u64::from(byte == b'\n');
    }

    /// The text that is ready, which is a chunk at most.
    pub fn opening(mut self) -> Result<String> {
        self.fill()?;
        Ok(self.decoded)
    }

    #[inline]
    fn fill(&mut self) -> Result<bool> {
        while self.at == self.decoded.len() && !self.ended {
            self.decode()?;
            self.normalise();
        }
        Ok(self.at < self.decoded.len())
    }

    fn decode(&mut self) -> Result<()> {
        self.ended = self.source.chunk(CHUNK, &mut self.raw)?;
        self.decoded.clear();
        self.at = 0;
        if let Some(decoder) = &mut self.decoder {
            self.decoded.reserve(self.raw.len() * 3 + 16);
            let (_, _, damaged) = decoder.decode_to_string(&self.raw, &mut self.decoded, self.ended);
            self.raw.clear();
            if damaged {
                return Err(Error::invalid("is UTF-16 text that is damaged or cut short; save it again"));
            }
            return Ok(());
        }
        let end = complete(&self.raw, self.ended);
        match str::from_utf8(&self.raw[..end]) {
            Ok(text) => self.decoded.push_str(text),
            Err(_) => self.raw[..end].utf8_chunks().for_each(|piece| {
                self.decoded.push_str(piece.valid());
                self.decoded.push_str(&WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0);
            }),
        }
        self.raw.drain(..end);
        Ok(())
    }

    fn normalise(&mut self) {
        let first = !std::mem::replace(&mut self.started, true);
        let split_crlf = std::mem::replace(&mut self.after_cr, self.decoded.ends_with('\r'));
        if (first && self.decoded.starts_with('\u{feff}')) || (split_crlf && self.decoded.starts_with('\n')) {
            self.decoded.remove(0);
        }
        if self.decoded.contains('\r') {
            self.decoded = self.decoded.replace("\r\n", "\n").replace('\r', "\n");
        }
    }
}

pub fn too_long(line: u64) -> Error {
    Error::invalid(format!("line {line}: the row is longer than 1 MiB; check that this is the right file"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::testing::{saved, utf16, windows_1252};

    fn text(bytes: impl AsRef<[u8]>) -> Result<String> {
        read_text(saved(bytes).path())
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let (plain, dos) = ("name = \"Zoë’s\"\nseats = 3\n", "name = \"Zoë’s\"\r\nseats = 3\r");
        let marked = format!("\u{feff}{dos}");
        let forms = [utf16(dos, true), utf16(dos, false), utf16(&marked, true), utf16(&marked, false)];
        for bytes in forms.into_iter().chain([windows_1252(dos), marked.into_bytes()]) {
            assert_eq!(text(bytes).unwrap(), plain);
        }
    }

    #[test]
    fn characters_and_line_ends_survive_a_chunk_boundary() {
        for short in 0..8 {
            let padding = "x".repeat(CHUNK as usize - short);
            let (written, wanted) = (format!("{padding}😀\r\né"), format!("{padding}😀\né"));
            assert!(text(&written).unwrap() == wanted, "{short}");
            assert!(text(utf16(&written, true)).unwrap() == wanted, "{short}");
        }
    }

    #[test]
    fn the_whole_file_decides_the_encoding() {
        assert_eq!(text(b"Zo\xeb M\xc3\xbcller").unwrap(), "Zoë Müller");
        // The bytes of `É` and a no-break space are also one UTF-8 character.
        assert_eq!(text(windows_1252("JOSÉ\u{a0}PEÑA")).unwrap(), "JOSÉ\u{a0}PEÑA");
        let late = format!("{}é", "x".repeat(200_000));
        assert!(text(windows_1252(&late)).unwrap() == late);
    }

    #[test]
    fn what_is_not_text_is_refused_with_its_cause() {
        let cyrillic = encoding_rs::WINDOWS_1251.encode("name\nИван Петров\n").0.into_owned();
        let mut cut = utf16("\u{feff}name", true);
        cut.pop();
        for (bytes, cause) in [
            (cyrillic, "save the file as UTF-8"),
            (cut, "cut short"),
            ((0..=255).collect(), "binary"),
            (b"%PDF-1.7\n".to_vec(), "a PDF"),
            (vec![b'x'; (8 << 20) + 1], "larger than 8 MiB"),
        ] {
            let error = text(bytes).unwrap_err().message;
            assert!(error.contains(cause), "{error}");
        }
    }

    #[test]
    fn a_wrong_path_is_named() {
        let folder = tempfile::tempdir().unwrap();
        assert!(read_text(folder.path()).unwrap_err().message.contains("is a folder"));
        let error = read_text(&folder.path().join("absent.toml")).unwrap_err().message;
        assert!(error.ends_with("absent.toml: no such file; check the path"), "{error}");
    }
}
