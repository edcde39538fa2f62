//! The rules: what each operation does within one transaction, in a folder for each subject.
//!
//! A subject uses only those listed before it: `alerts`, `orders`, `seats`, `credits`, `billing`,
//! `members`, `limits`, `usage`, `directory`. `catalog` and `due` reach across all of them.

pub mod alerts;
mod batch;
pub mod billing;
mod caller;
pub mod catalog;
pub mod claims;
pub mod credits;
pub mod directory;
pub mod due;
pub mod limits;
pub mod members;
pub mod orders;
pub mod receipts;
pub mod seats;
pub mod usage;

pub use caller::Caller;

/// The audit trail's name for due work.
pub const SYSTEM: &str = "seatdeck";
