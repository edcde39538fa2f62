//! Cuts JSON that may be too large to parse whole into its entries, one at a time.
//!
//! The entries are the lines of JSON Lines, the items of an array, or those of a list in a wrapper such
//! as `{"events": [...]}`.

use crate::domain::{Error, Result};
use crate::files::cell::trimmed;
use crate::files::decode::{MAX_ROW, Text, TextFile, too_long};

/// The list in seatdeck's own wrapper.
const EVENTS: &str = "events";
/// The lists in other programs' wrappers.
#[rustfmt::skip]
const OTHER_LISTS: [&str; 14] = [
    "data", "daily", "monthly", "weekly", "sessions", "blocks", "usageItems", "results", "items", "rows",
    "records", "logs", "spend_logs", "usage",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JsonLayout {
    /// One entry a line, so a broken line spoils no other.
    Lines,
    Document,
}

impl JsonLayout {
    /// `None` if the file is not JSON.
    pub fn of(file: &TextFile) -> Result<Option<Self>> {
        let opening = file.read().opening()?;
        let mut lines = opening.lines().map(trimmed).filter(|line| !is_remark(line));
        let first = lines.next().unwrap_or("");
        let second = lines.next().unwrap_or("");
        if let Some(rest) = first.strip_prefix('[') {
            // `[March] usage` is a table's title.
            let is_title = rest.starts_with(char::is_alphabetic);
            return Ok((!is_title).then_some(Self::Document));
        }
        let is_object = |line: &str| line.starts_with('{') && line.ends_with('}');
        let mut lists = first.match_indices('[').filter_map(|(at, _)| list_name(&first.as_bytes()[..at]));
        let is_wrapper = lists.any(|name| name == EVENTS || !is_object(second) || first.ends_with('['));
        if !is_wrapper && (is_object(first) || is_object(second)) {
            return Ok(Some(Self::Lines));
        }
        Ok(first.starts_with('{').then_some(Self::Document))
    }
}

fn is_remark(line: &str) -> bool {
    line.is_empty() || line.starts_with(['#', '`']) || line.starts_with("//")
}

/// The name of a wrapper's list, if `text` ends with it and its colon.
fn list_name(text: &[u8]) -> Option<&'static str> {
    let before_colon = text.trim_ascii_end().strip_suffix(b":")?;
    let before_quote = before_colon.trim_ascii_end().strip_suffix(b"\"")?;
    let key = before_quote.rsplit(|byte| *byte == b'"').next()?;
    OTHER_LISTS.into_iter().chain([EVENTS]).find(|name| name.as_bytes() == key)
}

/// Where in a document the reader is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Top,
    Array,
    WrappedList,
    /// Past the list, in the rest of the wrapper.
    Wrapper,
}

/// How far into one value the reader is.
#[derive(Default)]
struct Nesting {
    depth: usize,
    in_string: bool,
    after_backslash: bool,
}

impl Nesting {
    fn step(&mut self, byte: u8) {
        match byte {
            _ if self.after_backslash => self.after_backslash = false,
            b'\\' if self.in_string => self.after_backslash = true,
            b'"' => self.in_string = !self.in_string,
            _ if self.in_string => {}
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' => self.depth -= 1,
            _ => {}
        }
    }

    fn is_at(&self, depth: usize) -> bool {
        self.depth == depth && !self.in_string
    }
}

pub struct Entries {
    text: Text,
    layout: JsonLayout,
    place: Place,
    entry: String,
    /// The name of the list that holds the entries, if they are in a wrapper.
    pub list_name: Option<&'static str>,
}

impl Entries {
    pub fn new(file: &TextFile, layout: JsonLayout) -> Self {
        Self { text: file.read(), layout, place: Place::Top, entry: String::new(), list_name: None }
    }

    /// The next entry's line and text.
    pub fn next(&mut self) -> Result<Option<(u64, &str)>> {
        let line = match self.layout {
            JsonLayout::Lines => self.read_line()?,
            JsonLayout::Document => self.read_entry()?,
        };
        Ok(line.map(|line| (line, trimmed(&self.entry).trim_end_matches(','))))
    }

