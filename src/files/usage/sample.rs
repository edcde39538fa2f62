//! A file's column names and first values, from which its format is recognised.

use crate::files::cell::Record;
use crate::files::columns::key;

pub struct Column {
    pub name: String,
    /// The name as `columns::key` gives it.
    pub key: String,
    /// Its values in the first rows, without the empty ones.
    pub values: Vec<String>,
}

#[derive(Default)]
pub struct Sample {
    pub columns: Vec<Column>,
}

/// Entries of JSON can each have new keys, and no format has nearly this many.
const MAX_COLUMNS: usize = 1024;

impl Sample {
    pub fn of_table(header: &Record, rows: &[Record]) -> Self {
        let mut sample = Self::default();
        for (position, name) in header.cells().enumerate().take(MAX_COLUMNS) {
            let cells = rows.iter().map(|row| row.get(position));
            let values = cells.filter(|cell| !cell.is_empty() && *cell != name).map(str::to_owned).collect();
            sample.columns.push(Column { name: name.to_owned(), key: key(name), values });
        }
        sample
    }

    /// Adds one member of a JSON entry.
    pub fn add(&mut self, name: &str, value: &str) {
        let is_new = !self.columns.iter().any(|column| column.name == name);
        if is_new && self.columns.len() < MAX_COLUMNS {
            self.columns.push(Column { name: name.to_owned(), key: key(name), values: Vec::new() });
        }
        if let Some(column) = self.columns.iter_mut().find(|column| column.name == name)
            && !value.is_empty()
        {
            column.values.push(value.to_owned());
        }
    }

    /// Whether it has this column, or with `column=value` this value.
    pub fn shows(&self, sign: &str) -> bool {
        let (name, value) = sign.split_once('=').unwrap_or((sign, ""));
        let name = key(name);
        let Some(column) = self.columns.iter().find(|column| column.key == name) else { return false };
        value.is_empty() || column.values.iter().any(|found| key(found) == key(value))
    }
}
