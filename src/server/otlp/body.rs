//! Inflates and decodes an export's body, within limits on what it may grow to.

use std::io::Read;

use axum::http::header::CONTENT_ENCODING;
use axum::http::{HeaderMap, StatusCode};
use flate2::read::{MultiGzDecoder, ZlibDecoder};
use prost::Message;
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};

use super::encoding::{Encoding, header};
use crate::server::failure::{Failure, Outcome};

/// As it is sent, and once inflated.
pub const LARGEST_BODY: usize = 16 << 20;
const LARGEST_INFLATED: usize = 64 << 20;
/// Two bytes can stand for a record that takes two hundred once decoded, so size alone bounds too little.
/// A model call has about a hundred parts.
pub const MOST_PARTS: usize = 2_000_000;
/// Deeper than this, prost refuses a message.
const DEEPEST_NESTING: usize = 100;

pub fn required_encoding(headers: &HeaderMap) -> Outcome<Encoding> {
    let message = "Content-Type: must be application/x-protobuf or application/json";
    Encoding::stated(headers).ok_or_else(|| Failure::request(StatusCode::UNSUPPORTED_MEDIA_TYPE, message))
}

pub fn inflated(headers: &HeaderMap, body: Vec<u8>) -> Outcome<Vec<u8>> {
    match header(headers, CONTENT_ENCODING).trim() {
        "" | "identity" | "none" => Ok(body),
        _ if body.is_empty() => Ok(body),
        "gzip" | "x-gzip" => inflate(MultiGzDecoder::new(body.as_slice())),
        "deflate" => inflate(ZlibDecoder::new(body.as_slice())),
        _ => Err(Failure::request(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "Content-Encoding: must be gzip, or none",
        )),
    }
}

fn inflate(decoder: impl Read) -> Outcome<Vec<u8>> {
    let mut inflated = Vec::new();
    let read = decoder.take(LARGEST_INFLATED as u64 + 1).read_to_end(&mut inflated);
    read.map_err(|error| Failure::malformed(format!("body: cannot be inflated: {error}")))?;
    if inflated.len() > LARGEST_INFLATED {
        return Err(too_large(&format!("inflates to more than {LARGEST_INFLATED} bytes")));
    }
    Ok(inflated)
}

fn too_large(problem: &str) -> Failure {
    Failure::request(StatusCode::PAYLOAD_TOO_LARGE, format!("the body {problem}; send smaller batches"))
}

pub fn ensure_few_parts(parts: usize) -> Outcome<()> {
    if parts > MOST_PARTS {
        return Err(too_large("holds too many records and attributes"));
    }
    Ok(())
}

pub fn decode<M: Message + Default>(body: &[u8]) -> Outcome<M> {
    // Each part takes at least two bytes.
    if body.len() / 2 > MOST_PARTS {
        ensure_few_parts(count_parts(body, DEEPEST_NESTING))?;
    }
    M::decode(body).map_err(|error| Failure::malformed(format!("body: {error}")))
}

/// Counts the nested messages and strings. With no schema, text that reads as a message adds a few.
fn count_parts(mut message: &[u8], depth_left: usize) -> usize {
    let mut parts = 0;
    while let Ok((tag, wire_type)) = decode_key(&mut message) {
        if wire_type != WireType::LengthDelimited {
            if skip_field(wire_type, tag, &mut message, DecodeContext::default()).is_err() {
                break;
            }
            continue;
        }
        let length = decode_varint(&mut message).ok().and_then(|length| usize::try_from(length).ok());
        let Some(part) = length.and_then(|length| message.split_off(..length)) else { break };
        parts += 1 + depth_left.checked_sub(1).map_or(0, |depth_left| count_parts(part, depth_left));
    }
    parts
}
