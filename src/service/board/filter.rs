//! Filters: every term typed must hold, whatever its case and accents.
//!
//! A term is `word`, `field:value` or `field:"whole value"`, and `!` before any of them negates it.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::domain::text;

/// One letter starts too many tags to narrow anything.
const SHORTEST_TAG_PREFIX: usize = 2;

/// The form in which text is searched.
pub fn plain(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    text::fold(text).nfd().filter(|&c| !is_combining_mark(c)).nfc().collect()
}

/// `word` is in plain form; `text` is too, or is ASCII.
pub fn contains_word(text: &str, word: &str) -> bool {
    let Some((first, rest)) = word.as_bytes().split_first() else { return true };
    let is_word =
        |window: &[u8]| window[0].to_ascii_lowercase() == *first && window[1..].eq_ignore_ascii_case(rest);
    text.as_bytes().windows(word.len()).any(is_word)
}

/// Whether `word` names a plan, team or state.
pub fn matches_tag(tag: &str, word: &str) -> bool {
    let is_start = word.len() >= SHORTEST_TAG_PREFIX && !word.ends_with(|c: char| c.is_ascii_digit());
    if is_start { tag.starts_with(word) } else { tag == word }
}

/// The filter that finds the rows whose field has just this value.
pub fn exactly(field: &str, value: &str) -> String {
    format!("{field}:\"{}\"", value.replace('"', ""))
}

pub struct Term {
    is_negated: bool,
    is_quoted: bool,
    /// All of it, in plain form and without quotes. It is searched for as it is unless it names a field.
    pub word: String,
}

impl Term {
    fn new(typed: &str) -> Option<Self> {
        let body = typed.trim_start_matches('!');
        let word = plain(&body.replace('"', ""));
        // An open quote is still being typed.
        let is_quoted = body.matches('"').count() >= 2;
        let is_negated = body.len() < typed.len();
        let is_unfinished = word.is_empty() || (is_negated && !is_quoted && word.ends_with(':'));
        (!is_unfinished).then_some(Self { is_negated, is_quoted, word })
    }

    /// The field that it names, in full or else by its first letters.
    pub fn field<'a, T>(&self, fields: &'a [(&'static str, T)]) -> Option<&'a (&'static str, T)> {
        let (typed, _) = self.word.split_once(':').filter(|(typed, _)| !typed.is_empty())?;
        let in_full = fields.iter().find(|(name, _)| *name == typed);
        in_full.or_else(|| fields.iter().find(|(name, _)| name.starts_with(typed)))
    }

    /// Whether a field's text has a word that starts with the term's value, or is all of a quoted one.
    pub fn fits(&self, text: &str) -> bool {
        let (_, value) = self.word.split_once(':').unwrap_or_default();
        let text = plain(text);
        if self.is_quoted {
            return text.replace('"', "") == value;
        }
        let starts_a_word = |at: usize| !text[..at].ends_with(char::is_alphanumeric);
        text.match_indices(value).any(|(at, _)| starts_a_word(at))
    }
}

pub struct Filter(Vec<Term>);

impl Filter {
    pub fn new(text: &str) -> Self {
        let mut is_in_quotes = false;
        let ends_a_term = |character: char| {
            is_in_quotes ^= character == '"';
            character.is_whitespace() && !is_in_quotes
        };
        Self(text.split(ends_a_term).filter_map(Term::new).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `is_found` says whether a term is found, before any negation.
    pub fn holds(&self, is_found: impl Fn(&Term) -> bool) -> bool {
        self.0.iter().all(|term| is_found(term) != term.is_negated)
    }

    /// A word is looked for in every field.
    pub fn matches(&self, fields: &[(&'static str, String)]) -> bool {
        self.holds(|term| match term.field(fields) {
            Some((_, text)) => term.fits(text),
            None => fields.iter().any(|(_, text)| plain(text).contains(&term.word)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_name_fields_and_negate() {
        let fields = [("action", "seat.boost"), ("team", "Sales Öps"), ("detail", "app:nightly"), ("by", "")];
        let fields = fields.map(|(name, text)| (name, text.to_owned()));
        let exact = exactly("team", "Sales Öps");
        let found = [
            "oost",
            "a:boost",
            "TEAM:ops",
            "t:s !x",
            "app:night",
            "!",
            "!team:",
            "by:\"\"",
            "t:\"sales o",
            &exact,
        ];
        for typed in found {
            assert!(Filter::new(typed).matches(&fields), "{typed}");
        }
        for typed in ["!boost", "action:oost", "team:boost", "!t:sales", "team:\"sales\"", "by:a", "boost x"]
        {
            assert!(!Filter::new(typed).matches(&fields), "{typed}");
        }
    }
}
