//! What a database knows of itself: its identity, clock, key and idempotency receipts.

use super::Txn;
use crate::domain::{Error, ErrorKind, Result, Time};

/// A time that the database keeps outside its sequence of changes, so that setting it wakes no reader.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    DueWorkRan,
    /// `backup` sets it in the copy.
    BackupTaken,
    QuickBooksRenewalDue,
    /// Until then one replica is refreshing the tokens.
    QuickBooksLeaseEnds,
}

impl Mark {
    fn name(self) -> &'static str {
        match self {
            Self::DueWorkRan => "due_work_ran_at",
            Self::BackupTaken => "backup_taken_at",
            Self::QuickBooksLeaseEnds => "quickbooks_lease_ends_at",
            Self::QuickBooksRenewalDue => "quickbooks_renewal_due_at",
        }
    }
}

impl Txn<'_> {
    pub fn mark(&self, mark: Mark) -> Result<Option<Time>> {
        self.scalar("SELECT value FROM counters WHERE name = ?", &[&mark.name()])
    }

    pub fn set_mark(&self, mark: Mark, time: Time) -> Result<()> {
        let sql =
            "INSERT INTO counters VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value";
        self.execute(sql, &[&mark.name(), &time])?;
        Ok(())
    }

    pub fn clear_mark(&self, mark: Mark) -> Result<()> {
        self.execute("DELETE FROM counters WHERE name = ?", &[&mark.name()])?;
        Ok(())
    }

    /// The time of the newest entry in the audit trail.
    pub fn last_change_at(&self) -> Result<Option<Time>> {
        self.scalar("SELECT at FROM audit ORDER BY id DESC LIMIT 1", &[])
    }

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

    /// Guards every write, and whatever could reach a gateway without one.
    pub fn ensure_not_retired(&self) -> Result<()> {
        let Some(time) = self.retired_at else { return Ok(()) };
        // A caller that tries again is served once its address leads to the new database.
        Err(Error::new(
            ErrorKind::Busy,
            format!(
                "this database was retired by `backup --move` at {}, so it takes no changes and bills nothing; \
             use the one that its backup was restored to",
                self.zone().stamp(time)
            ),
        ))
    }

    /// Gives whether it was retired before.
    pub(super) fn set_retired(&self, is_retired: bool) -> Result<bool> {
        let retired_at = is_retired.then(|| self.retired_at.unwrap_or(self.now));
        self.execute("UPDATE state SET retired_at = ?", &[&retired_at])?;
        Ok(self.retired_at.is_some())
    }

    pub fn has_receipts_before(&self, time: Time) -> Result<bool> {
        self.scalar("SELECT 1 FROM receipts WHERE created_at < ?", &[&time])
    }

    pub fn forget_receipts_before(&self, time: Time) -> Result<()> {
        self.execute("DELETE FROM receipts WHERE created_at < ?", &[&time])?;
        Ok(())
    }
}
