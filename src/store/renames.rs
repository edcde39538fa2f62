//! Moves what is stored under a person's key to their new one.

use super::Txn;
use crate::domain::alerts::Alert;
use crate::domain::seats::Seat;
use crate::domain::{Result, UserKey};

/// Each table comes with the column that holds a person's key. These are worked out from a meter, a boost
/// and a seat, so what a removed user left in them under the new key is dropped.
const DERIVED: [(&str, &str); 3] = [("pressure", "user"), ("reviews", "user"), ("placements", "person")];
const KEPT: [(&str, &str); 3] = [("holds", "user"), ("tokens", "user"), ("scim_users", "person")];

impl Txn<'_> {
    /// Records with a sequence number are left to `put`, so that the feed reports them.
    pub fn rekey_person(&self, from: &UserKey, to: &UserKey) -> Result<()> {
        for (table, column) in DERIVED {
            self.execute(&format!("DELETE FROM {table} WHERE {column} = ?"), &[to])?;
        }
        for (table, column) in DERIVED.into_iter().chain(KEPT) {
            self.execute(&format!("UPDATE {table} SET {column} = ? WHERE {column} = ?"), &[to, from])?;
        }
        Ok(())
    }

    /// The seats that they hold or were the last to hold.
    pub fn seats_naming(&self, person: &UserKey) -> Result<Vec<Seat>> {
        self.select("WHERE holder = ? OR last_holder = ?", &[person, person])
    }

    /// Open or resolved.
    pub fn alerts_about(&self, subject: &str) -> Result<Vec<Alert>> {
        self.select("WHERE subject = ?", &[&subject])
    }
}
