//! Filters a stream of JSON as it passes, keeping only the members that have certain names.
//!
//! A gateway's logs are mostly prompts and answers. Filtered like this they are never held in memory,
//! whatever their size. This file imports nothing, so that a fuzz target can include it alone.

/// Tells a JSON text's strings from its structure, a byte at a time.
#[derive(Default)]
pub struct Lexer {
    is_in_string: bool,
    is_escaped: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lexeme {
    OpeningQuote,
    /// The inside of a string, or its closing quote.
    Text,
    /// A byte outside any string.
    Bare(u8),
}

impl Lexer {
    pub fn classify(&mut self, byte: u8) -> Lexeme {
        if self.is_in_string {
            self.is_in_string = self.is_escaped || byte != b'"';
            self.is_escaped = !self.is_escaped && byte == b'\\';
            return Lexeme::Text;
        }
        self.is_in_string = byte == b'"';
        if self.is_in_string { Lexeme::OpeningQuote } else { Lexeme::Bare(byte) }
    }
}

pub struct JsonFilter {
    wanted_names: &'static [&'static str],
    lexer: Lexer,
    /// Where in the output the latest string starts.
    string_start: usize,
    /// While a value is being skipped, how deep inside it the stream is.
    skip_depth: Option<usize>,
}

impl JsonFilter {
    pub fn new(wanted_names: &'static [&'static str]) -> Self {
        Self { wanted_names, lexer: Lexer::default(), string_start: 0, skip_depth: None }
    }

    /// Filters the next chunk into `output`, which must be the same buffer each time.
    pub fn push(&mut self, chunk: &[u8], output: &mut Vec<u8>) {
        for &byte in chunk {
            match (self.skip_depth, self.lexer.classify(byte)) {
                (None, lexeme) => self.copy(lexeme, byte, output),
                (Some(0), Lexeme::Bare(b',' | b'}' | b']')) => self.stop_skipping(byte, output),
                (Some(depth), Lexeme::Bare(b'{' | b'[')) => self.skip_depth = Some(depth + 1),
                (Some(depth), Lexeme::Bare(b'}' | b']')) => self.skip_depth = Some(depth - 1),
                (Some(_), _) => {}
            }
        }
    }

    fn copy(&mut self, lexeme: Lexeme, byte: u8, output: &mut Vec<u8>) {
        match lexeme {
            Lexeme::OpeningQuote => {
                self.string_start = output.len();
                output.push(byte);
            }
            Lexeme::Bare(byte) if byte.is_ascii_whitespace() => {}
            Lexeme::Bare(b':') if !self.ends_with_wanted_name(output) => {
                output.truncate(self.string_start);
                self.skip_depth = Some(0);
            }
            // Python writes NaN and Infinity bare. As a string, one spoils its entry and not the batch.
            Lexeme::Bare(b'N' | b'I') => {
                output.pop_if(|last| *last == b'-');
                output.extend_from_slice(b"\"NaN\"");
                self.skip_depth = Some(0);
            }
            _ => output.push(byte),
        }
    }

    fn ends_with_wanted_name(&self, output: &[u8]) -> bool {
        let between_quotes = output.get(self.string_start + 1..output.len().saturating_sub(1));
        self.wanted_names.iter().any(|name| Some(name.as_bytes()) == between_quotes)
    }

    /// Writes the delimiter that ended a skipped value, leaving no comma without a member on each side.
    fn stop_skipping(&mut self, delimiter: u8, output: &mut Vec<u8>) {
        self.skip_depth = None;
        output.pop_if(|last| *last == b',');
        if delimiter != b',' || output.last() != Some(&b'{') {
            output.push(delimiter);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::Value;

    use super::*;

    const NAMES: &[&str] = &["id", "meta"];

    fn filtered(json: &str, chunk: usize) -> String {
        let mut filter = JsonFilter::new(NAMES);
        let mut kept = Vec::new();
        for chunk in json.as_bytes().chunks(chunk) {
            filter.push(chunk, &mut kept);
        }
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
        fn filtering_in_any_chunks_equals_pruning_the_tree(mut value in any_json(), chunk in 1..40_usize) {
            let kept = filtered(&format!("{value:#}"), chunk);
            prune(&mut value);
            prop_assert_eq!(kept, value.to_string());
        }

        #[test]
        fn broken_input_never_panics(junk in r#"[\\",:{}\[\]NI\-id ]{0,40}"#) {
            prop_assert!(filtered(&junk, 3).len() <= 5 * junk.len());
        }
    }

    #[test]
    fn pythons_bare_constants_become_strings() {
        let kept = filtered(r#"[{"id": NaN, "x": NaN}, {"meta": -Infinity, "id": 1}]"#, 4);
        assert_eq!(kept, r#"[{"id":"NaN"},{"meta":"NaN","id":1}]"#);
    }
}
