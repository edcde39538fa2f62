//! What a database knows of itself: its identity, clock, key and idempotency receipts.

use super::Txn;
use crate::domain::{Result, Time};

impl Txn<'_> {
    /// Random for a record, so that a cache can tell when it faces another database.
    pub fn identity(&self) -> Result<String> {
        self.scalar("SELECT identity FROM state", &[])
    }

    /// The seed of the tenant's Ed25519 key, in hex. A cache has none.
    pub fn signing_key(&self) -> Result<Option<String>> {
        self.scalar("SELECT signing_key FROM state", &[])
    }

    /// Stops the clock at `time` for every process, or with `None` lets it run.
    pub fn set_clock(&self, time: Option<Time>) -> Result<()> {
        self.next_seq();
        self.execute("UPDATE state SET clock = ?", &[&time])?;
        Ok(())
    }

    pub fn has_receipts_before(&self, time: Time) -> Result<bool> {
        self.scalar("SELECT 1 FROM receipts WHERE created_at < ?", &[&time])
    }

    pub fn forget_receipts_before(&self, time: Time) -> Result<()> {
        self.execute("DELETE FROM receipts WHERE created_at < ?", &[&time])?;
        Ok(())
    }
}
