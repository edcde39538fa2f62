//! What only SQLite needs: its files, their settings, and copies of them.

mod bulk;
mod checkpoints;
mod open;
mod restore;
mod staging;

pub(super) use bulk::BulkInsert;
pub(super) use checkpoints::Checkpoints;
pub(super) use open::{connect, connect_existing, connect_for, create_tables, open_writable, try_writing};
pub(super) use restore::{Target, has_backup_mark, mark_as_backup};
use rusqlite::ErrorCode;
pub(super) use staging::{StagedCopy, close, ensure_absent, folder_of, has_side_files, open_read_only};

use crate::domain::{Error, ErrorKind};

pub(super) fn undone() -> Error {
    Error::storage("the database undid this write; check that the disk is not full")
}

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
