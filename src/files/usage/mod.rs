//! Usage files. One pass settles what the file means, and a second streams its events.

mod date;
mod fields;
mod identity;
mod json;
mod number;
mod options;
mod tabular;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::date::Order;
use self::fields::{Conventions, Fields, ID};
use self::identity::{IN_MEMORY, Occurrences};
use self::json::JsonRows;
use self::number::{Mark, Marks};
pub use self::options::{DateOrder, UsageOptions};
use self::tabular::TableRows;
use super::decode::TextFile;
use super::source::{Source, blame};
use super::table::Table;
use super::{BadRow, sheet};
use crate::domain::usage::UsageEvent;
use crate::domain::{Error, Result, Zone, text};

/// A usage file that has been read through once, and found readable.
pub struct UsageFile {
    content: Content,
    conventions: Conventions,
    occurrences: Occurrences,
    row_count: u64,
    notes: Vec<String>,
}

impl UsageFile {
    /// `-` is standard input.
    pub fn open(path: &Path, options: &UsageOptions) -> Result<Self> {
        Self::survey(path, &options.zone, IN_MEMORY).map_err(|error| blame(path, error))
    }

    fn survey(path: &Path, zone: &Zone, in_memory: u64) -> Result<Self> {
        let content = Content::open(Source::open(path, u64::MAX)?)?;
        let (mut survey, mut fields) = (Survey::default(), Fields::default());
        let mut pass = content.pass()?;
        while let Some(row) = pass.next(&mut fields)? {
            survey.add(row, &fields);
        }
        let mut notes = match (&content, pass) {
            (Content::Table(table), Pass::Table(rows)) => {
                table.notes.iter().cloned().chain(rows.notes()).collect()
            }
            (Content::Json(file, _), _) => survey.check_json().map(|()| Vec::from_iter(file.note.clone()))?,
            _ => Vec::new(),
        };
        notes.extend(survey.notes(zone));
        let mut file = Self {
            conventions: survey.conventions(&content, zone),
            content,
            occurrences: Occurrences::default(),
            row_count: survey.rows,
            notes: notes.iter().map(|note| text::printable(note).into_owned()).collect(),
        };
        if survey.unnamed > in_memory {
            let unnamed = file.events()?.flatten().map(|(_, event)| event).filter(is_unnamed);
            file.occurrences =
                Occurrences::tally(unnamed, survey.unnamed.div_ceil(in_memory)).map_err(no_scratch)?;
        }
        Ok(file)
    }

    /// What the file was recognised as.
    pub fn format_name(&self) -> &str {
        "Usage table"
    }

    /// Whether a vendor bills this spend itself, so that it draws no credits.
    pub fn is_billed_by_vendor(&self) -> bool {
        false
    }

    /// How many items `rows` gives, good and bad.
    pub fn event_count(&self) -> u64 {
        self.row_count
    }

    /// How many rows of data the file has.
    pub fn row_count(&self) -> u64 {
        self.row_count
    }

    /// What was assumed or skipped, as sentences.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Each event with its line, in the file's order.
    pub fn rows(&self) -> Result<impl Iterator<Item = Result<(u64, UsageEvent), BadRow>> + Send + '_> {
        let mut namer = self.occurrences.namer();
        Ok(self.events()?.map(move |row| {
            let (line, mut event) = row?;
            if is_unnamed(&event) {
                event.id = namer.id(&event).map_err(|error| BadRow::new(line, no_scratch(error)))?;
            }
            Ok((line, event))
        }))
    }

    fn events(&self) -> Result<impl Iterator<Item = Result<(u64, UsageEvent), BadRow>> + Send + '_> {
        let (mut pass, mut fields, mut last) = (Some(self.content.pass()?), Fields::default(), 0);
        Ok(std::iter::from_fn(move || match pass.as_mut()?.next(&mut fields) {
            Ok(row) => row.map(|Row { line, fault }| {
                last = line;
                let event = fault.map_or_else(|| fields.event(&self.conventions), Err);
                event.map(|event| (line, event)).map_err(|error| BadRow::new(line, error))
            }),
            // The first pass got further, so the file has changed or the disk has failed.
            Err(error) => {
                pass = None;
                Some(Err(BadRow::new(last + 1, error.about("the rest of the file was not read"))))
            }
        }))
    }
}

fn is_unnamed(event: &UsageEvent) -> bool {
    event.id.as_str().is_empty()
}

fn no_scratch(error: std::io::Error) -> Error {
    Error::storage(format!("a temporary file failed ({error}); free some space, or set TMPDIR"))
}

enum Content {
    Table(Table),
    Json(TextFile, json::Layout),
}

