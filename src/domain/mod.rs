//! Pure types and rules. Nothing here does I/O, and the time is always an argument.

pub mod alert;
pub mod amount;
pub mod billing;
pub mod budget;
pub mod catalog;
pub mod credits;
pub mod directory;
mod error;
pub mod freshness;
mod ids;
pub mod member;
pub mod meter;
pub mod outbox;
pub mod roster;
pub mod savings;
pub mod seat;
pub mod subscription;
#[cfg(test)]
mod tests;
pub mod text;
pub mod time;
pub mod usage;

pub use amount::{Credits, Money, Quantity, Share, Usd};
pub use error::{Error, ErrorKind, Result, within};
pub use ids::*;
pub use time::{Day, Period, Time, Zone};
