//! Finds what has changed since a sequence number, for the dashboard and for remote caches.

use super::record::Record;
use super::{Document, Txn};
use crate::domain::alerts::Alert;
use crate::domain::billing::subscription::Subscription;
use crate::domain::billing::{Card, Charge};
use crate::domain::credits::CreditAccount;
use crate::domain::directory::{AuditEntry, Team, User};
use crate::domain::limits::meter::Meter;
use crate::domain::limits::monthly::Tally;
use crate::domain::limits::profiles::UsageProfile;
use crate::domain::seats::Seat;
use crate::domain::usage::DailyTotal;
use crate::domain::{Result, SeatId, UserKey};
use crate::wire::feed::{Deletion, Row};

/// How many of the newest audit entries the feed carries and a cache keeps.
pub(super) const RECENT_AUDIT: i64 = 10_000;

/// The tables that the feed carries, each with its key.
pub(super) const FEED_TABLES: [(&str, &str); 11] = [
    (Team::TABLE, Team::KEY),
    (User::TABLE, User::KEY),
    (Subscription::TABLE, Subscription::KEY),
    (Seat::TABLE, Seat::KEY),
    (Meter::TABLE, Meter::KEY),
    (DailyTotal::TABLE, DailyTotal::KEY),
    (UsageProfile::TABLE, UsageProfile::KEY),
    (Tally::TABLE, Tally::KEY),
    (Card::TABLE, Card::KEY),
    (Charge::TABLE, Charge::KEY),
    (Alert::TABLE, Alert::KEY),
];

/// The people and seats that a change touched.
#[derive(Debug, Default)]
pub struct Touched {
    pub users: Vec<UserKey>,
    pub seats: Vec<SeatId>,
}

impl Txn<'_> {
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

    /// Notes where a connection's changes begin, the first time that it writes.
    pub(super) fn enter_epoch(&self, epoch: i64, after_seq: i64) -> Result<()> {
        let sql = "INSERT INTO epochs SELECT ?, ? FROM state WHERE kind = 'record' ON CONFLICT DO NOTHING";
        self.execute(sql, &[&epoch, &after_seq])
    }

    /// Names this database's history up to `seq`. Another database, or this one restored and
    /// changed afresh, gives another name.
    pub fn epoch_at(&self, seq: i64) -> Result<String> {
        let sql = "SELECT id FROM epochs WHERE after_seq < ? ORDER BY after_seq DESC LIMIT 1";
        Ok(format!("{}-{:x}", self.identity()?, self.scalar::<i64>(sql, &[&seq])?))
    }

    /// Where a page that starts after `since` must end to hold at most `size` records of each kind.
    pub fn page_end(&self, since: i64, size: i64) -> Result<i64> {
        let mut end = self.seq();
        for table in FEED_TABLES.iter().map(|&(table, _)| table).chain(["tombstones"]) {
            let sql =
                format!("SELECT seq FROM {table} WHERE seq > ? AND seq < ? ORDER BY seq LIMIT 1 OFFSET ?");
            if let Some(last_that_fits) = self.scalar(&sql, &[&since, &end, &(size - 1)])? {
                end = last_that_fits;
            }
        }
        Ok(end)
    }

    /// The records whose last change came after `since` and not after `upto`.
    pub fn changed_rows<R: Record>(&self, since: i64, upto: i64) -> Result<Vec<Row<R>>> {
        let sql =
            format!("SELECT rowid, {} FROM {} WHERE seq > ? AND seq <= ? ORDER BY seq", R::COLUMNS, R::TABLE);
        self.rows(&sql, &[&since, &upto], |cells| Ok(Row { place: cells.take()?, record: R::read(cells)? }))
    }

    pub fn deletions(&self, since: i64, upto: i64) -> Result<Vec<Deletion>> {
        let sql = "SELECT source, id FROM tombstones WHERE seq > ? AND seq <= ? ORDER BY seq";
        self.rows(sql, &[&since, &upto], |cells| Ok(Deletion { kind: cells.take()?, id: cells.take()? }))
    }

    pub fn recent_audit(&self, since: i64, upto: i64) -> Result<Vec<AuditEntry>> {
        let clauses = "WHERE id <= ?2 AND id > coalesce(
                           (SELECT id FROM audit WHERE id > ?1 ORDER BY id DESC LIMIT 1 OFFSET ?3), ?1) ORDER BY id";
        self.select(clauses, &[&since, &upto, &RECENT_AUDIT])
    }

    pub fn changed_credit_account(&self, since: i64) -> Result<Option<CreditAccount>> {
        let has_changed: bool = self.scalar("SELECT 1 FROM credit_account WHERE seq > ?", &[&since])?;
        if has_changed { Ok(Some(self.credit_account()?)) } else { Ok(None) }
    }

    pub fn changed_document<D: Document>(&self, since: i64) -> Result<Option<D>> {
        if self.document_changed::<D>(since)? { Ok(Some(self.document()?)) } else { Ok(None) }
    }
}
