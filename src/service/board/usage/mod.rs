//! What the dashboard reads from the usage ledger. It is asked through operations, so that a profile's
//! server answers it as the local database does.

mod breakdown;
mod dates;
mod pages;
mod scope;
mod spend;

pub use breakdown::{Breakdown, BreakdownQuery};
pub use dates::{Bucket, Dates};
pub use pages::{PriceLine, UsagePage, UsageQuery};
pub use scope::{Grouping, Scope};
pub use spend::{Bar, SpendLine, SpendSummary};
