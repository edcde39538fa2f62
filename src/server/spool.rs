//! Holds a JSON reply while it is written, in memory if it is short and otherwise in a temporary file.
//!
//! It is sent only once it is whole, so that a slow client keeps no snapshot of the database open.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use axum::body::{Body, Bytes};
use axum::http::HeaderValue;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use axum::response::Response;
use serde::Serialize;

use super::response::json_response;
use crate::domain::{Error, Result};
use crate::wire;

/// A shorter reply never touches the disk.
const MOST_BYTES_IN_MEMORY: usize = 1 << 20;
const CHUNK_BYTES: usize = 64 << 10;

#[derive(Default)]
pub struct Spool {
    /// What follows the file. JSON is written a whole token or run of text at a time, so this is always UTF-8.
    tail: Vec<u8>,
    file: Option<File>,
}

fn not_written(error: impl std::fmt::Display) -> Error {
    Error::storage(format!("the reply cannot be written: {error}"))
}

impl Spool {
    pub fn push_json(&mut self, value: &impl Serialize) -> Result<()> {
        serde_json::to_writer(self, value).map_err(not_written)
    }

    pub fn push_text(&mut self, text: &str) -> Result<()> {
        self.write_all(text.as_bytes()).map_err(not_written)
    }

    fn take_tail(&mut self) -> io::Result<String> {
        String::from_utf8(std::mem::take(&mut self.tail)).map_err(io::Error::other)
    }

    pub fn into_response(mut self) -> Result<Response> {
        let tail = self.take_tail().map_err(not_written)?;
        match self.file {
            Some(file) => file_response(file, tail).map_err(not_written),
            None => Ok(json_response(tail)),
        }
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.tail.extend_from_slice(bytes);
        if self.tail.len() >= MOST_BYTES_IN_MEMORY {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let text = wire::terminal_safe(self.take_tail()?);
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        file.write_all(text.as_bytes())
    }
}

fn file_response(mut file: File, tail: String) -> io::Result<Response> {
    file.write_all(wire::terminal_safe(tail).as_bytes())?;
    let length = file.stream_position()?;
    file.rewind()?;

    // The file has just been written, so reading it comes from the page cache and does not block.
    let chunks = std::iter::from_fn(move || next_chunk(&mut file).transpose());
    let mut response = Response::new(Body::from_stream(futures_util::stream::iter(chunks)));
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response.headers_mut().insert(CONTENT_LENGTH, length.into());
    Ok(response)
}

fn next_chunk(file: &mut File) -> io::Result<Option<Bytes>> {
    let mut chunk = Vec::with_capacity(CHUNK_BYTES);
    file.take(CHUNK_BYTES as u64).read_to_end(&mut chunk)?;
    Ok((!chunk.is_empty()).then(|| chunk.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_reply_that_went_to_disk_is_whole_safe_and_has_its_length() {
        let count = 200_000;
        let mut spool = Spool::default();
        spool.push_json(&vec!["zoë\u{202e}"; count]).unwrap();
        let (head, body) = spool.into_response().unwrap().into_parts();
        let body = axum::body::to_bytes(body, usize::MAX).await.unwrap();
        assert!(body == format!("[{}]", vec![r#""zoë\u202e""#; count].join(",")));
        assert_eq!(head.headers[CONTENT_LENGTH], body.len().to_string());
    }
}
