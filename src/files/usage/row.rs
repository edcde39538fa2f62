//! One row of a usage file, as text sorted into fields.

use std::borrow::Cow;

use super::field::Field;
use crate::domain::Error;
use crate::files::columns::key;

/// One field's text.
#[derive(Debug, Clone, Default)]
struct Cell {
    text: String,
    /// The file stores it as a number, so the file's decimal mark does not apply.
    is_number: bool,
    /// The rank of the column that it came from. A lower one replaces it.
    rank: Option<usize>,
}

/// It is reused from row to row, so that reading allocates little.
#[derive(Debug, Clone, Default)]
pub struct Row {
    pub line: u64,
    /// Why the row cannot be used, if it cannot.
    pub fault: Option<Error>,
    /// Whether the header of its time says UTC.
    pub is_utc: bool,
    cells: [Cell; Field::ALL.len()],
}

impl Row {
    pub fn start(&mut self, line: u64) {
        self.line = line;
        self.fault = None;
        self.is_utc = false;
        for cell in &mut self.cells {
            cell.text.clear();
            cell.rank = None;
        }
    }

    /// Empty if the row does not have it.
    pub fn get(&self, field: Field) -> &str {
        &self.cells[field as usize].text
    }

    pub fn has(&self, field: Field) -> bool {
        !self.get(field).is_empty()
    }

    pub fn has_any(&self, fields: &[Field]) -> bool {
        fields.iter().any(|field| self.has(*field))
    }

    pub fn is_number(&self, field: Field) -> bool {
        self.cells[field as usize].is_number
    }

    /// The field in lower case with only its letters and digits, to compare with a vendor's words.
    pub fn word(&self, field: Field) -> String {
        key(self.get(field))
    }

    pub fn set(&mut self, field: Field, text: &str) {
        let cell = &mut self.cells[field as usize];
        text.clone_into(&mut cell.text);
        cell.is_number = false;
    }

    pub fn set_number(&mut self, field: Field, number: &str) {
        self.set(field, number);
        self.cells[field as usize].is_number = true;
    }

    pub fn clear(&mut self, field: Field) {
        self.set(field, "");
        self.cells[field as usize].rank = None;
    }

    pub fn rank(&self, field: Field) -> Option<usize> {
        self.cells[field as usize].rank
    }

    pub fn set_rank(&mut self, field: Field, rank: usize) {
        self.cells[field as usize].rank = Some(rank);
    }

    /// The row's time, from one column or from a date and a time of day.
    pub fn when(&self) -> Cow<'_, str> {
        let date = self.get(Field::At);
        let clock = self.get(Field::Clock);
        if date.is_empty() {
            return clock.into();
        }
        match clock.find(':') {
            Some(_) if date.contains(':') => date.into(),
            Some(0..=2) => format!("{date} {clock}").into(),
            Some(_) => clock.into(),
            None => date.into(),
        }
    }

    /// For a vendor that gives each kind of token a row: takes the row's quantity, if it is in tokens,
    /// as the kind that `description` names.
    pub fn count_quantity_as_tokens(&mut self, description: &str) {
        if !matches!(self.word(Field::QuantityUnit).as_str(), "token" | "tokens") {
            return;
        }
        let description = key(description);
        let says = |words: &[&str]| words.iter().any(|word| description.contains(word));
        let is_cached = says(&["cache"]) && !says(&["nocache", "uncached"]);
        let kind = if is_cached && says(&["write", "creation"]) {
            Field::CacheWriteTokens
        } else if is_cached {
            Field::CacheReadTokens
        } else if says(&["output"]) {
            Field::OutputTokens
        } else if says(&["input"]) {
            Field::InputTokens
        } else {
            return;
        };
        self.cells[kind as usize] = self.cells[Field::Quantity as usize].clone();
    }
}
