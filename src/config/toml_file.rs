//! Strict TOML: an unknown key is refused, and every error names the file, the line and the key.

use std::path::Path;

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue, Deserializer};

use crate::domain::{Error, Result};
use crate::files;

pub struct TomlFile {
    name: String,
    text: String,
}

impl TomlFile {
    pub fn read(path: &Path) -> Result<Self> {
        let name = if path == Path::new("-") { "standard input".into() } else { path.display().to_string() };
        Ok(Self::new(name, files::read_text(path)?))
    }

    pub fn new(name: String, text: String) -> Self {
        Self { name, text }
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        let source = Deserializer::parse(&self.text).map_err(|error| self.bad_syntax(&error))?;
        let mut unknown = None;
        let mut note = |path: serde_ignored::Path<'_>| {
            unknown.get_or_insert_with(|| steps(&path));
        };
        let parsed = serde_path_to_error::deserialize(serde_ignored::Deserializer::new(source, &mut note));
        // A misspelt key explains the "missing field" that follows it, so it comes first.
        if let Some(path) = unknown {
            let error = Error::invalid("unknown key; check its spelling, and the table that it is under");
            return Err(self.blame(&path, error.about(path.last().map_or("", String::as_str))));
        }
        parsed.map_err(|error| {
            let key = error.path().iter().rev().find_map(|step| match step {
                serde_path_to_error::Segment::Map { key } => Some(key.as_str()),
                _ => None,
            });
            self.bad_value(error.inner(), key)
        })
    }

    /// Puts the file in front of an error, and the line of the key at `path`, or else of its table.
    pub fn blame(&self, path: &[impl AsRef<str>], error: Error) -> Error {
        self.located(self.offset_of(path), error)
    }

    fn offset_of(&self, path: &[impl AsRef<str>]) -> Option<usize> {
        let root = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let mut value = &root;
        let mut offset = None;
        for step in path.iter().map(AsRef::as_ref) {
            let next = match value {
                DeValue::Array(items) => step.parse::<usize>().ok().and_then(|index| items.get(index)),
                table => table.get(step),
            };
            let Some(next) = next else { break };
            value = next.get_ref();
            offset = Some(next.span().start);
        }
        offset
    }

    /// Text pasted from a web page or a word processor looks right, so its fault must be named.
    fn bad_syntax(&self, error: &toml::de::Error) -> Error {
        let offset = error.span().map(|span| span.start);
        let before = offset.and_then(|offset| self.text.get(..offset)).unwrap_or_default();
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let mut line = self.text[line_start..].chars().take_while(|c| !['\n', '#', '"', '\''].contains(c));
        let pasted = line.find_map(|c| match c {
            '“' | '”' | '„' | '‘' | '’' => Some("has a curly quote; type a straight one"),
            _ => (c.is_whitespace() && !c.is_ascii()).then_some("has a no-break space; type an ordinary one"),
        });
        self.located(offset, Error::invalid(pasted.unwrap_or(error.message())))
    }

    /// The parser's own report quotes the line, which may hold a secret.
    fn bad_value(&self, error: &toml::de::Error, key: Option<&str>) -> Error {
        let message = error.message();
        let mut cause = Error::invalid(match message.rsplit_once(", expected ") {
            Some((found, wanted)) if found.starts_with("invalid type") => {
                format!("expected {}", in_toml_words(wanted))
            }
            _ => message.to_owned(),
        });
        if let Some(key) = key {
            cause = cause.about(key);
        }
        self.located(error.span().map(|span| span.start), cause)
    }

    fn located(&self, offset: Option<usize>, error: Error) -> Error {
        match offset.and_then(|offset| self.text.get(..offset)) {
            Some(before) => error.about(format_args!("{}, line {}", self.name, before.split('\n').count())),
            None => error.about(&self.name),
        }
    }
}

/// Rust's name for a type, in TOML's words.
fn in_toml_words(wanted: &str) -> &str {
    match wanted {
        "u8" | "u16" | "u32" | "u64" | "i32" | "i64" | "usize" => "a whole number, with no quotes",
        "a boolean" => "true or false, with no quotes",
        "a sequence" => "a list, or tables headed [[like.this]]",
        _ if wanted == "a map" || wanted.starts_with("struct ") => "a table",
        _ => wanted,
    }
}

fn steps(path: &serde_ignored::Path<'_>) -> Vec<String> {
    use serde_ignored::Path::*;
    match path {
        Root => Vec::new(),
        Seq { parent, index } => [steps(parent), vec![index.to_string()]].concat(),
        Map { parent, key } => [steps(parent), vec![key.clone()]].concat(),
        Some { parent } | NewtypeStruct { parent } | NewtypeVariant { parent } => steps(parent),
    }
}
