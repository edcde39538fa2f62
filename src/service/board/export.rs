//! Writes a list's items to a CSV file, with a column for each of their fields.

use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::NamedTempFile;

use super::filter::Filter;
use super::item::Item;
use super::items::Items;
use super::overview::Overview;
use super::totals::Totals;
use super::usage::{Dates, Scope};
use crate::domain::{Error, Result};
use crate::files::write_csv;
use crate::wire::usage::spend::{EventInfo, ListUsage, UsageEvents};

#[derive(Debug, Clone)]
pub struct Export {
    /// As it was typed.
    pub path: PathBuf,
    pub items: Items,
    /// For a list of calls that goes on beyond its items.
    pub calls: Option<CallSearch>,
    pub overview: Arc<Overview>,
    pub totals: Arc<Totals>,
}

/// All the calls of a scope that a filter finds, the newest first.
#[derive(Debug, Clone)]
pub struct CallSearch {
    pub scope: Scope,
    pub dates: Dates,
    pub filter: String,
}

type Fields = Vec<(&'static str, String)>;

impl Export {
    /// Gives the number of rows. The file appears whole or not at all, and never in place of another. Blocks.
    pub fn write(&self, path: &Path, list_calls: impl Fn(ListUsage) -> Result<UsageEvents>) -> Result<usize> {
        let file =
            NamedTempFile::new_in(path.parent().unwrap_or(path)).map_err(|error| self.cause(&error))?;
        let mut failure = None;
        let rows: Box<dyn Iterator<Item = Fields>> = match &self.calls {
            Some(search) => {
                let pages = search
                    .pages(list_calls)
                    .map_while(|page| page.map_err(|error| failure = Some(error)).ok());
                let filter = Filter::new(&search.filter);
                let calls = pages.flatten().map(|call| self.fields(&Item::Call(Arc::new(call))));
                Box::new(calls.filter(move |fields| filter.matches(fields)))
            }
            None => Box::new(self.items.iter().map(|item| self.fields(item))),
        };
        let mut count = 0;
        let written = self.write_rows(&file, rows.inspect(|_| count += 1));
        if let Some(error) = failure {
            return Err(error);
        }
        written.map_err(|error| self.cause(&error))?;
        file.persist_noclobber(path).map_err(|failed| self.cause(&failed.error))?;
        Ok(count)
    }

    fn fields(&self, item: &Item) -> Fields {
        item.fields(&self.overview, &self.totals)
    }

    fn write_rows(&self, file: &NamedTempFile, rows: impl Iterator<Item = Fields>) -> io::Result<()> {
        let mut header = Vec::new();
        for (name, _) in self.items.iter().flat_map(|item| self.fields(item)) {
            if !header.contains(&name) {
                header.push(name);
            }
        }
        let in_columns = |fields: Fields| {
            let mut cells = vec![String::new(); header.len()];
            for (name, value) in fields {
                if let Some(column) = header.iter().position(|heading| *heading == name) {
                    cells[column] = value;
                }
            }
            cells
        };
        write_csv(BufWriter::new(file), &header, rows.map(in_columns))
    }

    fn cause(&self, error: &io::Error) -> Error {
        let cause = match error.kind() {
            io::ErrorKind::AlreadyExists => "exists already; choose another name".to_owned(),
            io::ErrorKind::NotFound => "is in a folder that does not exist".to_owned(),
            kind => format!("cannot be written: {kind}"),
        };
        Error::invalid(format!("{} {cause}", self.path.display()))
    }
}

impl CallSearch {
    /// One page is in memory at a time.
    fn pages(
        &self,
        list_calls: impl Fn(ListUsage) -> Result<UsageEvents>,
    ) -> impl Iterator<Item = Result<Vec<EventInfo>>> {
        let mut next: Option<ListUsage> = Some(self.scope.filter(self.dates).into());
        std::iter::from_fn(move || {
            let request = next.take()?;
            Some(list_calls(request.clone()).map(|page| {
                next = page.next.map(|before| ListUsage { before: Some(before), ..request });
                page.events
            }))
        })
    }
}
