//! Reads files as people and vendors save them (rosters, usage, prices and settings), and writes CSV.
//!
//! From the bottom up: `source` gives bytes, `decode` text, `delimited` and `workbook` rows, and `table`
//! finds the header among them. `roster`, `usage` and `prices` say what the content means.

mod cell;
mod columns;
mod decode;
mod delimited;
mod export;
mod prices;
mod report;
mod roster;
mod source;
mod table;
#[cfg(test)]
mod testing;
mod usage;
mod workbook;

pub use decode::read_text;
pub use export::write_csv;
pub use prices::{PriceFile, read_prices};
pub use report::BadRow;
pub use roster::{Roster, read_roster};
pub use usage::{DateOrder, UsageFile, UsageOptions};
