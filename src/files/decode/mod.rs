//! Reads text in any usual encoding as UTF-8 whose lines end in `\n`.

mod encoding;
#[cfg(test)]
mod tests;
mod text;

use std::path::Path;

use encoding_rs::Encoding;

pub use self::text::{MAX_ROW, Text, too_long};
use super::source::{Source, blame};
use crate::domain::Result;

const MAX_SETTINGS: u64 = 8 << 20;

/// A whole settings file as text.
pub fn read_text(path: &Path) -> Result<String> {
    let read = || TextFile::detect(Source::open(path, MAX_SETTINGS)?)?.read().read_to_end();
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
    /// Refuses a file that is not text, or whose encoding cannot be told.
    pub fn detect(source: Source) -> Result<Self> {
        let detected = encoding::detect(&source)?;
        Ok(Self { source, encoding: detected.encoding, note: detected.note })
    }

    /// Starts a pass over the file.
    pub fn read(&self) -> Text {
        Text::new(self.source.clone(), self.encoding)
    }
}
