//! Cursor's usage events, a row for each call.

use crate::domain::Result;
use crate::files::usage::field::Field;
use crate::files::usage::format::{EXPORT, Format, Grain, Verdict};
use crate::files::usage::row::Row;

pub const EVENTS: Format = Format {
    name: "Cursor usage events",
    source: "cursor",
    signs: &[
        &["Input (w/o Cache Write)"],
        &["Input (w/ Cache Write)"],
        &["Max Mode"],
        &["Cloud Agent ID"],
        &["Model", "Kind=On-Demand"],
        &["Model", "Kind=Included"],
        &["Model", "Kind=Errored, No Charge"],
    ],
    grain: Grain::Call,
    columns: &[
        (Field::At, &["Date", "Timestamp"]),
        (Field::Kind, &["Kind", "Type"]),
        (Field::Cost, &["Cost to you", "Cost", "Cost (USD)"]),
        (Field::Units, &["Requests"]),
        // The two kinds of input do not overlap.
        (Field::InputTokens, &["Input (w/o Cache Write)"]),
        (Field::CacheWriteTokens, &["Input (w/ Cache Write)"]),
        (Field::CacheReadTokens, &["Cache Read"]),
        (Field::OutputTokens, &["Output Tokens", "Output"]),
    ],
    // A call that the plan includes shows a cost too, and only its kind says that it is not billed.
    required: &[Field::At, Field::Kind],
    interpret,
    ..EXPORT
};

/// An older version has no kinds, and gives what is billed in a column of its own.
pub const EVENTS_WITH_OWN_COST: Format =
    Format { signs: &[&["Cost to you"]], required: &[Field::At], ..EVENTS };

const UNBILLED_KINDS: [&str; 4] = ["included", "errored", "aborted", "free"];

fn interpret(row: &mut Row) -> Result<Verdict> {
    let is_unbilled = |word: String| {
        let says_so = word.ends_with("nocharge") || word.ends_with("notcharged");
        says_so || UNBILLED_KINDS.iter().any(|kind| word.starts_with(kind))
    };
    if is_unbilled(row.word(Field::Kind)) || is_unbilled(row.word(Field::Cost)) || row.get(Field::Cost) == "-"
    {
        row.set_number(Field::Cost, "0");
    }
    Ok(Verdict::Usage)
}
