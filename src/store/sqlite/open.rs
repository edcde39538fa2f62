//! Opens a database file: creates it, checks that it is seatdeck's, and brings its schema up to date.

use std::fs::{DirBuilder, OpenOptions};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode, OpenFlags};

use crate::domain::{Error, ErrorKind, Result};
use crate::store::Txn;
use crate::store::engine::Engine;
use crate::store::lanes::{Purpose, Workload};
use crate::store::open::{self, Access, Kind, MIGRATIONS, SCHEMA_VERSION, Seed, Upgrade};

/// "SEAT", in SQLite's header.
const APPLICATION_ID: i64 = 0x5345_4154;
const BUSY_TIMEOUT: Duration = Duration::from_secs(30);
const LOCK_PAUSE: Duration = Duration::from_micros(500);
const QUICK_PAUSE: Duration = Duration::from_micros(20);
const QUICK_TRIES: u32 = 500;
/// How long the write-ahead log grows before it is copied into the file. Usage rewrites the same pages again and
/// again, so rare checkpoints pay.
pub(super) const LOG_PAGES: i64 = 16_000;
/// With less free space than this, the next large write or checkpoint fails.
const LEAST_FREE_BYTES: u64 = 1 << 20;

fn creation_error(error: std::io::Error) -> Error {
    Error::storage(format!("cannot be created: {error}"))
}

pub(super) fn create_private_folder(folder: &Path) -> Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder).map_err(creation_error)
}

/// Makes an empty file that only its owner can read, unless another process has just made it.
fn create_private(path: &Path) -> Result<()> {
    if let Some(folder) = path.parent() {
        create_private_folder(folder)?;
    }
    match OpenOptions::new().write(true).create_new(true).mode(0o600).open(path) {
        Err(error) if error.kind() != std::io::ErrorKind::AlreadyExists => Err(creation_error(error)),
        _ => Ok(()),
    }
}

/// A busy server leaves the lock free only for moments. SQLite's own waits grow to 100 ms, and so would starve.
fn wait_for_lock(tries: i32) -> bool {
    let tries = tries.unsigned_abs();
    std::thread::sleep(if tries < QUICK_TRIES { QUICK_PAUSE } else { LOCK_PAUSE });
    LOCK_PAUSE * tries < BUSY_TIMEOUT
}

pub fn connect(path: &Path) -> Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let mut connection = Connection::open_with_flags(path, flags)?;
    connection.busy_handler(Some(wait_for_lock))?;
    connection.set_prepared_statement_cache_capacity(256);
    connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")?;
    Ok(connection)
}

pub(in crate::store) fn connect_for(path: &Path, purpose: Purpose) -> Result<Connection> {
    const WRITING: &str = "PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = 134217728";
    let connection = connect(path)?;
    connection.execute_batch(&match purpose {
        Purpose::Reading | Purpose::Lookups => "PRAGMA query_only = ON".to_owned(),
        // `Checkpoints` makes them instead.
        Purpose::Writing(Workload::Server) => format!("{WRITING}; PRAGMA wal_autocheckpoint = 0"),
        Purpose::Writing(_) | Purpose::Metering => {
            format!("{WRITING}; PRAGMA wal_autocheckpoint = {LOG_PAGES}")
        }
        // A cache takes its rows in the order that they changed, so a child may come before its parent.
        Purpose::Caching => format!("{WRITING}; PRAGMA foreign_keys = OFF"),
    })?;
    connection.execute_batch(&format!("PRAGMA cache_size = -{}", cache_mib(purpose) * 1024))?;
    Ok(connection)
}

/// The most memory that a connection's cache of pages grows to.
fn cache_mib(purpose: Purpose) -> usize {
    match purpose {
        Purpose::Reading => 2,
        // Enough for the upper pages of the indexes that 100,000 users are looked up in.
        Purpose::Lookups => 6,
        // Enough for the index of two million events' ids, which an import writes to at random.
        Purpose::Writing(Workload::Command) => 128,
        // SQLite walks its whole cache at each commit that has split a page, and here nearly all have.
        Purpose::Writing(Workload::Server) | Purpose::Metering => 16,
        Purpose::Writing(Workload::Dashboard) => 2,
        Purpose::Caching => 16,
    }
}

/// Connects to a seatdeck database of any released schema. A missing or empty file is refused and
/// left as it is, as it is more likely a wrong path or a failed copy than a tenant with no data.
pub fn connect_existing(path: &Path) -> Result<Connection> {
    let empty = || Error::not_found("this file is empty, so there is no database here; check its path");
    match path.metadata() {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            return Err(Error::not_found("there is no database here; check --db"));
        }
        // SQLite would delete a write-ahead log that it found beside an empty file.
        Ok(file) if file.len() == 0 => return Err(empty()),
        _ => {}
    }
    let connection = connect(path)?;
    if version(&connection)? == 0 { Err(empty()) } else { Ok(connection) }
}

