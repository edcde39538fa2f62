//! One connection to either engine, and the beginning and end of its transactions.

use super::engine::Engine;
use super::lanes::Lane;
use super::open;
use super::postgres::{self, Failure};
use super::txn::{Memory, State, Txn};
use crate::domain::Result;

pub(super) enum Connection {
    Sqlite(rusqlite::Connection),
    Postgres(Box<postgres::Connection>),
}

impl Connection {
    fn engine(&self) -> Engine<'_> {
        match self {
            Self::Sqlite(connection) => Engine::Sqlite(connection),
            Self::Postgres(connection) => Engine::Postgres(connection),
        }
    }
}

pub(super) struct Session {
    connection: Connection,
    memory: Memory,
    lane: Lane,
    /// What `begin` read, until the first `run` takes it.
    state: Option<State>,
}

impl Session {
    pub fn new(connection: Connection) -> Self {
        Self { connection, memory: Memory::new(), lane: Lane::Reading, state: None }
    }

    /// After a failure the session must be dropped.
    pub fn begin(&mut self, lane: Lane) -> Result<()> {
        self.lane = lane;
        let engine = self.connection.engine();
        let state = match engine {
            Engine::Sqlite(_) => {
                engine.execute(if lane == Lane::Reading { "BEGIN" } else { "BEGIN IMMEDIATE" }, &[])?;
                State::read(engine)?
            }
            Engine::Postgres(connection) => connection.begin(lane, || State::read(engine))?,
        };
        // A newer replica may have migrated the database since this one started.
        state.schema.map_or(Ok(()), open::ensure_known)?;
        self.state = Some(state);
        Ok(())
    }

    /// Runs `work` inside the open transaction.
    pub fn run<T>(&mut self, work: impl FnOnce(&Txn<'_>) -> Result<T>) -> Result<T> {
        let engine = self.connection.engine();
        let state = match self.state.take() {
            Some(state) => state,
            None => State::read(engine)?,
        };
        Txn::run(engine, self.lane, state, &mut self.memory, work)
    }

    pub fn engine(&self) -> Engine<'_> {
        self.connection.engine()
    }

    /// Sends the statements that PostgreSQL has not had yet, so that a failure of one is known.
    pub fn flush(&self) -> Result<()> {
        match &self.connection {
            Connection::Sqlite(_) => Ok(()),
            Connection::Postgres(connection) => connection.flush(),
        }
    }

    pub fn commit(&self) -> Result<()> {
        match &self.connection {
            Connection::Sqlite(_) => self.connection.engine().execute("COMMIT", &[]),
            Connection::Postgres(connection) => connection.commit(self.lane),
        }
    }

    /// Gives the session back if it can be used again.
    pub fn roll_back(mut self) -> Option<Self> {
        if self.lane != Lane::Reading {
            self.memory.catalog = None;
        }
        let ended = match &self.connection {
            // SQLite may have rolled back already, as it does when the disk is full.
            Connection::Sqlite(connection) if connection.is_autocommit() => Ok(()),
            Connection::Sqlite(_) => self.connection.engine().execute("ROLLBACK", &[]),
            // A statement that failed may have left a lock that only closing the connection frees.
            Connection::Postgres(connection) if connection.failure().is_some() => return None,
            Connection::Postgres(connection) => connection.undo("ROLLBACK"),
        };
        ended.is_ok().then_some(self)
    }

    pub fn open_savepoint(&self) -> Result<()> {
        self.connection.engine().execute("SAVEPOINT job", &[])
    }

    pub fn undo_to_savepoint(&self) -> Result<()> {
        match &self.connection {
            Connection::Sqlite(connection) if connection.is_autocommit() => Err(super::sqlite::undone()),
            Connection::Sqlite(_) => self.connection.engine().execute("ROLLBACK TO job", &[]),
            Connection::Postgres(connection) => connection.undo("ROLLBACK TO job"),
        }
    }

    pub fn release_savepoint(&self) -> Result<()> {
        self.connection.engine().execute("RELEASE job", &[])
    }

    fn failure(&self) -> Option<Failure> {
        match &self.connection {
            Connection::Sqlite(_) => None,
            Connection::Postgres(connection) => connection.failure(),
        }
    }

    pub fn is_lost(&self) -> bool {
        self.failure() == Some(Failure::Lost)
    }

    /// Whether the transaction failed only because another ran beside it.
    pub fn has_collided(&self) -> bool {
        self.failure() == Some(Failure::Collision)
    }
}
