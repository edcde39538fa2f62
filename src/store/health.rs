//! Checks of the database itself: that it is whole, and that it can be written.

use std::path::Path;

use super::engine::Engine;
use super::{Txn, sqlite};
use crate::domain::{Error, ErrorKind, Result};

/// How many faults one check lists.
pub const MOST_LISTED: usize = 20;

impl Txn<'_> {
    pub(super) fn faults(&self, sql: &str) -> Result<Vec<String>> {
        self.rows(&format!("SELECT * FROM ({sql}) AS faults LIMIT {MOST_LISTED}"), &[], |cells| cells.take())
    }

    /// PostgreSQL looks after its own pages, so there this finds the guards that have been switched off.
    pub fn file_faults(&self) -> Result<Vec<String>> {
        self.faults(self.dialect(
            "SELECT integrity_check FROM pragma_integrity_check WHERE integrity_check != 'ok'",
            "SELECT 'the index ' || indexrelid::regclass || ' is invalid' FROM pg_index
             WHERE NOT indisvalid AND pg_table_is_visible(indrelid)
             UNION ALL
             SELECT 'the trigger ' || tgname || ' is disabled' FROM pg_trigger
             WHERE tgenabled = 'D' AND pg_table_is_visible(tgrelid)",
        ))
    }

    pub fn reference_faults(&self) -> Result<Vec<String>> {
        self.faults(self.dialect(
            r#"SELECT format('a row of %s names a missing one of %s', "table", parent) FROM pragma_foreign_key_check"#,
            "SELECT 'the constraint ' || conname || ' has not been validated' FROM pg_constraint
             WHERE NOT convalidated AND pg_table_is_visible(conrelid)",
        ))
    }

    /// Whether a write would be let in. It is cheap, and tries none.
    pub fn ensure_accepts_writes(&self) -> Result<()> {
        self.ensure_not_retired()?;
        let Engine::Postgres(_) = self.engine else { return Ok(()) };
        let sql = "SELECT pg_is_in_recovery() OR current_setting('default_transaction_read_only')::boolean";
        if self.scalar(sql, &[])? {
            return Err(Error::new(ErrorKind::Busy, "the database server is a standby, or read-only"));
        }
        Ok(())
    }

    /// Finds out whether writes work.
    pub fn try_writing(&self) -> Result<()> {
        self.ensure_accepts_writes()?;
        match self.engine {
            Engine::Sqlite(database) => sqlite::try_writing(Path::new(database.path().unwrap_or_default())),
            Engine::Postgres(_) => Ok(()),
        }
    }
}