fn version(connection: &Connection) -> Result<i64> {
    let sql = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
               FROM pragma_application_id, pragma_user_version";
    let (application, version, tables): (i64, i64, i64) =
        connection.query_row(sql, [], |row| row.try_into())?;
    if application != APPLICATION_ID && tables > 0 {
        return Err(open::another_programs());
    }
    open::ensure_known(version)?;
    Ok(version)
}

/// Whether the file is ready to use as it is.
pub(super) fn is_current(connection: &Connection) -> Result<bool> {
    Ok(version(connection)? == SCHEMA_VERSION)
}

fn use_wal(connection: &Connection) -> Result<()> {
    // Changing the journal mode can answer "busy" without calling the busy handler.
    let deadline = Instant::now() + BUSY_TIMEOUT;
    loop {
        match connection.execute_batch("PRAGMA journal_mode = WAL").map_err(Error::from) {
            Err(error) if error.kind == ErrorKind::Busy && Instant::now() < deadline => {
                std::thread::sleep(LOCK_PAUSE)
            }
            result => return result,
        }
    }
}

/// Applies every missing migration in one transaction. `true` if this call made the database.
pub(super) fn migrate(
    connection: &Connection,
    kind: &Kind,
    seed: impl FnOnce() -> Result<Seed>,
    upgrade: Upgrade,
) -> Result<bool> {
    use_wal(connection)?;
    // Should anything below fail, the connection is dropped, and that rolls it back.
    connection.execute_batch("BEGIN IMMEDIATE")?;
    let found = version(connection)?;
    apply_migrations(connection, found)?;
    if found == 0 {
        open::start_with(Engine::Sqlite(connection), kind, seed()?)?;
    } else if *kind == Kind::Record {
        Txn::run_alone(Engine::Sqlite(connection), |txn| upgrade(txn, found))?;
    }
    connection.execute_batch("COMMIT")?;
    Ok(found == 0)
}

fn apply_migrations(connection: &Connection, from_version: i64) -> Result<()> {
    for migration in MIGRATIONS.iter().skip(from_version.unsigned_abs() as usize) {
        connection.execute_batch(migration)?;
    }
    let stamp = format!("PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {SCHEMA_VERSION}");
    Ok(connection.execute_batch(&stamp)?)
}

/// Gives an empty file the schema, but no tenant.
pub fn create_tables(connection: &Connection) -> Result<()> {
    apply_migrations(connection, 0)
}

pub(super) fn ensure_kind(connection: &Connection, wanted: &Kind) -> Result<()> {
    let (kind, identity): (String, String) =
        connection.query_row("SELECT kind, identity FROM state", [], |row| row.try_into())?;
    match (kind == "record", wanted) {
        (true, Kind::Record) => Ok(()),
        (true, Kind::Cache(_)) => {
            Err(Error::invalid("this is a local database, not a profile's cache; check --db"))
        }
        (false, Kind::Cache(url)) if *url == identity => Ok(()),
        (false, _) => Err(Error::invalid(format!(
            "this is the cache of {identity}; open it with that server's --profile, or name another --db"
        ))),
    }
}

/// Gives a connection for reading.
pub fn open_writable(
    path: &Path,
    kind: &Kind,
    access: Access,
    seed: impl FnOnce() -> Result<Seed>,
    upgrade: Upgrade,
) -> Result<Connection> {
    if !path.exists() {
        create_private(path)?;
    }
    let connection = connect(path)?;
    let is_new = !is_current(&connection)? && migrate(&connection, kind, seed, upgrade)?;
    access.ensure_fits(is_new)?;
    ensure_kind(&connection, kind)?;
    connection.execute_batch("PRAGMA query_only = ON")?;
    Ok(connection)
}

/// Finds out whether writes work, by making one on a connection of its own and undoing it.
pub fn try_writing(path: &Path) -> Result<()> {
    if let Ok(disk) = rustix::fs::statvfs(path)
        && disk.f_blocks > 0
        && disk.f_bavail.saturating_mul(disk.f_frsize) < LEAST_FREE_BYTES
    {
        return Err(Error::storage("the disk is full; free some space"));
    }
    let is_anothers = path.metadata().is_ok_and(|file| file.uid() != rustix::process::geteuid().as_raw());
    match write_and_undo(&connect(path)?) {
        // A monitor that may only read the file says nothing about those who write it.
        Err(error) if is_anothers && error.sqlite_error_code() == Some(ErrorCode::ReadOnly) => Ok(()),
        result => Ok(result?),
    }
}

/// The flush puts the pages in the write-ahead log, where a commit would put them.
fn write_and_undo(connection: &Connection) -> rusqlite::Result<()> {
    connection.execute_batch(
        "BEGIN IMMEDIATE; INSERT INTO documents VALUES ('write_test', 0, hex(zeroblob(32768)))",
    )?;
    connection.cache_flush()?;
    connection.execute_batch("ROLLBACK")
}
