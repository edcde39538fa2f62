//! A copy of a database that is made out of sight, and gets its name only once it is whole.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use rusqlite::Connection;
use rusqlite::backup::{Backup, StepResult};
use tempfile::{TempDir, TempPath};

use super::open;
use crate::domain::{Error, Result};
use crate::store::lanes::Purpose;
use crate::store::open::{Kind, Seed, Upgrade};

const FOLDER_PREFIX: &str = ".seatdeck-partial-";
/// What SQLite adds to a database's name for the files that it keeps beside it.
const SIDE_FILE_SUFFIXES: [&str; 3] = ["-wal", "-shm", "-journal"];

/// A database file in a hidden folder of its own. Dropping it removes both.
pub struct StagedCopy {
    file: TempPath,
    _folder: TempDir,
    /// Tells other processes that the folder is in use, and not left over from one that was killed.
    _lock: File,
}

impl StagedCopy {
    /// Makes an empty one, which can later be renamed to any name in `parent`.
    pub fn inside(parent: &Path) -> Result<Self> {
        open::create_private_folder(parent)?;
        remove_abandoned_copies(parent);
        let folder =
            tempfile::Builder::new().prefix(FOLDER_PREFIX).tempdir_in(parent).map_err(write_error)?;
        let lock = File::open(folder.path()).map_err(write_error)?;
        // On a file system with no locks, nobody can take the lock that removing the folder needs either.
        let _ = lock.lock();
        let file = tempfile::Builder::new().tempfile_in(folder.path()).map_err(write_error)?.into_temp_path();
        Ok(Self { file, _folder: folder, _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.file
    }

    /// Copies one consistent snapshot, while others go on writing to the source.
    pub fn fill_from(&self, source: &Connection) -> Result<()> {
        copy_pages(source, &mut open::connect(self.path())?)
    }

    /// Copies a file that nothing has open. Unlike SQLite, this needs no right to write beside it.
    pub fn fill_from_file(&self, source: &Path) -> Result<()> {
        let mut source =
            File::open(source).map_err(|error| Error::storage(format!("cannot be read: {error}")))?;
        let mut copy = File::create(self.path()).map_err(write_error)?;
        io::copy(&mut source, &mut copy).map_err(write_error)?;
        Ok(())
    }

    /// Opens the copy, and refuses it unless it is a local seatdeck database with every page sound.
    pub fn open_checked(&self) -> Result<Connection> {
        let connection = open::connect_existing(self.path())?;
        open::ensure_kind(&connection, &Kind::Record)?;
        let verdict: String = connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
        if verdict != "ok" {
            let fault = verdict.lines().last().unwrap_or_default();
            return Err(Error::storage(format!("the database is corrupt ({fault})")));
        }
        Ok(connection)
    }

    /// Brings the copy's schema up to date.
    pub fn migrate(&self, upgrade: Upgrade) -> Result<()> {
        let connection = open::connect_existing(self.path())?;
        open::migrate(&connection, &Kind::Record, || Ok(Seed::default()), upgrade)?;
        close(connection)
    }

    /// Gives the copy a name that no file has. Every connection to it must have been closed.
    pub fn rename_to_new(self, path: &Path) -> Result<()> {
        sync(self.path())?;
        ensure_absent(path)?;
        remove_side_files(path)?;
        self.file.persist_noclobber(path).map_err(|failed| write_error(failed.error))?;
        sync(folder_of(path))
    }

    /// The same, in place of a file that has nothing in it.
    pub fn rename_over_empty(self, path: &Path) -> Result<()> {
        sync(self.path())?;
        remove_side_files(path)?;
        self.file.persist(path).map_err(|failed| write_error(failed.error))?;
        sync(folder_of(path))
    }
}

/// An upgrade cannot be undone, so `doctor` on an older release's backup must not make one.
pub fn open_read_only(
    path: &Path,
    kind: &Kind,
    upgrade: Upgrade,
) -> Result<(Connection, Option<StagedCopy>)> {
    let connection = open::connect_existing(path)?;
    open::ensure_kind(&connection, kind)?;
    if open::is_current(&connection)? {
        connection.execute_batch("PRAGMA query_only = ON")?;
        return Ok((connection, None));
    }
    let about_copy = |error: Error| error.about("upgrading a temporary copy, as its schema is an older one");
    let copy = StagedCopy::inside(&std::env::temp_dir()).map_err(about_copy)?;
    copy.fill_from(&connection).map_err(about_copy)?;
    copy.migrate(upgrade).map_err(about_copy)?;
    Ok((open::connect_for(copy.path(), Purpose::Reading)?, Some(copy)))
}

/// Moves all of the write-ahead log into the file. Closing does that too, but would hide a failure.
pub fn close(connection: Connection) -> Result<()> {
    connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")?;
    Ok(())
}

/// Replaces all of `target` in one transaction.
pub(super) fn copy_pages(source: &Connection, target: &mut Connection) -> Result<()> {
    // All pages go in one step, since a copy in several steps starts again after every write.
    match Backup::new(source, target)?.step(-1)? {
        StepResult::Done => Ok(()),
        _ => Err(Error::storage("another process has kept the database busy; try again")),
    }
}

pub fn ensure_absent(path: &Path) -> Result<()> {
    match path.symlink_metadata() {
        Ok(_) => Err(Error::conflict("a file already exists here; name a new one")),
        Err(_) => Ok(()),
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether SQLite keeps a log or a journal beside this file, without which the file may be incomplete.
pub fn has_side_files(path: &Path) -> bool {
    side_files(path).iter().any(|side_file| side_file.exists())
}

fn side_files(path: &Path) -> [PathBuf; 3] {
    SIDE_FILE_SUFFIXES.map(|suffix| {
        let mut name = path.as_os_str().to_owned();
        name.push(suffix);
        name.into()
    })
}

/// SQLite would apply a log that an earlier database of this name left behind, and so corrupt the new one.
fn remove_side_files(path: &Path) -> Result<()> {
    for side_file in side_files(path) {
        match fs::remove_file(&side_file) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(write_error(error)),
            _ => {}
        }
    }
    Ok(())
}

/// Clears away the folders of processes that were killed half-way. A failure here only wastes space.
fn remove_abandoned_copies(parent: &Path) {
    let Ok(entries) = fs::read_dir(parent) else { return };
    for entry in entries.flatten() {
        let is_ours = entry.file_name().to_string_lossy().starts_with(FOLDER_PREFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_dir());
        if is_ours && is_abandoned(&entry.path()) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

/// A folder is locked before anything is put in it, so an empty one may only just have been made.
fn is_abandoned(folder: &Path) -> bool {
    let has_files = fs::read_dir(folder).is_ok_and(|mut files| files.next().is_some());
    has_files && File::open(folder).is_ok_and(|handle| handle.try_lock().is_ok())
}

fn sync(path: &Path) -> Result<()> {
    File::open(path).and_then(|file| file.sync_all()).map_err(write_error)
}

fn write_error(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            Error::storage("the disk is full, so nothing was changed; free some space")
        }
        _ => Error::storage(format!("the copy cannot be written: {error}")),
    }
}
