//! What operations on many rows share.

use crate::domain::{Error, ErrorKind, Result, within};
use crate::wire::usage::MAX_BATCH;

/// Refuses a batch with fewer than `least` rows, or more than one request may hold.
pub fn expect_batch<T>(field: &str, batch: &[T], least: usize) -> Result<()> {
    within(&format!("{field} (count)"), batch.len(), least..=MAX_BATCH)?;
    Ok(())
}

/// Whether an error is about one row of a batch, and not about the database.
pub fn is_refusal(error: &Error) -> bool {
    matches!(error.kind, ErrorKind::Invalid | ErrorKind::NotFound | ErrorKind::Conflict)
}