impl Content {
    fn open(source: Source) -> Result<Self> {
        if sheet::is_workbook(&source)? {
            return Table::in_workbook(source, tabular::score).map(Self::Table);
        }
        let file = TextFile::detect(source)?;
        match json::layout(&file)? {
            Some(layout) => Ok(Self::Json(file, layout)),
            None => Table::in_text(file, tabular::score).map(Self::Table),
        }
    }

    fn pass(&self) -> Result<Pass<'_>> {
        Ok(match self {
            Self::Table(table) => Pass::Table(Box::new(TableRows::new(table)?)),
            Self::Json(file, layout) => Pass::Json(Box::new(JsonRows::new(file, *layout))),
        })
    }
}

enum Pass<'a> {
    Table(Box<TableRows<'a>>),
    Json(Box<JsonRows>),
}

/// Where a row is, and why its fields cannot be used, if they cannot.
struct Row {
    line: u64,
    fault: Option<Error>,
}

impl Pass<'_> {
    fn next(&mut self, fields: &mut Fields) -> Result<Option<Row>> {
        match self {
            Self::Table(rows) => rows.next(fields),
            Self::Json(rows) => rows.next(fields),
        }
    }
}

/// Which of two conventions a file's unambiguous values follow.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Evidence<T> {
    #[default]
    None,
    Only(T),
    Both,
}

impl<T: Copy + PartialEq> Evidence<T> {
    fn add(&mut self, seen: T) {
        *self = if *self == Self::None || *self == Self::Only(seen) { Self::Only(seen) } else { Self::Both };
    }

    fn settled(self) -> Option<T> {
        if let Self::Only(convention) = self { Some(convention) } else { None }
    }
}

/// What the first pass learns.
#[derive(Default)]
struct Survey {
    rows: u64,
    unnamed: u64,
    marks: Evidence<Mark>,
    order: Evidence<Order>,
    has_amounts: bool,
    has_local_times: bool,
    has_unnamed_and_undated: bool,
    first_fault: Option<Error>,
}

impl Survey {
    fn add(&mut self, row: Row, fields: &Fields) {
        self.rows += 1;
        self.has_amounts |= fields.has_amount();
        if let Some(fault) = row.fault {
            self.first_fault.get_or_insert_with(|| fault.about(format_args!("line {}", row.line)));
            return;
        }
        for (field, text) in fields.written_amounts() {
            number::observe(text, fields::units(field), &mut self.marks);
        }
        let when = fields.when();
        self.has_local_times |= date::observe(&when, &mut self.order) && !fields.is_utc;
        if fields.get(ID).is_empty() {
            self.unnamed += 1;
            self.has_unnamed_and_undated |= when.is_empty();
        }
    }

    /// JSON has no header to refuse, so it is refused when nothing in it is an event.
    fn check_json(&self) -> Result<()> {
        if self.rows == 0 || self.has_amounts {
            return Ok(());
        }
        let cause = self.first_fault.as_ref().map_or_else(String::new, |fault| format!(" ({fault})"));
        Err(Error::invalid(format!(
            "holds no usable event{cause}; each needs a cost, credits, minutes or dataMb"
        )))
    }

    fn conventions(&self, content: &Content, zone: &Zone) -> Conventions {
        // Where the decimal mark is a comma, spreadsheets separate cells with something else.
        let point_is_usual = match content {
            Content::Table(table) => table.separator() == Some(','),
            Content::Json(..) => true,
        };
        let usual = (point_is_usual && self.marks == Evidence::None).then_some(Mark::Point);
        let marks = Marks { with_comma: self.marks.settled(), with_point: self.marks.settled().or(usual) };
        Conventions { marks, order: self.order.settled(), zone: zone.clone() }
    }

    fn notes(&self, zone: &Zone) -> impl Iterator<Item = String> {
        let unnamed = text::count(self.unnamed, "row");
        let notes = [
            (self.marks == Evidence::Only(Mark::Comma), "Numbers were read with a decimal comma.".to_owned()),
            (self.order == Evidence::Only(Order::DayFirst), "Dates were read day first.".to_owned()),
            (self.order == Evidence::Only(Order::MonthFirst), "Dates were read month first.".to_owned()),
            (self.has_local_times, format!("Times with no offset were read in {zone}.")),
            (self.unnamed > 0, format!("Made an id from the content of {unnamed} that had none.")),
            (
                self.has_unnamed_and_undated,
                "A row with no id and no time is a duplicate of the same row in any earlier file.".to_owned(),
            ),
        ];
        notes.into_iter().filter_map(|(applies, note)| applies.then_some(note))
    }
}
