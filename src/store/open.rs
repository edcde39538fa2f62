//! Opens a database file: creates it, checks that it is seatdeck's, and brings its schema up to date.

use std::fs::{DirBuilder, OpenOptions};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::state::Mark;
use super::txn::{Session, Txn};
use crate::domain::catalog::Catalog;
use crate::domain::{Error, ErrorKind, Result, Time};

/// Never edit one that has been released: add the next.
const MIGRATIONS: &[&str] = &[
    include_str!("migrations/0001.sql"),
    concat!(
        include_str!("migrations/0002/ledger.sql"),
        include_str!("migrations/0002/limits.sql"),
        include_str!("migrations/0002/feeds.sql"),
    ),
];
pub const SCHEMA_VERSION: i64 = MIGRATIONS.len() as i64;
/// "SEAT", in SQLite's header.
const APPLICATION_ID: i64 = 0x5345_4154;
const BUSY_TIMEOUT: Duration = Duration::from_secs(30);
const LOCK_PAUSE: Duration = Duration::from_micros(500);

/// What a file is. One is never opened as the other.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Kind {
    /// The embedded License Manager's own record.
    Record,
    /// A copy of the remote License Manager at this URL.
    Cache(String),
}

/// What a new file starts with.
#[derive(Debug, Default)]
pub struct Seed {
    pub catalog: Catalog,
    pub clock: Option<Time>,
}

/// Finishes what a migration of a record cannot do in SQL, in the same transaction. It is given the
/// schema that the file had.
pub type Upgrade = fn(&Txn<'_>, i64) -> Result<()>;

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        Self::storage(match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
                return Self::new(ErrorKind::Busy, "another process has kept the database busy; try again");
            }
            Some(ErrorCode::DiskFull) => {
                "the disk is full, so nothing was changed; free some space".to_owned()
            }
            Some(ErrorCode::DatabaseCorrupt) => "the database is corrupt; restore a backup".to_owned(),
            Some(ErrorCode::NotADatabase) => {
                "not a seatdeck database, or a corrupt one; check --db".to_owned()
            }
            Some(ErrorCode::ReadOnly) => "the database cannot be written; check its permissions".to_owned(),
            Some(ErrorCode::CannotOpen) => {
                "the database cannot be opened; check its path and permissions".to_owned()
            }
            Some(ErrorCode::SystemIoFailure) => {
                "the disk could not be read or written; check that it is not full or failing".to_owned()
            }
            _ => format!("the database failed: {error}"),
        })
    }
}

/// `bytes` from the system's generator, in hex.
pub fn random_hex(bytes: usize) -> Result<String> {
    let mut random = vec![0; bytes];
    getrandom::fill(&mut random)
        .map_err(|error| Error::storage(format!("no randomness is to be had: {error}")))?;
    Ok(hex::encode(random))
}

fn creation_error(error: std::io::Error) -> Error {
    Error::storage(format!("cannot be created: {error}"))
}

pub(super) fn create_private_folder(folder: &Path) -> Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder).map_err(creation_error)
}

/// Makes an empty file that only its owner can read, unless another process has just made it.
pub(super) fn create_private(path: &Path) -> Result<()> {
    if let Some(folder) = path.parent() {
        create_private_folder(folder)?;
    }
    match OpenOptions::new().write(true).create_new(true).mode(0o600).open(path) {
        Err(error) if error.kind() != std::io::ErrorKind::AlreadyExists => Err(creation_error(error)),
        _ => Ok(()),
    }
}

/// Polls briefly and evenly. SQLite's own waits grow to 100 ms, and so starve behind a busy server.
fn wait_for_lock(tries: i32) -> bool {
    std::thread::sleep(LOCK_PAUSE);
    LOCK_PAUSE * tries.unsigned_abs() < BUSY_TIMEOUT
}

pub(super) fn connect(path: &Path) -> Result<Session> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let mut connection = Connection::open_with_flags(path, flags)?;
    connection.busy_handler(Some(wait_for_lock))?;
    connection.set_prepared_statement_cache_capacity(128);
    connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")?;
    Ok(Session { connection, catalog: None })
}

/// Connects to a seatdeck database of any released schema. A missing or empty file is refused and
/// left as it is, as it is more likely a wrong path or a failed copy than a tenant with no data.
pub(super) fn connect_existing(path: &Path) -> Result<Session> {
    let empty = || Error::not_found("this file is empty, so there is no database here; check its path");
    match path.metadata() {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            return Err(Error::not_found("there is no database here; check --db"));
        }
        // SQLite would delete a write-ahead log that it found beside an empty file.
        Ok(file) if file.len() == 0 => return Err(empty()),
        _ => {}
    }
    let session = connect(path)?;
    if version(&session.connection)? == 0 { Err(empty()) } else { Ok(session) }
}

fn version(connection: &Connection) -> Result<i64> {
    let sql = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
               FROM pragma_application_id, pragma_user_version";
    let (application, version, tables): (i64, i64, i64) =
        connection.query_row(sql, [], |row| row.try_into())?;
    if application != APPLICATION_ID && tables > 0 {
        return Err(Error::storage("this is another program's database, not seatdeck's; check --db"));
    }
    if version > SCHEMA_VERSION {
        return Err(Error::storage(format!(
            "a newer seatdeck wrote this database (schema {version}; this one knows {SCHEMA_VERSION}); upgrade seatdeck"
        )));
    }
    Ok(version)
}

/// Whether the file is ready to use as it is.
pub(super) fn is_current(session: &Session) -> Result<bool> {
    Ok(version(&session.connection)? == SCHEMA_VERSION)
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
    session: &mut Session,
    kind: &Kind,
    seed: impl FnOnce() -> Result<Seed>,
    upgrade: Upgrade,
) -> Result<bool> {
    use_wal(&session.connection)?;
    // Should anything below fail, the session is dropped, and that rolls it back.
    session.connection.execute_batch("BEGIN IMMEDIATE")?;
    let found = version(&session.connection)?;
    for migration in MIGRATIONS.iter().skip(found.unsigned_abs() as usize) {
        session.connection.execute_batch(migration)?;
    }
    if found == 0 {
        let Seed { catalog, clock } = seed()?;
        let (kind, identity, signing_key) = match kind {
            Kind::Record => ("record", random_hex(8)?, Some(random_hex(32)?)),
            Kind::Cache(url) => ("cache", url.clone(), None),
        };
        let sql = "INSERT INTO state (id, kind, identity, signing_key, clock) VALUES (1, ?, ?, ?, ?)";
        session.connection.execute(sql, (kind, identity, signing_key, clock.map(Time::unix)))?;
        session.run(|txn| txn.put_document(&catalog.stamped(&Catalog::default(), txn.now)))?;
        if kind == "record" && clock.is_none() {
            // So that even the first run of due work can tell that the clock has jumped.
            session.run(|txn| txn.set_mark(Mark::DueWorkRan, txn.now))?;
        }
    }
    if found > 0 && *kind == Kind::Record {
        session.run(|txn| upgrade(txn, found))?;
    }
    let done =
        format!("PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {SCHEMA_VERSION}; COMMIT");
    session.connection.execute_batch(&done)?;
    Ok(found == 0)
}

pub(super) fn ensure_kind(session: &Session, wanted: &Kind) -> Result<()> {
    let (kind, identity): (String, String) =
        session.connection.query_row("SELECT kind, identity FROM state", [], |row| row.try_into())?;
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
