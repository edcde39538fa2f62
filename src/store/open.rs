//! What opening a database means on either engine: its migrations, and what a new one starts with.

use super::engine::Engine;
use super::state::Mark;
use super::txn::Txn;
use crate::domain::catalog::Catalog;
use crate::domain::{Error, Result, Time};

/// Never edit one that has been released: add the next.
pub(super) const MIGRATIONS: &[&str] = &[
    include_str!("migrations/0001.sql"),
    concat!(
        include_str!("migrations/0002/moving.sql"),
        include_str!("migrations/0002/ledger.sql"),
        include_str!("migrations/0002/limits.sql"),
        include_str!("migrations/0002/feeds.sql"),
        include_str!("migrations/0002/scim.sql"),
        include_str!("migrations/0002/indexes.sql"),
    ),
];
pub const SCHEMA_VERSION: i64 = MIGRATIONS.len() as i64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Changes nothing. A database of an older schema is read through an upgraded copy.
    ReadOnly,
    /// Creates the database if it is missing.
    ReadWrite,
    /// Creates the database, and refuses one that is already there.
    Create,
}

impl Access {
    pub(super) fn ensure_fits(self, is_new: bool) -> Result<()> {
        if self == Self::Create && !is_new {
            return Err(Error::conflict("a database is already here; name another with --db"));
        }
        Ok(())
    }
}

/// What a file is. One is never opened as the other.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Kind {
    /// The embedded License Manager's own record.
    Record,
    /// A copy of the remote License Manager at this URL.
    Cache(String),
}

/// What a new database starts with.
#[derive(Debug, Default)]
pub struct Seed {
    pub catalog: Catalog,
    pub clock: Option<Time>,
}

/// Finishes what a migration of a record cannot do in SQL, in the same transaction. It is given the
/// schema that the database had.
pub type Upgrade = fn(&Txn<'_>, i64) -> Result<()>;

/// `bytes` from the system's generator, in hex.
pub fn random_hex(bytes: usize) -> Result<String> {
    let mut random = vec![0; bytes];
    getrandom::fill(&mut random)
        .map_err(|error| Error::storage(format!("no randomness is to be had: {error}")))?;
    Ok(hex::encode(random))
}

pub(super) fn another_programs() -> Error {
    Error::storage("this is another program's database, not seatdeck's; check --db")
}

pub(super) fn ensure_known(version: i64) -> Result<()> {
    if version > SCHEMA_VERSION {
        return Err(Error::storage(format!(
            "a newer seatdeck wrote this database (schema {version}; this one knows {SCHEMA_VERSION}); upgrade seatdeck"
        )));
    }
    Ok(())
}

/// Fills a database whose tables have just been made, in the same transaction.
pub(super) fn start_with(engine: Engine<'_>, kind: &Kind, Seed { catalog, clock }: Seed) -> Result<()> {
    let (kind_word, identity, signing_key) = match kind {
        Kind::Record => ("record", random_hex(8)?, Some(random_hex(32)?)),
        Kind::Cache(url) => ("cache", url.clone(), None),
    };
    let sql = "INSERT INTO state (id, kind, identity, signing_key, clock) VALUES (1, ?, ?, ?, ?)";
    engine.execute(sql, &[&kind_word, &identity, &signing_key, &clock])?;
    Txn::run_alone(engine, |txn| {
        txn.put_document(&catalog.stamped(&Catalog::default(), txn.now))?;
        if *kind == Kind::Record && clock.is_none() {
            // So that even the first run of due work can tell that the clock has jumped.
            txn.set_mark(Mark::DueWorkRan, txn.now)?;
        }
        Ok(())
    })
}

/// A database with no row in any of these has nothing that a restore could destroy.
pub(super) const TABLES_WITH_DATA: [&str; 9] =
    ["users", "teams", "seats", "subscriptions", "charges", "cards", "ledger", "pruned_spend", "audit"];

pub(super) fn in_use() -> Error {
    Error::conflict("another process has this database open; stop it, and restore again")
}
