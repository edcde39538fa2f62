//! Checks of the file and of every counter against the ledger.

use super::Txn;
use crate::domain::Result;

/// How many faults one check lists.
pub const MOST_LISTED: usize = 20;

impl Txn<'_> {
    pub(super) fn faults(&self, sql: &str) -> Result<Vec<String>> {
        self.rows(&format!("SELECT * FROM ({sql}) LIMIT {MOST_LISTED}"), &[], |cells| cells.take())
    }

    pub fn file_faults(&self) -> Result<Vec<String>> {
        self.faults("SELECT integrity_check FROM pragma_integrity_check WHERE integrity_check != 'ok'")
    }

    pub fn reference_faults(&self) -> Result<Vec<String>> {
        self.faults(r#"SELECT format('a row of %s names a missing one of %s', "table", parent) FROM pragma_foreign_key_check"#)
    }
}
