//! Events in JSON Lines, a JSON array or `{"events": [...]}`, one at a time.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::Row;
use super::fields::{FIELDS, Fields, HEADERS, says_utc};
use crate::domain::{Error, Result};
use crate::files::cell::trimmed;
use crate::files::decode::{MAX_ROW, Text, TextFile, too_long};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// One event a line, so a broken line spoils no other.
    Lines,
    Document,
}

fn is_remark(line: &str) -> bool {
    line.is_empty() || line.starts_with(['#', '`']) || line.starts_with("//")
}

fn ends_in_events_key(text: &[u8]) -> bool {
    text.trim_ascii_end().strip_suffix(b":").is_some_and(|key| key.trim_ascii_end().ends_with(b"\"events\""))
}

/// `None` if the file is not JSON.
pub fn layout(file: &TextFile) -> Result<Option<Layout>> {
    let opening = file.read().opening()?;
    let mut lines = opening.lines().map(trimmed).filter(|line| !is_remark(line));
    let (first, second) = (lines.next().unwrap_or(""), lines.next().unwrap_or(""));
    if let Some(rest) = first.strip_prefix('[') {
        // `[March] usage` is a table's title.
        return Ok((!rest.starts_with(char::is_alphabetic)).then_some(Layout::Document));
    }
    let is_wrapper = first.match_indices('[').any(|(at, _)| ends_in_events_key(&first.as_bytes()[..at]));
    let is_event = |line: &str| line.starts_with('{') && line.ends_with('}');
    if !is_wrapper && (is_event(first) || is_event(second)) {
        return Ok(Some(Layout::Lines));
    }
    Ok(first.starts_with('{').then_some(Layout::Document))
}

/// Where in a document the reader is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Top,
    Array,
    EventsArray,
    /// Past `events`, in the rest of the object that holds it.
    Wrapper,
}

pub struct JsonRows {
    text: Text,
    layout: Layout,
    place: Place,
    value: String,
    keys: Vec<KnownKey>,
}

/// The key last seen at a position. Events repeat their keys, so each is looked up once.
#[derive(Default)]
struct KnownKey {
    text: String,
    field: Option<(usize, usize)>,
    is_utc: bool,
}

impl JsonRows {
    pub fn new(file: &TextFile, layout: Layout) -> Self {
        Self { text: file.read(), layout, place: Place::Top, value: String::new(), keys: Vec::new() }
    }

    pub fn next(&mut self, fields: &mut Fields) -> Result<Option<Row>> {
        let line = if self.layout == Layout::Lines { self.next_line()? } else { self.next_value()? };
        let Some(line) = line else { return Ok(None) };
        fields.clear();
        let mut json = serde_json::Deserializer::from_str(trimmed(&self.value).trim_end_matches(','));
        let read = json.deserialize_map(Event { fields, keys: &mut self.keys }).and_then(|()| json.end());
        Ok(Some(Row { line, fault: read.err().map(explain) }))
    }

    fn next_line(&mut self) -> Result<Option<u64>> {
        loop {
            let line = self.text.line();
            if !self.text.next_line(&mut self.value)? {
                return Ok(None);
            }
            if !is_remark(trimmed(&self.value)) {
                return Ok(Some(line));
            }
        }
    }

    /// Cuts the next event out of a document, which may be too large to parse whole.
    fn next_value(&mut self) -> Result<Option<u64>> {
        while let Some(byte) = self.text.peek()? {
            let line = self.text.line();
            match (self.place, byte) {
                (Place::Wrapper, _) => {
                    self.cut(1)?;
                    self.place = Place::Top;
                    continue;
                }
                (_, b' ' | b'\t' | b'\n' | b',') => {}
                (_, b'/' | b'#' | b'`') => {
                    while let Some(byte) = self.text.peek()?.filter(|&byte| byte != b'\n') {
                        self.text.advance(byte);
                    }
                    continue;
                }
                (Place::Top, b'[') => self.place = Place::Array,
                (Place::Array, b']') => self.place = Place::Top,
                (Place::EventsArray, b']') => self.place = Place::Wrapper,
                (_, b']' | b'}') => return Err(broken(line)),
                _ if self.cut(0)? => return Ok(Some(line)),
                _ => continue,
            }
            self.text.advance(byte);
        }
        if self.place == Place::Top { Ok(None) } else { Err(broken(self.text.line())) }
    }

