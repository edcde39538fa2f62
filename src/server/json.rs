//! Reads JSON bodies within limits on their shape, and writes JSON replies.

use serde::Serialize;
use serde_json::{Map, Value};

use super::failure::{Failure, Outcome};
use super::json_filter::{Lexeme, Lexer};
use super::spool::Spool;

const MAX_DEPTH: usize = 32;
pub const MAX_STRING_BYTES: usize = 8 << 10;
/// Keys and values together. A full batch of events with every field has 370,000, and one of LiteLLM's 450,000.
const MAX_VALUES: usize = 500_000;

pub type Fields = Map<String, Value>;

/// Counts the keys and values, and refuses JSON that is beyond a limit before anything is built from it.
pub fn count_values_within_limits(json: &[u8], max_string_bytes: usize) -> Outcome<usize> {
    let mut lexer = Lexer::default();
    let mut depth = 0_usize;
    let mut values = 0;
    let mut last_string = 0..0;
    let mut last_key = 0..0;
    for (index, &byte) in json.iter().enumerate() {
        match lexer.classify(byte) {
            Lexeme::OpeningQuote => last_string = index + 1..index + 1,
            Lexeme::Text => last_string.end = index,
            Lexeme::Bare(b'{' | b'[') => {
                depth += 1;
                values += 1;
            }
            Lexeme::Bare(b'}' | b']') => depth = depth.saturating_sub(1),
            Lexeme::Bare(b':') => {
                last_key = last_string.clone();
                values += 1;
            }
            Lexeme::Bare(b',') => values += 1,
            Lexeme::Bare(_) => {}
        }
        if let Some(problem) = broken_limit(last_string.len(), max_string_bytes, depth, values) {
            let field =
                if last_key.is_empty() { "body".into() } else { String::from_utf8_lossy(&json[last_key]) };
            return Err(Failure::malformed(format!("{field}: {problem}")));
        }
    }
    Ok(values)
}

fn broken_limit(string_bytes: usize, max_string_bytes: usize, depth: usize, values: usize) -> Option<String> {
    if string_bytes > max_string_bytes {
        Some(format!("a string may be at most {max_string_bytes} bytes long"))
    } else if depth > MAX_DEPTH {
        Some(format!("JSON may nest at most {MAX_DEPTH} deep"))
    } else if values > MAX_VALUES {
        Some(format!("a body may hold at most {MAX_VALUES} keys and values; send less at a time"))
    } else {
        None
    }
}

pub fn malformed(error: serde_json::Error) -> Failure {
    Failure::malformed(format!("body: is not valid JSON: {error}"))
}

/// An empty body is an empty object.
pub fn parse_object(body: &[u8]) -> Outcome<Fields> {
    if body.trim_ascii().is_empty() {
        return Ok(Fields::new());
    }
    match serde_json::from_slice(body).map_err(malformed)? {
        Value::Object(fields) => Ok(fields),
        _ => Err(Failure::malformed("body: must be a JSON object")),
    }
}

pub fn reply(value: &impl Serialize) -> Outcome {
    let mut spool = Spool::default();
    spool.push_json(value)?;
    Ok(spool.into_response()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn structure_inside_strings_is_not_counted() {
        let brackets = format!(r#"{{"a":"\\\"{}","b":[1,2]}}"#, "[,:".repeat(MAX_DEPTH));
        assert_eq!(count_values_within_limits(brackets.as_bytes(), MAX_STRING_BYTES).unwrap(), 6);
    }

    #[test]
    fn each_limit_is_inclusive() {
        let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
        let string = |length| format!("\"{}\"", "x".repeat(length));
        let list = |length: usize| format!("[{}0]", "0,".repeat(length - 1));
        for (make, limit) in [(&nested as &dyn Fn(usize) -> String, 32), (&string, 8192), (&list, 500_000)] {
            assert!(count_values_within_limits(make(limit).as_bytes(), MAX_STRING_BYTES).is_ok(), "{limit}");
            assert!(
                count_values_within_limits(make(limit + 1).as_bytes(), MAX_STRING_BYTES).is_err(),
                "{limit}"
            );
        }
    }
}
