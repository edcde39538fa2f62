//! Pure types and rules. Nothing here does I/O, and the time is always an argument.

pub mod alerts;
pub mod amount;
pub mod billing;
pub mod catalog;
pub mod credits;
pub mod directory;
mod error;
pub mod freshness;
pub mod group;
mod ids;
pub mod limits;
pub mod members;
pub mod seats;
pub mod sums;
#[cfg(test)]
mod tests;
pub mod text;
pub mod time;
pub mod usage;

pub use amount::{BilledUsd, Credits, Quantity, Share, UsageUsd};
pub use error::{Error, ErrorKind, Result, within};
pub use ids::*;
pub use time::{Day, Period, Time, Zone};

/// For the maps that every event or row is looked up in, which the standard hasher would slow.
pub type QuickMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;
pub type QuickSet<K> = std::collections::HashSet<K, foldhash::fast::RandomState>;