    /// Reads to the end of a value into `self.value`. False if it opens the list of events instead.
    fn cut(&mut self, mut depth: usize) -> Result<bool> {
        let start = self.text.line();
        let mut bytes = std::mem::take(&mut self.value).into_bytes();
        bytes.clear();
        let (mut in_string, mut escaped) = (false, false);
        loop {
            let byte = self.text.peek()?.ok_or_else(|| broken(start))?;
            if !in_string && depth == 0 && matches!(byte, b',' | b']' | b'}' | b'\n') {
                break;
            }
            self.text.advance(byte);
            match byte {
                b'\n' if in_string => return Err(broken(self.text.line() - 1)),
                _ if escaped => escaped = false,
                b'\\' if in_string => escaped = true,
                b'"' => in_string = !in_string,
                _ if in_string => {}
                b'[' if self.place == Place::Top && depth == 1 && ends_in_events_key(&bytes) => {
                    self.place = Place::EventsArray;
                    return Ok(false);
                }
                b'{' | b'[' => depth += 1,
                b'}' | b']' => depth -= 1,
                _ => {}
            }
            bytes.push(byte);
            if bytes.len() > MAX_ROW {
                return Err(too_long(start));
            }
            if depth == 0 && !in_string && matches!(byte, b'}' | b']') {
                break;
            }
        }
        self.value = String::from_utf8(bytes).map_err(|_| broken(start))?;
        Ok(true)
    }
}

fn broken(line: u64) -> Error {
    Error::invalid(format!("line {line}: the JSON is broken or cut short here; export it again"))
}

/// serde's own line number counts from the event's start, so it is left out.
fn explain(error: serde_json::Error) -> Error {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    Error::invalid(if error.is_data() { cause.to_owned() } else { format!("is not valid JSON: {cause}") })
}

#[derive(serde::Deserialize)]
struct Borrowed<'a>(#[serde(borrow)] Cow<'a, str>);

struct Event<'a> {
    fields: &'a mut Fields,
    keys: &'a mut Vec<KnownKey>,
}

impl<'de> Visitor<'de> for Event<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with an event's fields")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let (mut ranks, mut position) = ([usize::MAX; FIELDS], 0);
        while let Some(Borrowed(key)) = map.next_key()? {
            let unreadable =
                |_| de::Error::custom(format!("{key}: is not valid JSON, or not a finite number"));
            let raw = map.next_value::<&RawValue>().map_err(unreadable)?.get();
            if self.keys.len() == position {
                self.keys.push(KnownKey::default());
            }
            let known = &mut self.keys[position];
            position += 1;
            if known.text != key {
                let field = HEADERS.field(&key);
                let is_utc = field.is_some_and(|(field, _)| says_utc(field, &key));
                *known = KnownKey { text: key.to_string(), field, is_utc };
            }
            let Some((field, rank)) =
                known.field.filter(|&(field, rank)| rank <= ranks[field] && raw != "null")
            else {
                continue;
            };
            if std::mem::replace(&mut ranks[field], rank) == rank {
                return Err(de::Error::custom(format!("{key}: is given twice; keep one")));
            }
            self.fields.is_utc |= known.is_utc;
            match raw.as_bytes().first() {
                Some(b'"') => {
                    let Borrowed(text) = serde_json::from_str(raw).map_err(de::Error::custom)?;
                    self.fields.set(field, trimmed(&text), false);
                }
                Some(b'-' | b'0'..=b'9') => self.fields.set(field, raw, true),
                _ => return Err(de::Error::custom(format!("{key}: must be text or a number"))),
            }
        }
        Ok(())
    }
}
