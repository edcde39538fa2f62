//! Backs a database up to a file, and restores one. Neither ever leaves half a file under a name.

use std::path::Path;
use std::time::Duration;

use super::open::{self, Kind, Upgrade};
use super::staging::{self, StagedCopy};
use super::txn::{Session, wall_clock};
use crate::domain::{Error, ErrorKind, Result, Time};

/// A database with no row in any of these has nothing that a restore could destroy. Not every
/// schema has them all.
const TABLES_WITH_DATA: [&str; 10] = [
    "users",
    "teams",
    "seats",
    "subscriptions",
    "charges",
    "cards",
    "usage_events",
    "ledger",
    "pruned_spend",
    "audit",
];
/// How long a restore waits for other processes to close the empty database.
const IN_USE_TIMEOUT: Duration = Duration::from_secs(2);

/// Copies one consistent snapshot to a new file while others go on writing. The copy keeps the
/// database's schema, so the release that wrote the database can open it too. Blocks.
pub fn back_up(database: &Path, backup: &Path) -> Result<()> {
    let about_database = |error: Error| error.about(database.display());
    let about_backup = |error: Error| error.about(backup.display());
    let source = open::connect_existing(database).map_err(about_database)?;
    staging::ensure_absent(backup).map_err(about_backup)?;

    let copy = StagedCopy::inside(staging::folder_of(backup)).map_err(about_backup)?;
    let began_at = wall_clock();
    copy.fill_from(&source.connection).map_err(about_backup)?;
    // Pages are copied as they are, so checking the copy finds the database's damage as well as its own.
    let checked = copy.open_checked().map_err(about_database)?;
    mark_as_backup(checked, began_at).map_err(about_backup)?;
    copy.rename_to_new(backup).map_err(about_backup)
}

/// Marks the copy as a backup, so that due work on it knows that later charges may be missing.
/// A sandbox's own clock stands in for `taken_at`.
fn mark_as_backup(copy: Session, taken_at: Time) -> Result<()> {
    let sql = "INSERT INTO counters (name, value) SELECT 'backup_taken_at', coalesce(clock, ?) FROM state WHERE true
               ON CONFLICT (name) DO UPDATE SET value = excluded.value";
    copy.connection.execute(sql, [taken_at.unix()])?;
    staging::close(copy)
}

/// Loads a backup into a database that is missing or empty. The backup is left as it is. Blocks.
pub fn restore(backup: &Path, database: &Path, upgrade: Upgrade) -> Result<()> {
    let about_database = |error: Error| error.about(database.display());
    let about_backup = |error: Error| error.about(backup.display());
    if !backup.is_file() {
        return Err(about_backup(Error::not_found("there is no backup here")));
    }
    // A link is followed, so that the data goes where it points.
    let target_path = database.canonicalize().unwrap_or_else(|_| database.to_owned());
    let target = Target::examine(&target_path).map_err(about_database)?;

    let copy = StagedCopy::inside(staging::folder_of(&target_path)).map_err(about_database)?;
    fill_and_upgrade(&copy, backup, upgrade).map_err(about_backup)?;
    let restored = match target {
        Target::Missing => copy.rename_to_new(&target_path),
        Target::EmptyFile => copy.rename_over_empty(&target_path),
        Target::EmptyDatabase(session) => overwrite_empty_database(session, &copy),
    };
    restored.map_err(about_database)
}

fn fill_and_upgrade(copy: &StagedCopy, backup: &Path, upgrade: Upgrade) -> Result<()> {
    if staging::has_side_files(backup) {
        copy.fill_from(&open::connect_existing(backup)?.connection)?;
    } else {
        copy.fill_from_file(backup)?;
    }
    let checked = copy.open_checked()?;
    // A plain copy of a database, or a backup by format 1, is as far behind as any other.
    if checked.connection.prepare("SELECT 1 FROM counters WHERE name = 'backup_taken_at'")?.exists([])? {
        staging::close(checked)?;
    } else {
        mark_as_backup(checked, wall_clock())?;
    }
    copy.migrate(upgrade)
}

/// What a restore may replace.
enum Target {
    Missing,
    EmptyFile,
    /// As `init` makes, and as any command does on a missing file.
    EmptyDatabase(Session),
}

impl Target {
    fn examine(path: &Path) -> Result<Self> {
        match path.metadata() {
            Err(_) => return Ok(Self::Missing),
            Ok(file) if file.is_file() && file.len() == 0 => return Ok(Self::EmptyFile),
            Ok(_) => {}
        }
        let examined = open::connect_existing(path).and_then(|session| {
            open::ensure_kind(&session, &Kind::Record)?;
            ensure_no_data(&session)?;
            Ok(Self::EmptyDatabase(session))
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

fn ensure_no_data(session: &Session) -> Result<()> {
    let connection = &session.connection;
    for table in TABLES_WITH_DATA {
        if connection.table_exists(None, table)?
            && connection.prepare(&format!("SELECT 1 FROM {table}"))?.exists([])?
        {
            return Err(refusal("this database already holds data"));
        }
    }
    Ok(())
}

/// Renaming over a database would strand whoever has it open, so this goes through SQLite's own locks.
fn overwrite_empty_database(mut target: Session, copy: &StagedCopy) -> Result<()> {
    target.connection.busy_timeout(IN_USE_TIMEOUT)?;
    // In this mode the lock outlasts the transaction, and is granted only if nobody else has the file open.
    let locked = target.connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT");
    locked.map_err(|error| match Error::from(error) {
        Error { kind: ErrorKind::Busy, .. } => {
            Error::conflict("another process has this database open; stop it, and restore again")
        }
        error => error,
    })?;
    ensure_no_data(&target)?;
    staging::copy_pages(&open::connect(copy.path())?.connection, &mut target.connection)
}
