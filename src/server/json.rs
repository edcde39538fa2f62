//! JSON in and out: the limits on its shape, and errors that say where it went wrong.

use axum::http::HeaderValue;
use axum::http::header::CONTENT_TYPE;
use axum::response::Response;
use serde::Serialize;
use serde_json::{Map, Value};

use super::failure::{Failure, Outcome};
use crate::domain::Error;
use crate::wire;

const MAX_DEPTH: usize = 32;
const MAX_STRING_BYTES: usize = 8 << 10;
/// Keys and values together. A full batch of events with every field has 190,000.
const MAX_VALUES: usize = 250_000;

pub type Fields = Map<String, Value>;

/// Tells a JSON text's strings from its structure, a byte at a time.
#[derive(Default)]
pub struct Lexer {
    in_string: bool,
    escaped: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lexeme {
    OpeningQuote,
    /// The inside of a string, or its closing quote.
    Text,
    Bare(u8),
}

impl Lexer {
    pub fn next(&mut self, byte: u8) -> Lexeme {
        if self.in_string {
            self.in_string = self.escaped || byte != b'"';
            self.escaped = !self.escaped && byte == b'\\';
            return Lexeme::Text;
        }
        self.in_string = byte == b'"';
        if self.in_string { Lexeme::OpeningQuote } else { Lexeme::Bare(byte) }
    }
}

/// Checks the limits before anything is built, and counts the keys and values.
pub fn survey(json: &[u8]) -> Outcome<usize> {
    let (mut lexer, mut depth, mut values) = (Lexer::default(), 0_usize, 0);
    let (mut string, mut key) = (0..0, 0..0);
    for (at, &byte) in json.iter().enumerate() {
        match lexer.next(byte) {
            Lexeme::OpeningQuote => string = at + 1..at + 1,
            Lexeme::Text => string.end = at,
            Lexeme::Bare(b'{' | b'[') => (depth, values) = (depth + 1, values + 1),
            Lexeme::Bare(b'}' | b']') => depth = depth.saturating_sub(1),
            Lexeme::Bare(b':') => (key, values) = (string.clone(), values + 1),
            Lexeme::Bare(b',') => values += 1,
            Lexeme::Bare(_) => {}
        }
        let problem = if string.len() > MAX_STRING_BYTES {
            format!("a string may be at most {MAX_STRING_BYTES} bytes long")
        } else if depth > MAX_DEPTH {
            format!("JSON may nest at most {MAX_DEPTH} deep")
        } else if values > MAX_VALUES {
            format!("a body may hold at most {MAX_VALUES} keys and values; send less at a time")
        } else {
            continue;
        };
        let field = if key.is_empty() { "body".into() } else { String::from_utf8_lossy(&json[key]) };
        return Err(Failure::malformed(format!("{field}: {problem}")));
    }
    Ok(values)
}

pub fn malformed(error: serde_json::Error) -> Failure {
    Failure::malformed(format!("body: is not valid JSON: {error}"))
}

/// An empty body is an empty object.
pub fn object(body: &[u8]) -> Outcome<Fields> {
    if body.trim_ascii().is_empty() {
        return Ok(Fields::new());
    }
    match serde_json::from_slice(body).map_err(malformed)? {
        Value::Object(fields) => Ok(fields),
        _ => Err(Failure::malformed("body: must be a JSON object")),
    }
}

pub fn encode(value: &impl Serialize) -> Outcome {
    let json = serde_json::to_string(value);
    Ok(response(json.map_err(|error| Error::storage(format!("the reply cannot be written: {error}")))?))
}

pub fn response(json: String) -> Response {
    let mut response = Response::new(wire::terminal_safe(json).into());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn structure_inside_strings_is_not_counted() {
        let brackets = format!(r#"{{"a":"\\\"{}","b":[1,2]}}"#, "[,:".repeat(MAX_DEPTH));
        assert_eq!(survey(brackets.as_bytes()).unwrap(), 6);
    }

    #[test]
    fn each_limit_is_inclusive() {
        let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
        let string = |length| format!("\"{}\"", "x".repeat(length));
        let list = |length: usize| format!("[{}0]", "0,".repeat(length - 1));
        for (make, limit) in [(&nested as &dyn Fn(usize) -> String, 32), (&string, 8192), (&list, 250_000)] {
            assert!(survey(make(limit).as_bytes()).is_ok(), "{limit}");
            assert!(survey(make(limit + 1).as_bytes()).is_err(), "{limit}");
        }
    }
}
