//! Backs a database of either engine up to a SQLite file, and restores one. Neither ever leaves half a copy
//! under a name.

use std::path::Path;

use super::location::{self, Location};
use super::open::Upgrade;
use super::postgres;
use super::sqlite::{self, StagedCopy, Target};
use super::txn::wall_clock;
use crate::domain::{Error, Result};

fn ensure_file(backup: &Path) -> Result<()> {
    if location::is_url(backup) {
        return Err(Error::invalid("a backup is a file; name the database with --db"));
    }
    Ok(())
}

/// Refuses a name that `back_up` could not give its copy.
pub fn ensure_free_for_backup(backup: &Path) -> Result<()> {
    ensure_file(backup)?;
    sqlite::ensure_absent(backup).map_err(|error| error.about(backup.display()))
}

/// Copies one consistent snapshot to a new file while others go on writing. The copy keeps the
/// database's schema, so the release that wrote the database can open it too. Blocks.
pub fn back_up(database: &Path, backup: &Path) -> Result<()> {
    let database = Location::of(database)?;
    let about_database = |error: Error| error.about(database.name().display());
    let about_backup = |error: Error| error.about(backup.display());
    let stage = || {
        ensure_free_for_backup(backup)?;
        StagedCopy::inside(sqlite::folder_of(backup)).map_err(about_backup)
    };

    let began_at = wall_clock();
    let copy;
    match &database {
        Location::File(path) => {
            let source = sqlite::connect_existing(path).map_err(about_database)?;
            copy = stage()?;
            copy.fill_from(&source).map_err(about_backup)?;
        }
        Location::Server(address) => {
            copy = stage()?;
            postgres::export(address, &sqlite::connect(copy.path())?).map_err(about_database)?;
        }
    }
    // Pages are copied as they are, so checking the copy finds the database's damage as well as its own.
    let checked = copy.open_checked().map_err(about_database)?;
    sqlite::mark_as_backup(checked, began_at).map_err(about_backup)?;
    copy.rename_to_new(backup).map_err(about_backup)
}

/// Whether a backup's database still takes changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Original {
    Retired,
    MayBeInUse,
}

/// Loads a backup into a database that is missing or empty. The backup is left as it is. Blocks.
pub fn restore(backup: &Path, database: &Path, upgrade: Upgrade) -> Result<Original> {
    ensure_file(backup)?;
    let database = Location::of(database)?;
    let about_database = |error: Error| error.about(database.name().display());
    let about_backup = |error: Error| error.about(backup.display());
    if !backup.is_file() {
        return Err(about_backup(Error::not_found("there is no backup here")));
    }
    match &database {
        Location::File(path) => {
            let target = Target::examine(path).map_err(about_database)?;
            let copy = StagedCopy::inside(target.folder()).map_err(about_database)?;
            let original = fill_and_upgrade(&copy, backup, upgrade).map_err(about_backup)?;
            target.replace_with(copy).map_err(about_database)?;
            Ok(original)
        }
        Location::Server(address) => {
            let copy = StagedCopy::inside(&std::env::temp_dir()).map_err(about_backup)?;
            let original = fill_and_upgrade(&copy, backup, upgrade).map_err(about_backup)?;
            postgres::import(address, &sqlite::connect(copy.path())?).map_err(about_database)?;
            Ok(original)
        }
    }
}

fn fill_and_upgrade(copy: &StagedCopy, backup: &Path, upgrade: Upgrade) -> Result<Original> {
    if sqlite::has_side_files(backup) {
        copy.fill_from(&sqlite::connect_existing(backup)?)?;
    } else {
        copy.fill_from_file(backup)?;
    }
    let checked = copy.open_checked()?;
    // A plain copy of a database, or a backup by format 1, is as far behind as any other.
    if sqlite::has_backup_mark(&checked)? {
        sqlite::close(checked)?;
    } else {
        sqlite::mark_as_backup(checked, wall_clock())?;
    }
    copy.migrate(upgrade)?;

    // A retired database's backup is retired too, so that only what is restored from it bills.
    let upgraded = sqlite::connect(copy.path())?;
    let revived = upgraded.execute("UPDATE state SET retired_at = NULL WHERE retired_at IS NOT NULL", [])?;
    sqlite::close(upgraded)?;
    Ok(if revived > 0 { Original::Retired } else { Original::MayBeInUse })
}

/// Copies a database with no sign that it is a copy, or puts such a copy back in its place.
#[cfg(test)]
pub mod unmarked {
    use rusqlite::MAIN_DB;

    use super::*;

    const NO_PROGRESS: Option<fn(rusqlite::backup::Progress)> = None;

    pub fn copy(database: &Path, file: &Path) -> Result<()> {
        match Location::of(database)? {
            Location::File(path) => Ok(sqlite::connect(&path)?.backup(MAIN_DB, file, NO_PROGRESS)?),
            Location::Server(address) => postgres::export(&address, &sqlite::connect(file)?),
        }
    }

    pub fn put_back(file: &Path, database: &Path) -> Result<()> {
        match Location::of(database)? {
            Location::File(path) => Ok(sqlite::connect(&path)?.restore(MAIN_DB, file, NO_PROGRESS)?),
            Location::Server(address) => postgres::overwrite(&address, &sqlite::connect(file)?),
        }
    }
}
