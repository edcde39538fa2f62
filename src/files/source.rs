//! Opens a file or standard input so that its bytes can be read any number of times.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use crate::domain::{Error, Result, text};

/// Each clone has its own position. The length is fixed on opening, so every pass over a log that
/// is still growing sees the same rows.
#[derive(Debug, Clone)]
pub struct Source {
    file: Arc<File>,
    position: u64,
    len: u64,
}

impl Source {
    /// Standard input (`-`) and pipes can be read only once, so they are spooled.
    pub fn open(path: &Path, limit: u64) -> Result<Self> {
        let source = if path == Path::new("-") {
            Self::spool(io::stdin().lock(), limit)
        } else {
            Self::open_path(path, limit)
        };
        source.map_err(unreadable)?.at_most(limit)
    }

    fn open_path(path: &Path, limit: u64) -> io::Result<Self> {
        let file = File::open(path)?;
        if file.metadata()?.is_file() { Self::whole(file) } else { Self::spool(file, limit) }
    }

    /// Refuses a file that is longer than `limit` bytes.
    pub fn at_most(self, limit: u64) -> Result<Self> {
        if self.len > limit {
            return Err(Error::invalid(format!(
                "is larger than {} MiB; check that it is the right file, or split it",
                limit >> 20
            )));
        }
        Ok(self)
    }

    pub fn whole(file: File) -> io::Result<Self> {
        Ok(Self { len: file.metadata()?.len(), file: Arc::new(file), position: 0 })
    }

    /// Copies the input to a temporary file.
    fn spool(input: impl Read, limit: u64) -> io::Result<Self> {
        let mut file = tempfile::tempfile()?;
        io::copy(&mut input.take(limit.saturating_add(1)), &mut file)?;
        Self::whole(file)
    }

    /// Adds up to `most` bytes to `into`, and says whether the file has ended.
    pub fn read_chunk(&mut self, most: u64, into: &mut Vec<u8>) -> Result<bool> {
        self.take(most).read_to_end(into).map_err(unreadable)?;
        Ok(self.position == self.len)
    }

    /// Up to `most` bytes from the present position, which does not move.
    pub fn head(&self, most: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.clone().read_chunk(most, &mut bytes)?;
        Ok(bytes)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = usize::try_from(self.len - self.position).unwrap_or(usize::MAX);
        let wanted = buffer.len().min(left);
        let read = self.file.read_at(&mut buffer[..wanted], self.position)?;
        if read == 0 && wanted > 0 {
            return Err(io::Error::other("it was cut short while being read; try again"));
        }
        self.position += read as u64;
        Ok(read)
    }
}

fn unreadable(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => Error::not_found("no such file; check the path"),
        io::ErrorKind::IsADirectory => Error::invalid("is a folder; name a file inside it"),
        _ => Error::storage(format!("cannot be read: {error}")),
    }
}

/// Names the file in an error, which may quote what the file holds.
pub fn blame(path: &Path, error: Error) -> Error {
    let error =
        if path == Path::new("-") { error.about("standard input") } else { error.about(path.display()) };
    Error::new(error.kind, text::printable(&error.message))
}
