//! Users' text: how it is compared, checked on entry, and made safe to show.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::domain::{Error, Result};

/// The longest name, id or address accepted, in characters.
pub const MAX_TEXT: usize = 256;

/// Whether a terminal would obey this character, or reorder the text around it.
pub fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One line that is safe on a terminal, in a log or in a header.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.chars().any(is_unsafe) {
        return Cow::Borrowed(text);
    }
    let safe = |c: char| match c {
        '\n' | '\r' | '\t' => ' ',
        c if is_unsafe(c) => '\u{fffd}',
        c => c,
    };
    Cow::Owned(text.chars().map(safe).collect())
}

/// The form in which two names that differ only in case or composition are equal.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    caseless::default_case_fold_str(&text.nfd().collect::<String>()).nfc().collect()
}

/// Trims a name that must be present, short and free of control characters.
pub fn checked(text: &str) -> Result<&str> {
    let text = text.trim();
    if text.is_empty() {
        Err(Error::invalid("must not be empty"))
    } else if text.len() > MAX_TEXT && text.chars().count() > MAX_TEXT {
        Err(Error::invalid(format!("must be at most {MAX_TEXT} characters")))
    } else if text.chars().any(is_unsafe) {
        Err(Error::invalid("must not hold control characters"))
    } else {
        Ok(text)
    }
}

/// Refuses a name that `checked` would, naming its field.
pub fn ensure_named(field: &str, name: &str) -> Result<()> {
    checked(name).map_err(|error| error.about(field))?;
    Ok(())
}

/// Optional text, of which a blank is none.
pub fn checked_optional(field: &str, given: Option<&str>) -> Result<Option<String>> {
    let Some(text) = given.filter(|text| !text.trim().is_empty()) else { return Ok(None) };
    let text = checked(text).map_err(|error| error.about(field))?;
    Ok(Some(text.to_owned()))
}

/// `Research & Design` becomes `research-design`.
pub fn slug(name: &str) -> String {
    fold(name)
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("-")
}

/// `1 seat`, `1,200 seats`.
pub fn count(number: impl TryInto<i64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(i64::MAX);
    let plural = if number == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", super::Quantity::whole(number).grouped(0))
}

/// Declares an enum whose variants are stored, sent and typed as the given words.
macro_rules! word_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $word:literal),+ $(,)? }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name { $($(#[$variant_meta])* $variant),+ }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub fn word(self) -> &'static str {
                match self { $(Self::$variant => $word),+ }
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::domain::Error;
            fn from_str(text: &str) -> $crate::domain::Result<Self> {
                Self::ALL.iter().copied().find(|each| each.word().eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
                    $crate::domain::Error::invalid(format!("\"{text}\" is not one of {}", [$($word),+].join(", ")))
                })
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.word())
            }
        }

        $crate::domain::time::serde_as_text!($name);
    };
}
pub(crate) use word_enum;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_ignores_case_and_composition() {
        assert_eq!(fold("ZOE\u{308}"), fold("zo\u{eb}"));
        assert_eq!(fold("STRASSE"), fold("straße"));
        assert_ne!(fold("zoe"), fold("zoë"));
    }

    #[test]
    fn escapes_and_overrides_are_never_printable() {
        assert_eq!(printable("a\x1b[2J\u{9b}b\u{202e}c\nd"), "a\u{fffd}[2J\u{fffd}b\u{fffd}c d");
        assert_eq!(printable("李 👩‍💻"), "李 👩‍💻");
    }
}
