//! "What changed since N?", for the dashboard and for remote caches.

use super::record::Record;
use super::{Document, Txn};
use crate::domain::{Result, SeatId, UserKey};

/// The people and seats that a change touched.
#[derive(Debug, Default)]
pub struct Touched {
    pub users: Vec<UserKey>,
    pub seats: Vec<SeatId>,
}

impl Txn<'_> {
    /// The records whose last change came after `since` and not after `upto`, in that order.
    pub fn changed<R: Record>(&self, since: i64, upto: i64) -> Result<Vec<R>> {
        self.select("WHERE seq > ? AND seq <= ? ORDER BY seq", &[&since, &upto])
    }

    pub fn has_changed<R: Record>(&self, since: i64) -> Result<bool> {
        self.scalar(&format!("SELECT 1 FROM {} WHERE seq > ?", R::TABLE), &[&since])
    }

    pub fn document_changed<D: Document>(&self, since: i64) -> Result<bool> {
        self.scalar("SELECT 1 FROM documents WHERE name = ? AND seq > ?", &[&D::NAME, &since])
    }

    /// Deleted ones are among them. A user may be listed more than once.
    pub fn touched(&self, since: i64) -> Result<Touched> {
        let users = "SELECT key FROM users WHERE seq > ?1
                     UNION ALL SELECT user FROM meters WHERE seq > ?1
                     UNION ALL SELECT holder FROM seats WHERE seq > ?1 AND +holder IS NOT NULL
                     UNION ALL SELECT member FROM subscriptions WHERE seq > ?1 AND +member IS NOT NULL
                     UNION ALL SELECT id FROM tombstones WHERE seq > ?1 AND source = 'users'";
        let seats = "SELECT id FROM seats WHERE seq > ?1
                     UNION ALL SELECT id FROM tombstones WHERE seq > ?1 AND source = 'seats'";
        Ok(Touched {
            users: self.rows(users, &[&since], |cells| cells.take())?,
            seats: self.rows(seats, &[&since], |cells| cells.take())?,
        })
    }
}
