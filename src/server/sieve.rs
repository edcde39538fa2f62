//! Keeps the named members of a stream of JSON and drops the rest as it passes. A gateway's logs
//! are mostly prompts and answers, which so are never held, whatever their size.

use super::json::{Lexeme, Lexer};

pub struct Sieve {
    names: &'static [&'static str],
    lexer: Lexer,
    /// Where in the output the latest string starts.
    string_at: usize,
    /// While a value is being dropped, how deep inside it the stream is.
    dropping: Option<usize>,
}

impl Sieve {
    pub fn new(names: &'static [&'static str]) -> Self {
        Self { names, lexer: Lexer::default(), string_at: 0, dropping: None }
    }

    /// `kept` must be the same buffer each time.
    pub fn pour(&mut self, chunk: &[u8], kept: &mut Vec<u8>) {
        for &byte in chunk {
            match (self.dropping, self.lexer.next(byte)) {
                (None, lexeme) => self.keep(lexeme, byte, kept),
                (Some(0), Lexeme::Bare(b',' | b'}' | b']')) => self.resume(byte, kept),
                (Some(depth), Lexeme::Bare(b'{' | b'[')) => self.dropping = Some(depth + 1),
                (Some(depth), Lexeme::Bare(b'}' | b']')) => self.dropping = Some(depth - 1),
                (Some(_), _) => {}
            }
        }
    }

    fn keep(&mut self, lexeme: Lexeme, byte: u8, kept: &mut Vec<u8>) {
        match lexeme {
            Lexeme::OpeningQuote => self.string_at = kept.len(),
            Lexeme::Bare(byte) if byte.is_ascii_whitespace() => return,
            Lexeme::Bare(b':') if !self.is_wanted(kept) => {
                kept.truncate(self.string_at);
                return self.dropping = Some(0);
            }
            // Python writes NaN and Infinity bare. As a string, one spoils its entry and not the batch.
            Lexeme::Bare(b'N' | b'I') => {
                kept.pop_if(|last| *last == b'-');
                kept.extend_from_slice(b"\"NaN\"");
                return self.dropping = Some(0);
            }
            _ => {}
        }
        kept.push(byte);
    }

    fn is_wanted(&self, kept: &[u8]) -> bool {
        let key = kept.get(self.string_at + 1..kept.len().saturating_sub(1));
        self.names.iter().any(|name| Some(name.as_bytes()) == key)
    }

    /// Mends the commas around what was dropped.
    fn resume(&mut self, delimiter: u8, kept: &mut Vec<u8>) {
        self.dropping = None;
        kept.pop_if(|last| *last == b',');
        if delimiter != b',' || kept.last() != Some(&b'{') {
            kept.push(delimiter);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::Value;

    use super::*;

    const NAMES: &[&str] = &["id", "meta"];

    fn sieved(json: &str, chunk: usize) -> String {
        let (mut sieve, mut kept) = (Sieve::new(NAMES), Vec::new());
        json.as_bytes().chunks(chunk).for_each(|chunk| sieve.pour(chunk, &mut kept));
        String::from_utf8(kept).unwrap()
    }

    fn any_json() -> impl Strategy<Value = Value> {
        let text = r#"[\\",:{}\[\]NI é]{0,6}"#;
        let leaf =
            prop_oneof![Just(Value::Null), any::<i32>().prop_map(Value::from), text.prop_map(Value::from)];
        leaf.prop_recursive(4, 48, 5, move |inner| {
            let key = prop_oneof![Just("id".to_owned()), Just("meta".to_owned()), text];
            prop_oneof![
                prop::collection::vec(inner.clone(), 0..5).prop_map(Value::from),
                prop::collection::vec((key, inner), 0..5).prop_map(Value::from_iter),
            ]
        })
    }

    fn prune(value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(prune),
            Value::Object(members) => {
                members.retain(|name, _| NAMES.contains(&name.as_str()));
                members.values_mut().for_each(prune);
            }
            _ => {}
        }
    }

    proptest! {
        #[test]
        fn sieving_in_any_chunks_equals_pruning_the_tree(mut value in any_json(), chunk in 1..40_usize) {
            let kept = sieved(&format!("{value:#}"), chunk);
            prune(&mut value);
            prop_assert_eq!(kept, value.to_string());
        }

        #[test]
        fn broken_input_never_panics(junk in r#"[\\",:{}\[\]NI\-id ]{0,40}"#) {
            prop_assert!(sieved(&junk, 3).len() <= 5 * junk.len());
        }
    }

    #[test]
    fn pythons_bare_constants_become_strings() {
        let kept = sieved(r#"[{"id": NaN, "x": NaN}, {"meta": -Infinity, "id": 1}]"#, 4);
        assert_eq!(kept, r#"[{"id":"NaN"},{"meta":"NaN","id":1}]"#);
    }
}
