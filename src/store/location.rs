//! Where a database is: in a SQLite file, or on a PostgreSQL server.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::lanes::{Lane, Purpose};
use super::postgres::{self, Address};
use super::session::{Connection, Session};
use super::sqlite;
use crate::domain::{Error, Result};

#[derive(Clone)]
pub(super) enum Location {
    File(PathBuf),
    Server(Arc<Address>),
}

/// Whether `--db` names a server. Such a name may hold a password, so it is never shown.
pub(super) fn is_url(named: &Path) -> bool {
    named.to_string_lossy().contains("://")
}

/// A database's path, or its URL without the password.
pub fn database_name(named: &Path) -> Result<String> {
    Ok(Location::of(named)?.name().display().to_string())
}

impl Location {
    pub fn of(named: &Path) -> Result<Self> {
        let text = named.to_string_lossy();
        if is_url(named) {
            let address = Address::parse(&text).map_err(|error| error.about("--db"))?;
            return Ok(Self::Server(Arc::new(address)));
        }
        if text.split_whitespace().any(|word| word.starts_with("password=")) {
            return Err(Error::invalid("--db: name a server as postgres://USER@HOST:PORT/NAME"));
        }
        Ok(Self::File(named.to_owned()))
    }

    /// What messages call it.
    pub fn name(&self) -> &Path {
        match self {
            Self::File(path) => path,
            Self::Server(address) => Path::new(address.name()),
        }
    }

    pub fn connect(&self, purpose: Purpose) -> Result<Session> {
        Ok(Session::new(match self {
            Self::File(path) => Connection::Sqlite(sqlite::connect_for(path, purpose)?),
            Self::Server(address) => {
                Connection::Postgres(postgres::Connection::open(address, purpose)?.into())
            }
        }))
    }

    /// Begins a transaction on the idle session, or on a new one if there is none or the server has closed it.
    pub fn begin(&self, idle: Option<Session>, purpose: Purpose, lane: Lane) -> Result<Session> {
        if let Some(mut session) = idle {
            match session.begin(lane) {
                Ok(()) => return Ok(session),
                Err(_) if session.is_lost() => {}
                Err(error) => return Err(error),
            }
        }
        let mut session = self.connect(purpose)?;
        session.begin(lane)?;
        Ok(session)
    }
}
