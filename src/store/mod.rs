//! The SQLite file. All SQL lives here, behind methods of `Txn` named for what they mean.

mod alerts;
mod backup;
mod billing;
mod board;
mod boxed;
mod cache;
mod column;
mod credits;
mod directory;
mod feed;
mod fees;
mod file;
mod health;
mod holds;
mod limits;
mod lookups;
mod open;
mod outbox;
mod record;
mod seats;
mod staging;
mod state;
mod txn;
mod usage;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub use alerts::AlertCount;
pub use backup::{back_up, restore};
pub use cache::{Cursor, Mirror, ServerKind};
pub use health::MOST_LISTED;
pub use open::{Kind, SCHEMA_VERSION, Seed, Upgrade, random_hex};
pub use record::Receipt;
pub use seats::Person;
pub use state::Mark;
pub use txn::{Document, Txn, wall_clock};
pub use usage::{Facet, ListCursor, SpendChanges, SpendQuery};

use self::lookups::Lookups;
use self::staging::StagedCopy;
use self::txn::Session;
use self::writer::Writer;
use crate::domain::{Error, ErrorKind, Result};

/// How many reads run at once, each on a connection of its own.
const READERS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Changes nothing. A database of an older schema is read through an upgraded copy.
    ReadOnly,
    /// Creates the file if it is missing.
    ReadWrite,
    /// Creates the file, and refuses one that is already a database.
    Create,
}

/// A handle on one database file. Clones share its connections.
#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    path: PathBuf,
    is_cache: bool,
    is_read_only: bool,
    readers: Mutex<Vec<Session>>,
    read_permits: tokio::sync::Semaphore,
    lookups: Lookups,
    writer: OnceLock<Writer>,
    /// What is read in place of `path`, which has an older schema and may not be changed.
    upgraded_copy: Option<StagedCopy>,
}

impl Store {
    /// Blocks. `seed` is asked for only if the file is new.
    pub fn open(
        path: &Path,
        kind: &Kind,
        access: Access,
        seed: impl FnOnce() -> Result<Seed>,
        upgrade: Upgrade,
    ) -> Result<Self> {
        let opened = match access {
            Access::ReadOnly => open_read_only(path, kind, upgrade),
            Access::ReadWrite | Access::Create => {
                open_writable(path, kind, access, seed, upgrade).map(|session| (session, None))
            }
        };
        let (session, upgraded_copy) = opened.map_err(|error| error.about(path.display()))?;
        session.connection.execute_batch("PRAGMA query_only = ON")?;
        Ok(Self(Arc::new(Shared {
            path: path.to_owned(),
            is_cache: *kind != Kind::Record,
            is_read_only: access == Access::ReadOnly,
            readers: Mutex::new(vec![session]),
            read_permits: tokio::sync::Semaphore::new(READERS),
            lookups: Lookups::default(),
            writer: OnceLock::new(),
            upgraded_copy,
        })))
    }

    /// Whether reads come from a copy, which does not follow the database.
    pub fn is_upgraded_copy(&self) -> bool {
        self.0.upgraded_copy.is_some()
    }

    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Reads one consistent snapshot on this thread, which must not be an async worker.
    pub fn read_blocking<T>(&self, work: impl FnOnce(&Txn<'_>) -> Result<T>) -> Result<T> {
        let mut session = self.begin_read()?;
        let result = session.run(work);
        if let Some(session) = session.end_read() {
            self.idle_readers().push(session);
        }
        result
    }

    fn idle_readers(&self) -> MutexGuard<'_, Vec<Session>> {
        self.0.readers.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn begin_read(&self) -> Result<Session> {
        let idle = self.idle_readers().pop();
        let session = match idle {
            Some(session) => session,
            None => self.connect("PRAGMA query_only = ON")?,
        };
        session.begin_read()?;
        Ok(session)
    }

    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Txn<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        boxed::unbox_output(self.read_boxed(boxed::box_work(work)).await?)
    }

    async fn read_boxed(&self, work: boxed::Work) -> Result<boxed::Output> {
        let _permit = self.0.read_permits.acquire().await;
        let store = self.clone();
        let done = tokio::task::spawn_blocking(move || store.read_blocking(work)).await;
        done.unwrap_or_else(|error| Err(Error::storage(format!("a read was abandoned: {error}"))))
    }

    /// Runs `work` in an immediate transaction. `Ok` means that it is on disk; `Err`, that none of it is.
    pub async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Txn<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        boxed::unbox_output(self.write_boxed(boxed::box_work(work)).await?)
    }

    async fn write_boxed(&self, work: boxed::Work) -> Result<boxed::Output> {
        if self.0.is_read_only {
            return Err(read_only());
        }
        self.0.writer.get_or_init(|| self.start_writer()).write(work).await
    }

    fn start_writer(&self) -> Writer {
        // Usage rewrites the record's same pages again and again, so rare checkpoints pay.
        let log_pages = if self.0.is_cache { 1000 } else { 16_000 };
        // A cache takes its rows in the order that they changed, so a child may come before its parent.
        let checks_keys = !self.0.is_cache;
        let settings = format!(
            "PRAGMA cache_size = -65536; PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = {log_pages};
             PRAGMA journal_size_limit = 134217728; PRAGMA foreign_keys = {checks_keys}"
        );
        let path = self.0.path.clone();
        Writer::start(move || connect_with(&path, &settings))
    }

    /// Empties the write-ahead log, unless someone is using it. A process that exits with its connections
    /// open would otherwise leave the next to read all of it before anything else. Blocks.
    pub fn truncate_log(&self) -> Result<()> {
        if self.0.writer.get().is_some() {
            self.connect("PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)")?;
        }
        Ok(())
    }

    fn connect(&self, settings: &str) -> Result<Session> {
        let file = self.0.upgraded_copy.as_ref().map_or(self.path(), StagedCopy::path);
        connect_with(file, settings)
    }
}

fn open_writable(
    path: &Path,
    kind: &Kind,
    access: Access,
    seed: impl FnOnce() -> Result<Seed>,
    upgrade: Upgrade,
) -> Result<Session> {
    if !path.exists() {
        open::create_private(path)?;
    }
    let mut session = open::connect(path)?;
    let is_new = !open::is_current(&session)? && open::migrate(&mut session, kind, seed, upgrade)?;
    if access == Access::Create && !is_new {
        return Err(Error::conflict("a database is already here; name another with --db"));
    }
    open::ensure_kind(&session, kind)?;
    Ok(session)
}

/// An upgrade cannot be undone, so `doctor` on an older release's backup must not make one.
fn open_read_only(path: &Path, kind: &Kind, upgrade: Upgrade) -> Result<(Session, Option<StagedCopy>)> {
    let session = open::connect_existing(path)?;
    open::ensure_kind(&session, kind)?;
    if open::is_current(&session)? {
        return Ok((session, None));
    }
    let about_copy = |error: Error| error.about("upgrading a temporary copy, as its schema is an older one");
    let copy = StagedCopy::inside(&std::env::temp_dir()).map_err(about_copy)?;
    copy.fill_from(&session.connection).map_err(about_copy)?;
    copy.migrate(upgrade).map_err(about_copy)?;
    Ok((open::connect(copy.path())?, Some(copy)))
}

fn connect_with(path: &Path, settings: &str) -> Result<Session> {
    let session = open::connect(path)?;
    session.connection.execute_batch(settings)?;
    Ok(session)
}

pub fn read_only() -> Error {
    Error::new(ErrorKind::Forbidden, "seatdeck is in read-only mode, so nothing was changed")
}