    fn read_line(&mut self) -> Result<Option<u64>> {
        loop {
            let line = self.text.line();
            if !self.text.next_line(&mut self.entry)? {
                return Ok(None);
            }
            if !is_remark(trimmed(&self.entry)) {
                return Ok(Some(line));
            }
        }
    }

    fn read_entry(&mut self) -> Result<Option<u64>> {
        while let Some(byte) = self.text.peek()? {
            let line = self.text.line();
            match (self.place, byte) {
                (Place::Wrapper, _) => {
                    self.read_value(1)?;
                    self.place = Place::Top;
                }
                (_, b' ' | b'\t' | b'\n' | b',') => self.text.advance(byte),
                (_, b'/' | b'#' | b'`') => self.skip_while(|byte| byte != b'\n')?,
                (Place::Top, b'[') => self.enter(Place::Array, byte),
                (Place::Array, b']') => self.enter(Place::Top, byte),
                (Place::WrappedList, b']') => self.enter(Place::Wrapper, byte),
                (_, b']' | b'}') => return Err(broken(line)),
                (place, _) => {
                    self.read_value(0)?;
                    // Otherwise the value was a wrapper, and the reader is now inside its list.
                    if self.place == place {
                        return Ok(Some(line));
                    }
                }
            }
        }
        if self.place == Place::Top { Ok(None) } else { Err(broken(self.text.line())) }
    }

    fn enter(&mut self, place: Place, bracket: u8) {
        self.place = place;
        self.text.advance(bracket);
    }

    fn skip_while(&mut self, is_skipped: impl Fn(u8) -> bool) -> Result<()> {
        while let Some(byte) = self.text.peek()?
            && is_skipped(byte)
        {
            self.text.advance(byte);
        }
        Ok(())
    }

    /// Reads to the end of a value into `self.entry`, or stops at the start of a wrapper's list.
    fn read_value(&mut self, depth: usize) -> Result<()> {
        let first_line = self.text.line();
        let mut bytes = std::mem::take(&mut self.entry).into_bytes();
        bytes.clear();
        let mut nesting = Nesting { depth, ..Nesting::default() };
        loop {
            let byte = self.text.peek()?.ok_or_else(|| broken(first_line))?;
            if nesting.is_at(0) && matches!(byte, b',' | b']' | b'}' | b'\n') {
                break;
            }
            if nesting.in_string && byte == b'\n' {
                return Err(broken(self.text.line()));
            }
            self.text.advance(byte);
            if byte == b'[' && self.place == Place::Top && nesting.is_at(1) && self.enter_list(&bytes)? {
                return Ok(());
            }
            nesting.step(byte);
            bytes.push(byte);
            if bytes.len() > MAX_ROW {
                return Err(too_long(first_line));
            }
            if nesting.is_at(0) && matches!(byte, b'}' | b']') {
                break;
            }
        }
        self.entry = String::from_utf8(bytes).map_err(|_| broken(first_line))?;
        Ok(())
    }

    /// Enters the list that has just opened, if it holds the entries. `before` is the object so far.
    fn enter_list(&mut self, before: &[u8]) -> Result<bool> {
        let Some(name) = list_name(before) else { return Ok(false) };
        if name != EVENTS {
            // An event may have a list of its own under one of these names.
            self.skip_while(|byte| byte.is_ascii_whitespace())?;
            let holds_objects = self.text.peek()? == Some(b'{');
            let has_own_cost = before.windows(6).any(|window| window == b"\"cost\"");
            if !holds_objects || has_own_cost {
                return Ok(false);
            }
        }
        self.place = Place::WrappedList;
        self.list_name = Some(name);
        Ok(true)
    }
}

fn broken(line: u64) -> Error {
    Error::invalid(format!("line {line}: the JSON is broken or cut short here; export it again"))
}
