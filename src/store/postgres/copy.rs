//! Copies a whole tenant between a PostgreSQL database and a SQLite file, row for row.

use std::sync::Arc;
use std::time::Duration;

use super::address::Address;
use super::connection::Connection;
use super::schema::{self, Template, definitions};
use super::transactions::Lock;
use crate::domain::{Error, ErrorKind, Result};
use crate::store::engine::Engine;
use crate::store::lanes::{Lane, Purpose, Workload};
use crate::store::open::{TABLES_WITH_DATA, in_use};
use crate::store::sqlite;

/// Indexing a large ledger is one statement.
const LONGEST_STATEMENT: Duration = Duration::from_secs(6 * 3600);

/// Fills an empty SQLite file from one snapshot, while replicas go on writing.
pub fn export(address: &Arc<Address>, file: &rusqlite::Connection) -> Result<()> {
    let server = Connection::open(address, Purpose::Reading)?;
    server.begin(Lane::Reading, || schema::ensure_exists(&server))?;
    server.run_script("RESET enable_seqscan")?;

    file.execute_batch("PRAGMA foreign_keys = OFF; PRAGMA cache_size = -262144; BEGIN")?;
    sqlite::create_tables(file)?;
    // Triggers would do again what the rows already show, and indexes are quicker to build at the end.
    let mut set_aside = Vec::new();
    for kind in ["index", "trigger"] {
        for (name, sql) in definitions(file, kind)? {
            file.execute_batch(&format!("DROP {kind} {name}"))?;
            set_aside.push(sql);
        }
    }
    for table in Template::new()?.tables()? {
        file.execute_batch(&format!("DELETE FROM {}", table.name))?;
        table.copy_rows(Engine::Postgres(&server), Engine::Sqlite(file))?;
    }
    server.undo("ROLLBACK")?;
    file.execute_batch(&set_aside.join(";\n"))?;
    Ok(file.execute_batch("COMMIT; PRAGMA journal_mode = WAL")?)
}

/// Loads a SQLite file of the present schema into an empty database, in one transaction.
pub fn import(address: &Arc<Address>, file: &rusqlite::Connection) -> Result<()> {
    let server = Connection::open(address, Purpose::Writing(Workload::Command))?;
    schema::ensure_suitable(&server)?;
    let exists = server.begin(Lane::Exclusive, || schema::exists(&server))?;
    if exists {
        ensure_no_data(&server)?;
        ensure_not_in_use(&server)?;
    }
    replace_all(&server, file, exists)
}

fn replace_all(server: &Connection, file: &rusqlite::Connection, exists: bool) -> Result<()> {
    let template = Template::new()?;
    let names: Vec<_> = template.tables()?.into_iter().map(|table| table.name).collect();
    if exists {
        server.run_script(&format!("DROP TABLE {} CASCADE", names.join(", ")))?;
    }
    server.patience.set(LONGEST_STATEMENT);
    template.create_on(server, file)?;
    server.run_script(&format!("ANALYZE {}; COMMIT", names.join(", ")))
}

fn ensure_no_data(server: &Connection) -> Result<()> {
    for table in TABLES_WITH_DATA {
        if server.first(&format!("SELECT 1 FROM {table}"), &[])?.is_some() {
            return Err(Error::conflict(
                "this database already holds data, so nothing was restored. Create an empty one with `createdb`, \
                 and name that with --db",
            ));
        }
    }
    Ok(())
}

fn ensure_not_in_use(server: &Connection) -> Result<()> {
    server.run_script("SET LOCAL lock_timeout = '2s'")?;
    server.lock(Lock::Open)?;
    server.flush().map_err(|error| match error.kind {
        ErrorKind::Busy => in_use(),
        _ => error,
    })
}

/// Replaces the data with a file's behind everyone's back, as a careless restore would.
#[cfg(test)]
pub fn overwrite(address: &Arc<Address>, file: &rusqlite::Connection) -> Result<()> {
    let server = Connection::open(address, Purpose::Writing(Workload::Command))?;
    server.begin(Lane::Exclusive, || Ok(()))?;
    replace_all(&server, file, true)
}
