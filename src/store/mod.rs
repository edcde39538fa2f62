//! The database, on SQLite or PostgreSQL. All SQL lives here, behind methods of `Txn` named for what they mean.

mod alerts;
mod backup;
mod billing;
mod board;
mod boxed;
mod cache;
mod column;
mod credits;
mod directory;
mod engine;
mod feed;
mod fees;
mod health;
mod holds;
mod journal;
mod lanes;
mod limits;
mod location;
mod locks;
mod lookups;
mod open;
mod outbox;
mod pool;
mod postgres;
mod reader_threads;
mod record;
mod renames;
mod scim;
mod seats;
mod session;
mod spares;
mod sqlite;
mod state;
mod statements;
mod txn;
mod usage;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use alerts::AlertCount;
#[cfg(test)]
pub use backup::unmarked;
pub use backup::{Original, back_up, ensure_free_for_backup, restore};
pub use billing::QuickBooksTokens;
pub use cache::{Cursor, Mirror, ServerKind};
pub use directory::Bearer;
pub use health::MOST_LISTED;
pub use lanes::Workload;
pub use location::database_name;
pub use open::{Access, Kind, SCHEMA_VERSION, Seed, Upgrade, random_hex};
pub use record::Receipt;
pub use seats::Person;
pub use state::Mark;
pub use txn::{Document, Txn, wall_clock};
pub use usage::{Facet, ListCursor, SpendChanges, SpendQuery};

use self::lanes::{Lane, Purpose};
use self::location::Location;
use self::lookups::Lookups;
use self::pool::Pool;
use self::reader_threads::ReaderThreads;
use self::session::{Connection, Session};
use self::sqlite::StagedCopy;
use self::writer::{Commit, Writer};
use crate::domain::{Error, ErrorKind, Result};

/// How many reads run at once, each on a connection of its own.
const READERS: usize = 4;
/// How many transactions of metering one process runs at once on PostgreSQL.
const METERING_CONNECTIONS: usize = 6;

/// A handle on one database. Clones share its connections.
#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    name: PathBuf,
    location: Location,
    is_cache: bool,
    is_read_only: bool,
    readers: Pool,
    reader_threads: ReaderThreads,
    lookups: Lookups,
    writer: OnceLock<Writer>,
    workload: OnceLock<Workload>,
    metering: Pool,
    folding: Pool,
    /// What `location` is, in place of a file that has an older schema and may not be changed.
    upgraded_copy: Option<StagedCopy>,
}

impl Store {
    /// `database` is a file, or a `postgres://` URL. `seed` is asked for only if it is new. Blocks.
    pub fn open(
        database: &Path,
        kind: &Kind,
        access: Access,
        seed: impl FnOnce() -> Result<Seed>,
        upgrade: Upgrade,
    ) -> Result<Self> {
        let mut location = Location::of(database)?;
        let name = location.name().to_owned();
        let opened = open_at(&location, kind, access, seed, upgrade);
        let (connection, upgraded_copy) = opened.map_err(|error| error.about(name.display()))?;
        if let Some(copy) = &upgraded_copy {
            location = Location::File(copy.path().to_owned());
        }
        let readers = Pool::new(Purpose::Reading, READERS);
        readers.give_back(Some(Session::new(connection)));
        Ok(Self(Arc::new(Shared {
            name,
            location,
            is_cache: *kind != Kind::Record,
            is_read_only: access == Access::ReadOnly,
            readers,
            reader_threads: ReaderThreads::default(),
            lookups: Lookups::default(),
            writer: OnceLock::new(),
            workload: OnceLock::new(),
            metering: Pool::new(Purpose::Metering, METERING_CONNECTIONS),
            folding: Pool::new(Purpose::Writing(Workload::Server), 1),
            upgraded_copy,
        })))
    }

    /// Call it before the first write.
    pub fn expect(&self, workload: Workload) {
        self.0.workload.get_or_init(|| workload);
    }

    /// Whether reads come from a copy, which does not follow the database.
    pub fn is_upgraded_copy(&self) -> bool {
        self.0.upgraded_copy.is_some()
    }

    /// Whether processes on other machines may share it.
    pub fn is_on_server(&self) -> bool {
        matches!(self.0.location, Location::Server(_))
    }

    /// The file, or the server's URL without its password.
    pub fn path(&self) -> &Path {
        &self.0.name
    }

    /// Reads one consistent snapshot on this thread, which must not be an async worker.
    pub fn read_blocking<T>(&self, work: impl FnOnce(&Txn<'_>) -> Result<T>) -> Result<T> {
        let mut session = self.0.readers.begin(&self.0.location, Lane::Reading)?;
        let result = session.run(work);
        self.0.readers.give_back(session.roll_back());
        result
    }

    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Txn<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        boxed::unbox_output(self.read_boxed(boxed::box_work(work)).await?)
    }

    async fn read_boxed(&self, work: boxed::Work) -> Result<boxed::Output> {
        let _permit = self.0.readers.permits.acquire().await;
        let store = self.clone();
        self.0.reader_threads.run(move || store.read_blocking(work)).await?
    }

