//! What billing needs to know of the database's file: whether it is a backup, whether it can be
//! written, and the charge journal beside it.
//!
//! The journal has a line for each charge that was sent to a gateway. It is no part of a backup, so
//! a database that is put back in place no longer agrees with it.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::PathBuf;

use rusqlite::{Connection, ErrorCode};

use super::open;
use super::txn::Txn;
use crate::domain::billing::restore::JournalEntry;
use crate::domain::{Error, Result};

/// With less free space than this, the next large write or checkpoint fails.
const LEAST_FREE_BYTES: u64 = 1 << 20;

impl Txn<'_> {
    fn file_path(&self) -> PathBuf {
        self.connection.path().unwrap_or_default().into()
    }

    fn journal_path(&self) -> PathBuf {
        let mut name = self.file_path().into_os_string();
        name.push("-charges");
        name.into()
    }

    /// This database's entries, oldest first. Another that had its path before may have left some too.
    pub fn charge_journal(&self) -> Result<Vec<JournalEntry>> {
        let bytes = match fs::read(self.journal_path()) {
            Ok(bytes) => bytes,
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            Err(error) => return Err(self.journal_error(&error)),
        };
        let identity = self.identity()?;
        Ok(String::from_utf8_lossy(&bytes).lines().filter_map(|line| read_entry(line, &identity)).collect())
    }

    /// Call it in a write transaction, which keeps other processes out.
    pub fn append_to_charge_journal(&self, entry: &JournalEntry) -> Result<()> {
        // The line feed comes first, so that a line cut short by a crash does not spoil the next.
        let mut line = format!("\n{} {} {}", self.identity()?, entry.key, entry.sent_at);
        if let Some((subscription_id, until)) = &entry.renews {
            line += &format!(" {subscription_id} {until}");
        }
        let append = || {
            let mode = fs::metadata(self.file_path())?.mode() & 0o666;
            let mut file =
                OpenOptions::new().create(true).append(true).mode(mode).open(self.journal_path())?;
            file.write_all(line.as_bytes())?;
            file.sync_all()
        };
        append().map_err(|error| self.journal_error(&error))
    }

    fn journal_error(&self, cause: &io::Error) -> Error {
        Error::storage(format!("{} cannot be used: {cause}", self.journal_path().display()))
    }

    /// Whether the file was made by SQLite's backup, as format 1 made them, with no mark of its own.
    /// That starts the count of schema changes afresh, so there are fewer than tables and indexes.
    pub fn was_made_by_backup(&self) -> Result<bool> {
        let sql = "SELECT schema_version < (SELECT count(*) FROM sqlite_schema WHERE sql IS NOT NULL)
                   FROM pragma_schema_version";
        self.scalar(sql, &[])
    }

    /// Finds out whether writes work, by making one on a connection of its own and undoing it.
    pub fn try_writing(&self) -> Result<()> {
        let path = self.file_path();
        if let Ok(disk) = rustix::fs::statvfs(&path)
            && disk.f_blocks > 0
            && disk.f_bavail.saturating_mul(disk.f_frsize) < LEAST_FREE_BYTES
        {
            return Err(Error::storage("the disk is full; free some space"));
        }
        let is_anothers =
            fs::metadata(&path).is_ok_and(|file| file.uid() != rustix::process::geteuid().as_raw());
        match write_and_undo(&open::connect(&path)?.connection) {
            // A monitor that may only read the file says nothing about those who write it.
            Err(error) if is_anothers && error.sqlite_error_code() == Some(ErrorCode::ReadOnly) => Ok(()),
            result => Ok(result?),
        }
    }
}

fn read_entry(line: &str, identity: &str) -> Option<JournalEntry> {
    let mut words = line.strip_prefix(identity)?.split_whitespace();
    let key = words.next()?.to_owned();
    let sent_at = words.next()?.parse().ok()?;
    let subscription_id = words.next().and_then(|word| word.parse().ok());
    let until = words.next().and_then(|word| word.parse().ok());
    Some(JournalEntry { key, sent_at, renews: subscription_id.zip(until) })
}

/// The flush puts the pages in the write-ahead log, where a commit would put them.
fn write_and_undo(connection: &Connection) -> rusqlite::Result<()> {
    connection.execute_batch(
        "BEGIN IMMEDIATE; INSERT INTO documents VALUES ('write_test', 0, hex(zeroblob(32768)))",
    )?;
    connection.cache_flush()?;
    connection.execute_batch("ROLLBACK")
}
