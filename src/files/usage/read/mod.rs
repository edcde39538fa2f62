//! Reads a usage file's rows, whether it is a table or JSON, and whatever its format.

mod entries;
mod json;
mod table;

use std::collections::BTreeMap;

use self::entries::JsonLayout;
use self::json::JsonRows;
use self::table::TableRows;
use super::format::Verdict;
use super::mapping::Mapping;
use super::options::UsageOptions;
use super::row::Row;
use super::sample::Sample;
use crate::domain::Result;
use crate::files::decode::TextFile;
use crate::files::report::Skipped;
use crate::files::source::Source;
use crate::files::table::Table;
use crate::files::workbook;

/// A usage file whose format is known. It can be read any number of times.
pub struct Reader {
    content: Content,
    pub sample: Sample,
    pub mapping: Mapping,
    pub options: UsageOptions,
}

enum Content {
    Table(Table),
    Json(TextFile, JsonLayout),
}

impl Content {
    fn open(source: Source) -> Result<Self> {
        if workbook::is_workbook(&source)? {
            return Ok(Self::Table(Table::in_workbook(source, table::header_score)?));
        }
        let file = TextFile::detect(source)?;
        match JsonLayout::of(&file)? {
            Some(layout) => Ok(Self::Json(file, layout)),
            None => Ok(Self::Table(Table::in_text(file, table::header_score)?)),
        }
    }
}

impl Reader {
    pub fn open(source: Source, options: &UsageOptions) -> Result<Self> {
        let content = Content::open(source)?;
        let sample = match &content {
            Content::Table(table) => table::sample(table)?,
            Content::Json(file, layout) => json::sample(file, *layout),
        };
        let mapping = Mapping::of(&sample, options)?;
        Ok(Self { content, sample, mapping, options: options.clone() })
    }

    pub fn is_json(&self) -> bool {
        matches!(self.content, Content::Json(..))
    }

    /// Where the decimal mark is a comma, spreadsheets separate cells with something else.
    pub fn usually_has_decimal_points(&self) -> bool {
        match &self.content {
            Content::Table(table) => table.separator() == Some(','),
            Content::Json(..) => true,
        }
    }

    pub fn pass(&self) -> Result<Pass<'_>> {
        let rows = match &self.content {
            Content::Table(table) => {
                Rows::Table(Box::new(TableRows::new(table, &self.mapping, &self.options)?))
            }
            Content::Json(file, layout) => Rows::Json(Box::new(JsonRows::new(file, *layout, &self.mapping))),
        };
        Ok(Pass { reader: self, rows, skipped: BTreeMap::new() })
    }
}

/// One reading of a file, from its first row to its last.
pub struct Pass<'a> {
    reader: &'a Reader,
    rows: Rows<'a>,
    /// The rows that are not AI usage, by what they are.
    skipped: BTreeMap<&'static str, Skipped>,
}

enum Rows<'a> {
    Table(Box<TableRows<'a>>),
    Json(Box<JsonRows<'a>>),
}

impl Pass<'_> {
    /// Puts the next row of usage in `row`, with its vendor's rules applied. False at the end of the file.
    pub fn next(&mut self, row: &mut Row) -> Result<bool> {
        loop {
            let found = match &mut self.rows {
                Rows::Table(rows) => rows.next(row)?,
                Rows::Json(rows) => rows.next(row)?,
            };
            if !found || row.fault.is_some() {
                return Ok(found);
            }
            match (self.reader.mapping.format.interpret)(row) {
                Ok(Verdict::Usage) => return Ok(true),
                Ok(Verdict::Skip(noun)) => self.skipped.entry(noun).or_default().add(row.line),
                Err(error) => {
                    row.fault = Some(error);
                    return Ok(true);
                }
            }
        }
    }

    /// How many rows of data it has read, whether or not they were usage.
    pub fn row_count(&self) -> u64 {
        match &self.rows {
            Rows::Table(rows) => rows.count,
            Rows::Json(rows) => rows.count,
        }
    }

    /// What it has assumed or left out.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        match &self.reader.content {
            Content::Table(table) => notes.extend(table.notes.iter().cloned()),
            Content::Json(file, _) => notes.extend(file.note.clone()),
        }
        if let Rows::Table(rows) = &self.rows {
            notes.extend(rows.notes());
        }
        notes.extend(self.skipped.iter().filter_map(|(noun, skipped)| skipped.note(noun)));
        notes
    }
}
