//! Begins and commits transactions in each lane, under advisory locks.
//!
//! Locks are always taken in the order of `Lock`, with receipts and then people's rows between `Tenant` and `Shared`.

use std::time::{Duration, Instant};

use super::connection::{Connection, SHORT_WAIT};
use super::failure::Failure;
use crate::domain::{Error, ErrorKind, Result};
use crate::store::column::Bind;
use crate::store::lanes::{Lane, Purpose, Workload};

/// "SEAT". It is the first key of every advisory lock, here and in `functions.sql`.
const LOCK_SPACE: i32 = 0x5345_4154;
/// How long a commit whose answer was lost waits for the server, to ask what became of it.
const INQUIRY_TIMEOUT: Duration = Duration::from_secs(10);
const INQUIRY_PAUSE: Duration = Duration::from_millis(200);
/// A plan that was made while a table was nearly empty may read all of it for each key. The server keeps
/// such a plan until the table is next analysed, which a load that has just begun does not wait for.
const PLAN_LIFE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub(super) enum Lock {
    /// Every connection has it shared, so that a restore can tell that the database is in use.
    Open = 1,
    /// Taken before `Tenant`, so that a write which waits for a long fold keeps no metering waiting.
    Rollups = 2,
    /// Metering has it shared.
    Tenant = 3,
    Shared = 4,
}

/// Statements are written for their indexes, and must not be planned otherwise while tables are small.
/// An acknowledged write must be on disk even if the server's default says otherwise.
const SETTINGS: &str = "
    SET jit = off; SET enable_seqscan = off; SET statement_timeout = 0; SET lock_timeout = '30s';
    SET idle_in_transaction_session_timeout = 0;
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';";
const BY_KEY: &str = "
    SET plan_cache_mode = force_generic_plan; SET enable_bitmapscan = off; SET enable_hashjoin = off;
    SET enable_mergejoin = off; SET enable_material = off; SET max_parallel_workers_per_gather = 0;";
/// The server ends the transaction of a replica that has frozen or been cut off, and so frees its locks.
const WRITING: &str = "SET idle_in_transaction_session_timeout = '30s';";
const METERING: &str = "SET idle_in_transaction_session_timeout = '10s'; SET lock_timeout = '15s';";

/// It may lock more than `Txn::match_name` would find, but never less.
const LOCK_PEOPLE: &str = "
    SELECT count(*) FROM (
        SELECT FROM users WHERE key = ANY(?1::text[] || ARRAY(
            SELECT key FROM users WHERE email IS NOT NULL AND lower(email) = ANY(?1)
            UNION ALL SELECT person FROM aliases WHERE alias = ANY(?1)))
        ORDER BY key FOR NO KEY UPDATE
    ) AS locked";

impl Connection {
    pub(super) fn configure(&self, purpose: Purpose) -> Result<()> {
        let (settings, patience_seconds) = match purpose {
            Purpose::Reading => (String::new(), 600),
            Purpose::Lookups => (BY_KEY.to_owned(), SHORT_WAIT.as_secs()),
            Purpose::Writing(_) | Purpose::Caching => (WRITING.to_owned(), 600),
            Purpose::Metering => (format!("{BY_KEY}{METERING}"), 20),
        };
        let open = Lock::Open as i32;
        self.run_script(&format!(
            "{SETTINGS}{settings} SELECT pg_advisory_lock_shared({LOCK_SPACE}, {open})"
        ))?;
        self.patience.set(Duration::from_secs(patience_seconds));
        Ok(())
    }

    pub(super) fn lock(&self, lock: Lock) -> Result<()> {
        self.defer("SELECT pg_advisory_xact_lock(?, ?)", &[&LOCK_SPACE, &(lock as i32)])
    }

    /// `read_first` is the transaction's first read. Each statement of a write sees all that was committed
    /// before it, and so all that was written under a lock that it has since been given.
    pub(in crate::store) fn begin<T>(&self, lane: Lane, read_first: impl FnOnce() -> Result<T>) -> Result<T> {
        if lane != Lane::Reading && self.planned_at.get().elapsed() > PLAN_LIFE {
            self.planned_at.set(Instant::now());
            self.run_script("DISCARD PLANS")?;
        }
        if lane == Lane::Reading {
            // It waits for no lock, so a slow answer means that the server is gone.
            let patience = self.patience.replace(SHORT_WAIT);
            let first = self
                .defer("BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY", &[])
                .and_then(|()| read_first());
            self.patience.set(patience);
            return first;
        }
        self.defer("BEGIN ISOLATION LEVEL READ COMMITTED", &[])?;
        if lane == Lane::Metering {
            self.defer("SELECT pg_advisory_xact_lock_shared(?, ?)", &[&LOCK_SPACE, &(Lock::Tenant as i32)])?;
        } else {
            self.lock(Lock::Rollups)?;
        }
        if lane == Lane::Exclusive {
            self.lock(Lock::Tenant)?;
        }
        read_first()
    }

    pub fn lock_receipt(&self, key: &str) -> Result<()> {
        self.defer("SELECT pg_advisory_xact_lock(hashtextextended(?, 0))", &[&key])
    }

    pub fn lock_people(&self, spellings: &[String]) -> Result<()> {
        self.defer_among(LOCK_PEOPLE, &mut spellings.iter().map(|spelling| spelling as &dyn Bind))
    }

    pub fn lock_shared(&self) -> Result<()> {
        self.lock(Lock::Shared)
    }

    /// Metering can always be sent again, but other writes cannot. So each of those leaves a receipt,
    /// which tells whether it went through should the connection be cut before the answer.
    pub(in crate::store) fn commit(&self, lane: Lane) -> Result<()> {
        if lane != Lane::Exclusive {
            return self.run_script("COMMIT");
        }
        let receipt = getrandom::u64().unwrap_or_else(|_| fastrand::u64(..)).cast_signed();
        let sql = "WITH expired AS (DELETE FROM recent_commits WHERE at < now() - interval '10 minutes')
                   INSERT INTO recent_commits VALUES (?, clock_timestamp())";
        self.defer(sql, &[&receipt])?;
        self.flush()?;
        match self.run_script("COMMIT") {
            Err(error) if self.failure() == Some(Failure::Lost) => self.inquire(receipt, error),
            outcome => outcome,
        }
    }

    fn inquire(&self, receipt: i64, lost: Error) -> Result<()> {
        let deadline = Instant::now() + INQUIRY_TIMEOUT;
        loop {
            match self.find_receipt(receipt) {
                Ok(true) => return Ok(()),
                Ok(false) => return Err(lost),
                Err(_) if Instant::now() < deadline => std::thread::sleep(INQUIRY_PAUSE),
                Err(_) => break,
            }
        }
        Err(Error::new(
            ErrorKind::Unknown,
            "the database went away while this change was being saved, so it may or may not have been made; \
             look before you try again, or send it again under the same Idempotency-Key",
        ))
    }

    /// Taking the lock waits for the cut transaction to end, one way or the other.
    fn find_receipt(&self, receipt: i64) -> Result<bool> {
        let other = Self::open(&self.address, Purpose::Writing(Workload::Command))?;
        let find = || other.first("SELECT 1 FROM recent_commits WHERE receipt = ? FOR SHARE", &[&receipt]);
        let found = other.begin(Lane::Exclusive, find)?;
        other.undo("ROLLBACK")?;
        Ok(found.is_some())
    }
}
