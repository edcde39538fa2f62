//! Pure types and rules. Nothing here does I/O, and the time is always an argument.

pub mod alert;
pub mod amount;
pub mod budget;
pub mod directory;
mod error;
mod ids;
pub mod text;
pub mod time;
pub mod usage;

pub use amount::{Credits, Money, Quantity, Share, Usd};
pub use error::{Error, ErrorKind, Result, within};
pub use ids::*;
pub use time::{Day, Period, Time, Zone};
