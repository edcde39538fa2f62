//! Marks a SQLite file as a backup, and puts one in a database's place.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::Connection;

use super::open;
use super::staging::{self, StagedCopy};
use crate::domain::{Error, ErrorKind, Result, Time};
use crate::store::open::{Kind, TABLES_WITH_DATA, in_use};

/// How long a restore waits for other processes to close the empty database.
const IN_USE_TIMEOUT: Duration = Duration::from_secs(2);

/// Marks the copy as a backup, so that due work on it knows that later charges may be missing.
/// A sandbox's own clock stands in for `taken_at`.
pub fn mark_as_backup(copy: Connection, taken_at: Time) -> Result<()> {
    let sql = "INSERT INTO counters (name, value) SELECT 'backup_taken_at', coalesce(clock, ?) FROM state WHERE true
               ON CONFLICT (name) DO UPDATE SET value = excluded.value";
    copy.execute(sql, [taken_at.unix()])?;
    staging::close(copy)
}

pub fn has_backup_mark(copy: &Connection) -> Result<bool> {
    Ok(copy.prepare("SELECT 1 FROM counters WHERE name = 'backup_taken_at'")?.exists([])?)
}

/// The file that a restore is to become.
pub struct Target {
    path: PathBuf,
    occupant: Occupant,
}

impl Target {
    pub fn examine(path: &Path) -> Result<Self> {
        // A link is followed, so that the data goes where it points.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        Ok(Self { occupant: Occupant::examine(&path)?, path })
    }

    pub fn folder(&self) -> &Path {
        staging::folder_of(&self.path)
    }

    pub fn replace_with(self, copy: StagedCopy) -> Result<()> {
        match self.occupant {
            Occupant::Missing => copy.rename_to_new(&self.path),
            Occupant::EmptyFile => copy.rename_over_empty(&self.path),
            Occupant::EmptyDatabase(connection) => overwrite_empty_database(connection, &copy),
        }
    }
}

/// What a restore may replace.
enum Occupant {
    Missing,
    EmptyFile,
    /// As `init` makes, and as any command does on a missing file.
    EmptyDatabase(Connection),
}

impl Occupant {
    fn examine(path: &Path) -> Result<Self> {
        match path.metadata() {
            Err(_) => return Ok(Self::Missing),
            Ok(file) if file.is_file() && file.len() == 0 => return Ok(Self::EmptyFile),
            Ok(_) => {}
        }
        let examined = open::connect_existing(path).and_then(|connection| {
            open::ensure_kind(&connection, &Kind::Record)?;
            ensure_no_data(&connection)?;
            Ok(Self::EmptyDatabase(connection))
        });
        examined.map_err(|error| match error.kind {
            ErrorKind::Conflict | ErrorKind::Busy => error,
            _ => refusal("a file is here that is damaged, or is not an empty seatdeck database"),
        })
    }
}

fn refusal(what_is_here: &str) -> Error {
    Error::conflict(format!(
        "{what_is_here}, so nothing was restored. Stop seatdeck and move it aside with its -wal and -shm files, \
         or name a new file with --db"
    ))
}

fn ensure_no_data(connection: &Connection) -> Result<()> {
    // Format 1 called its ledger otherwise.
    for table in TABLES_WITH_DATA.into_iter().chain(["usage_events"]) {
        if connection.table_exists(None, table)?
            && connection.prepare(&format!("SELECT 1 FROM {table}"))?.exists([])?
        {
            return Err(refusal("this database already holds data"));
        }
    }
    Ok(())
}

/// Renaming over a database would strand whoever has it open, so this goes through SQLite's own locks.
fn overwrite_empty_database(mut target: Connection, copy: &StagedCopy) -> Result<()> {
    target.busy_timeout(IN_USE_TIMEOUT)?;
    // In this mode the lock outlasts the transaction, and is granted only if nobody else has the file open.
    let locked = target.execute_batch("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT");
    locked.map_err(|error| match Error::from(error) {
        Error { kind: ErrorKind::Busy, .. } => in_use(),
        error => error,
    })?;
    ensure_no_data(&target)?;
    staging::copy_pages(&open::connect(copy.path())?, &mut target)
}