    /// Runs `work` while no other write runs. `Ok` means that it is on disk. `Err` means that none of it
    /// is, unless its kind is `Unknown`.
    pub async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Txn<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        boxed::unbox_output(self.write_unless_retired(boxed::box_work(work), Commit::Shared).await?)
    }

    async fn write_unless_retired(&self, work: boxed::Work, commit: Commit) -> Result<boxed::Output> {
        self.write_boxed(Box::new(|txn| txn.ensure_not_retired().and_then(|()| work(txn))), commit).await
    }

    async fn write_boxed(&self, work: boxed::Work, commit: Commit) -> Result<boxed::Output> {
        if self.0.is_read_only {
            return Err(read_only());
        }
        let workload = self.0.workload.get().copied().unwrap_or_default();
        let purpose = if self.0.is_cache { Purpose::Caching } else { Purpose::Writing(workload) };
        self.0
            .writer
            .get_or_init(|| Writer::start(self.0.location.clone(), purpose))
            .write(work, commit)
            .await
    }

    /// As `write`, but on PostgreSQL other metering runs beside it, so `work` must take the locks in
    /// `locks`. It must also be safe to send again, since after `Busy` it may be on disk all the same.
    pub async fn meter<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Txn<'_>) -> Result<T> + Clone + Send + 'static,
    ) -> Result<T> {
        match self.write_beside(Lane::Metering, boxed::box_work(work.clone())).await? {
            Some(output) => boxed::unbox_output(output),
            None => boxed::unbox_output(self.write_unless_retired(boxed::box_work(work), Commit::Own).await?),
        }
    }

    /// Brings the roll-ups up to the ledger. On PostgreSQL metering goes on meanwhile.
    pub async fn fold_ledger(&self) -> Result<()> {
        // While no other write runs, no entry with a lower number can still be on its way.
        let last = self.write(|txn| txn.event_count()).await?;
        let fold = move |txn: &Txn<'_>| txn.fold_ledger_to(last);
        match self.write_beside(Lane::Folding, boxed::box_work(fold)).await? {
            Some(_) => Ok(()),
            None => self.write(fold).await,
        }
    }

    /// Gives nothing if the work must run alone instead: SQLite has one writer, or it collided with other work.
    async fn write_beside(&self, lane: Lane, work: boxed::Work) -> Result<Option<boxed::Output>> {
        if self.0.is_read_only || !self.is_on_server() {
            return Ok(None);
        }
        let _permit = self.pool_for(lane).permits.acquire().await;
        let store = self.clone();
        let done = tokio::task::spawn_blocking(move || store.commit_beside(lane, work)).await;
        done.unwrap_or_else(|error| Err(Error::storage(format!("a write was abandoned: {error}"))))
    }

    fn pool_for(&self, lane: Lane) -> &Pool {
        if lane == Lane::Metering { &self.0.metering } else { &self.0.folding }
    }

    fn commit_beside(&self, lane: Lane, work: boxed::Work) -> Result<Option<boxed::Output>> {
        let pool = self.pool_for(lane);
        let mut session = pool.begin(&self.0.location, lane)?;
        let output = session.run(|txn| txn.ensure_not_retired().and_then(|()| work(txn)));
        match output.and_then(|output| session.commit().map(|()| output)) {
            Ok(output) => {
                pool.give_back(Some(session));
                Ok(Some(output))
            }
            Err(_) if session.has_collided() => Ok(None),
            Err(error) => {
                pool.give_back(session.roll_back());
                Err(error)
            }
        }
    }

    /// Stops the database from taking changes, or lets it take them again. Gives whether it was retired.
    pub async fn set_retired(&self, is_retired: bool) -> Result<bool> {
        let work = boxed::box_work(move |txn| txn.set_retired(is_retired));
        boxed::unbox_output(self.write_boxed(work, Commit::Shared).await?)
    }

    /// Empties the write-ahead log, unless someone is using it. A process that exits with its connections
    /// open would otherwise leave the next to read all of it before anything else. Blocks.
    pub fn truncate_log(&self) -> Result<()> {
        if let Location::File(path) = &self.0.location
            && self.0.writer.get().is_some()
        {
            sqlite::connect(path)?
                .execute_batch("PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)")?;
        }
        Ok(())
    }
}

/// Gives a connection for reading, and the upgraded copy that it is to if there is one.
fn open_at(
    location: &Location,
    kind: &Kind,
    access: Access,
    seed: impl FnOnce() -> Result<Seed>,
    upgrade: Upgrade,
) -> Result<(Connection, Option<StagedCopy>)> {
    match location {
        Location::File(path) if access == Access::ReadOnly => {
            let (connection, copy) = sqlite::open_read_only(path, kind, upgrade)?;
            Ok((Connection::Sqlite(connection), copy))
        }
        Location::File(path) => {
            Ok((Connection::Sqlite(sqlite::open_writable(path, kind, access, seed, upgrade)?), None))
        }
        Location::Server(_) if *kind != Kind::Record => {
            Err(Error::invalid("a profile's cache is a file; leave out --db and SEATDECK_DB, or name a file"))
        }
        Location::Server(address) => {
            Ok((Connection::Postgres(postgres::open(address, access, seed)?.into()), None))
        }
    }
}

pub fn read_only() -> Error {
    Error::new(ErrorKind::Forbidden, "seatdeck is in read-only mode, so nothing was changed")
}
