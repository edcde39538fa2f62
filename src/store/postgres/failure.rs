//! Says what an error from PostgreSQL means for the connection and for the caller.

use tokio_postgres::error::{DbError, SqlState};

use crate::domain::{Error, ErrorKind, text};

/// Why a transaction cannot go on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    /// The connection is gone, or leads to a server that is no longer the primary.
    Lost,
    /// Another transaction wrote the same key, or each waited for the other.
    Collision,
    Refused,
}

pub fn unreachable(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Busy, format!("the database cannot be reached ({cause}); try again"))
}

pub fn classify(error: &tokio_postgres::Error) -> (Failure, Error) {
    match error.as_db_error() {
        Some(refusal) => classify_refusal(refusal),
        None => (Failure::Lost, without_answer(error)),
    }
}

pub fn is_about_tls(error: &tokio_postgres::Error) -> bool {
    error.to_string().contains("TLS")
}

fn without_answer(error: &tokio_postgres::Error) -> Error {
    let deepest = std::iter::successors(Some(error as &dyn std::error::Error), |cause| cause.source()).last();
    let cause = deepest.map(ToString::to_string).unwrap_or_default();
    let cause = text::printable(&cause);
    if cause == "password missing" {
        Error::storage("the server asks for a password; give it in PGPASSWORD or in ~/.pgpass")
    } else if is_about_tls(error) && !error.is_closed() {
        unreachable(format!("TLS failed: {cause}; check sslmode and sslrootcert"))
    } else {
        unreachable(cause)
    }
}

/// Only the message is shown. Its detail can quote a row, and so a secret.
fn classify_refusal(refusal: &DbError) -> (Failure, Error) {
    let message = text::printable(refusal.message());
    let busy = || Error::new(ErrorKind::Busy, "another process has kept the database busy; try again");
    let refused = |advice: &str| (Failure::Refused, Error::storage(format!("{message}; {advice}")));
    let failed = || Error::storage(format!("the database failed: {message}"));
    match *refusal.code() {
        SqlState::UNIQUE_VIOLATION => (Failure::Collision, failed()),
        SqlState::T_R_DEADLOCK_DETECTED => (Failure::Collision, busy()),
        SqlState::LOCK_NOT_AVAILABLE | SqlState::QUERY_CANCELED | SqlState::T_R_SERIALIZATION_FAILURE => {
            (Failure::Refused, busy())
        }
        SqlState::ADMIN_SHUTDOWN
        | SqlState::CRASH_SHUTDOWN
        | SqlState::CANNOT_CONNECT_NOW
        | SqlState::IDLE_SESSION_TIMEOUT
        | SqlState::IDLE_IN_TRANSACTION_SESSION_TIMEOUT
        | SqlState::TOO_MANY_CONNECTIONS
        | SqlState::READ_ONLY_SQL_TRANSACTION => (Failure::Lost, unreachable(&message)),
        SqlState::INVALID_PASSWORD => refused("check the URL, PGPASSWORD or the password file"),
        SqlState::INVALID_AUTHORIZATION_SPECIFICATION => refused("check the user, sslmode and pg_hba.conf"),
        SqlState::INVALID_CATALOG_NAME => refused("create it with `createdb`, or check --db"),
        SqlState::INSUFFICIENT_PRIVILEGE => refused("connect as the database's owner"),
        SqlState::DISK_FULL => refused("nothing was changed; free some space on the server"),
        ref code if code.code().starts_with("08") => (Failure::Lost, unreachable(&message)),
        _ => (Failure::Refused, failed()),
    }
}
