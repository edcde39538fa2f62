//! The description of one kind of usage file. `formats/` has one for each vendor's export.
//!
//! Column names are compared without their case, spaces and punctuation.

use super::field::Field;
use super::row::Row;
use crate::domain::Result;

pub struct Format {
    pub name: &'static str,
    /// The source of its events.
    pub source: &'static str,
    pub origin: Origin,
    /// A file is of this format if it has every column of any one of these lists. They must still match
    /// a file that has lost its billed column, so that it is refused and not read as a plain table.
    /// `Kind=Included` is a column with that value in its first rows.
    pub signs: &'static [&'static [&'static str]],
    pub grain: Grain,
    /// Each field's columns, the best first. `Tags.model` is a member of the JSON in the column `Tags`.
    pub columns: &'static [(Field, &'static [&'static str])],
    /// The fields, besides the cost, without which the file would be misread.
    pub required: &'static [Field],
    /// The member of a JSON entry that lists the entry's share for each model.
    pub breakdown: Option<&'static str>,
    /// Applies the vendor's own rules to a row.
    pub interpret: fn(&mut Row) -> Result<Verdict>,
    /// Why no file of this format can be imported, and which export to use instead.
    pub refusal: Option<&'static str>,
    /// A note for whoever imports it.
    pub caution: Option<&'static str>,
}

/// What most vendors' exports have in common. A format gives its name, source, signs and columns.
pub const EXPORT: Format = Format {
    name: "",
    source: "",
    origin: Origin::Vendor,
    signs: &[],
    grain: Grain::Day,
    columns: &[],
    required: &[Field::At],
    breakdown: None,
    interpret: |_| Ok(Verdict::Usage),
    refusal: None,
    caution: None,
};

/// Who wrote a file. Vendors and gateways write their unmarked times in UTC, and state every cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// One who bills for the usage itself.
    Vendor,
    /// The company's own gateway, whose calls draw credits.
    Gateway,
    /// Anyone: it is a plain table.
    Unknown,
}

/// What one row covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Grain {
    Call,
    /// The UTC day of its time, or the period up to its `End` if it has one.
    Day,
    Month,
    /// The period of the whole export, which the rows do not give.
    Export,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Usage,
    /// The row is not AI usage. A note counts such rows under this noun.
    Skip(&'static str),
}

impl Format {
    pub fn is_export(&self) -> bool {
        self.origin != Origin::Unknown
    }

    /// The best column for a field, to name in a message.
    pub fn column_for(&self, field: Field) -> Option<&'static str> {
        let (_, names) = self.columns.iter().find(|(listed, _)| *listed == field)?;
        names.first().copied()
    }
}
