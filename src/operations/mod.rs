//! The rules: what each operation does within one transaction, in a folder for each subject.
//!
//! A subject uses only those listed before it: `alerts`, `orders`, `seats`, `credits`, `limits`,
//! `billing`, `members`, `usage`, `directory`. `catalog` and `due` reach across all of them.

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
mod price_table;
pub mod receipts;
pub mod seats;
pub mod usage;

pub use caller::Caller;

use crate::domain::Result;
use crate::store::Txn;

/// The audit trail's name for due work.
pub const SYSTEM: &str = "seatdeck";

/// Applies today's rules to a database that has just been migrated from an earlier schema.
pub fn upgrade(txn: &Txn<'_>, from_schema: i64) -> Result<()> {
    if from_schema < 2 {
        usage::attribution::upgrade_from_format_1(txn)?;
        billing::fees::upgrade_from_format_1(txn)?;
    }
    Ok(())
}
