//! Filters: every word typed must match, whatever its case and accents.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::domain::text;

/// A shorter start of a tag would catch too many people who are only being looked for by name.
const TAG_PREFIX: usize = 4;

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
    let is_start = word.len() >= TAG_PREFIX && !word.ends_with(|c: char| c.is_ascii_digit());
    if is_start { tag.starts_with(word) } else { tag == word }
}

pub struct Filter(Vec<String>);

impl Filter {
    pub fn new(text: &str) -> Self {
        Self(text.split_whitespace().map(plain).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn all(&self, is_matched: impl Fn(&str) -> bool) -> bool {
        self.0.iter().all(|word| is_matched(word))
    }

    pub fn matches(&self, text: &str) -> bool {
        let text = plain(text);
        self.all(|word| text.contains(word))
    }
}
