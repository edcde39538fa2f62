//! Writes a list that grows with the tenant without holding it in memory.
//!
//! It goes to a temporary file first, so that a slow client keeps no snapshot of the database open.

use std::io::{self, BufWriter, Read, Seek, Write};

use axum::body::{Body, Bytes};
use axum::http::HeaderValue;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use axum::response::Response;
use serde::Serialize;
use tempfile::SpooledTempFile;

use crate::domain::{Error, Result};
use crate::wire;

/// A shorter list never touches the disk.
const MOST_BYTES_IN_MEMORY: usize = 1 << 20;
const CHUNK_BYTES: usize = 64 << 10;

/// A reply of the shape `{"NAME": [ITEM, …]}`.
pub struct LongList {
    file: BufWriter<SpooledTempFile>,
    is_empty: bool,
}

fn not_written(error: impl std::fmt::Display) -> Error {
    Error::storage(format!("the reply cannot be written: {error}"))
}

impl LongList {
    pub fn named(name: &'static str) -> Result<Self> {
        let mut file = BufWriter::with_capacity(CHUNK_BYTES, SpooledTempFile::new(MOST_BYTES_IN_MEMORY));
        write!(file, "{{\"{name}\":[").map_err(not_written)?;
        Ok(Self { file, is_empty: true })
    }

    pub fn push(&mut self, item: &impl Serialize) -> Result<()> {
        let json = wire::terminal_safe(serde_json::to_string(item).map_err(not_written)?);
        let separator = if self.is_empty { "" } else { "," };
        self.is_empty = false;
        write!(self.file, "{separator}{json}").map_err(not_written)
    }

    pub fn into_response(mut self) -> Result<Response> {
        self.file.write_all(b"]}").map_err(not_written)?;
        let mut file = self.file.into_inner().map_err(not_written)?;
        let length = file.stream_position().map_err(not_written)?;
        file.rewind().map_err(not_written)?;

        // The file has just been written, so reading it comes from the page cache and does not block.
        let chunks = std::iter::from_fn(move || next_chunk(&mut file).transpose());
        let mut response = Response::new(Body::from_stream(futures_util::stream::iter(chunks)));
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        response.headers_mut().insert(CONTENT_LENGTH, length.into());
        Ok(response)
    }
}

fn next_chunk(file: &mut SpooledTempFile) -> io::Result<Option<Bytes>> {
    let mut chunk = Vec::with_capacity(CHUNK_BYTES);
    file.take(CHUNK_BYTES as u64).read_to_end(&mut chunk)?;
    Ok((!chunk.is_empty()).then(|| chunk.into()))
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_list_of_any_length_is_whole_and_has_its_length() {
        for count in [0, 1, 300_000] {
            let numbers: Vec<u32> = (0..count).collect();
            let mut list = LongList::named("numbers").unwrap();
            numbers.iter().try_for_each(|number| list.push(number)).unwrap();
            let (head, body) = list.into_response().unwrap().into_parts();
            let body = axum::body::to_bytes(body, usize::MAX).await.unwrap();
            assert_eq!(body, serde_json::json!({"numbers": numbers}).to_string());
            assert_eq!(head.headers[CONTENT_LENGTH], body.len().to_string());
        }
    }
}
