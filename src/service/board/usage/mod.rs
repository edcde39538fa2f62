//! What the dashboard reads from the usage ledger.

mod breakdown;
mod dates;
mod scope;
mod spend;
mod statement;
mod teams;

pub use breakdown::{Breakdown, BreakdownQuery};
pub use dates::{Bucket, Dates};
pub use scope::{Grouping, Scope};
pub(super) use spend::SpendReader;
pub use spend::{Bar, SpendLine, SpendSummary};
pub use statement::{StatementLine, StatementQuery, read_statement};
pub use teams::TeamLine;
pub(super) use teams::team_lines;
