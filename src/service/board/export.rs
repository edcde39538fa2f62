//! Writes a list's items to a CSV file, with a column for each of their fields.

use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::NamedTempFile;

use super::item::Item;
use super::items::Items;
use super::overview::Overview;
use super::totals::Totals;
use crate::domain::{Error, Result};
use crate::files::write_csv;

#[derive(Debug, Clone)]
pub struct Export {
    /// As it was typed.
    pub path: PathBuf,
    pub items: Items,
    pub overview: Arc<Overview>,
    pub totals: Arc<Totals>,
}

impl Export {
    /// The file appears whole or not at all, and never in place of another. Blocks.
    pub fn write(&self, path: &Path) -> Result<()> {
        self.write_new(path).map_err(|error| {
            let cause = match error.kind() {
                io::ErrorKind::AlreadyExists => "exists already; choose another name".to_owned(),
                io::ErrorKind::NotFound => "is in a folder that does not exist".to_owned(),
                kind => format!("cannot be written: {kind}"),
            };
            Error::invalid(format!("{} {cause}", self.path.display()))
        })
    }

    fn write_new(&self, path: &Path) -> io::Result<()> {
        let fields = |item: &Item| item.fields(&self.overview, &self.totals);
        let mut header = Vec::new();
        for (name, _) in self.items.iter().flat_map(fields) {
            if !header.contains(&name) {
                header.push(name);
            }
        }
        let row = |item: &Item| {
            let mut cells = vec![String::new(); header.len()];
            for (name, value) in fields(item) {
                if let Some(column) = header.iter().position(|heading| *heading == name) {
                    cells[column] = value;
                }
            }
            cells
        };
        let file = NamedTempFile::new_in(path.parent().unwrap_or(path))?;
        write_csv(BufWriter::new(&file), &header, self.items.iter().map(row))?;
        file.persist_noclobber(path)?;
        Ok(())
    }
}
