//! Creates the schema on PostgreSQL, from the one that the migrations give SQLite.
//!
//! So the two cannot drift apart. Only what the dialect cannot say is written twice, in `functions.sql`.

use std::sync::Arc;

use super::address::Address;
use super::connection::Connection;
use super::dialect;
use super::table::Table;
use crate::domain::{Error, Result};
use crate::store::engine::Engine;
use crate::store::lanes::{Lane, Purpose, Workload};
use crate::store::open::{self, Access, Kind, SCHEMA_VERSION, Seed};
use crate::store::sqlite;

const _: () =
    assert!(SCHEMA_VERSION == 2, "a new migration needs its counterpart for existing PostgreSQL databases");

const FUNCTIONS: &str = include_str!("functions.sql");
const OLDEST_SERVER: i64 = 15_00_00;

/// Differs once the data has been loaded into another database, or recovered to an earlier time.
pub const SERVER_FINGERPRINT: &str = "(
    (SELECT system_identifier FROM pg_control_system()) || '/' || left(pg_walfile_name(pg_current_wal_lsn()), 8)
    || '/' || (SELECT oid FROM pg_database WHERE datname = current_database()) || '/' || 'state'::regclass::oid)";

/// An empty SQLite database of the present schema, in memory.
pub(super) struct Template(pub rusqlite::Connection);

impl Template {
    pub fn new() -> Result<Self> {
        let connection = rusqlite::Connection::open_in_memory()?;
        sqlite::create_tables(&connection)?;
        Ok(Self(connection))
    }

    /// Each comes after those that it refers to.
    pub fn tables(&self) -> Result<Vec<Table>> {
        let mut tables = Vec::new();
        for (name, definition) in definitions(&self.0, "table")? {
            let mut statement = self.0.prepare("SELECT name, type, pk FROM pragma_table_info(?)")?;
            let described: Vec<(String, String, i64)> =
                statement.query_map([&name], |row| row.try_into())?.collect::<Result<_, _>>()?;
            let key: Vec<_> = described.iter().filter(|(_, _, place_in_key)| *place_in_key > 0).collect();
            let has_rowid = !definition.ends_with("WITHOUT ROWID");
            let numeric_key = match key.as_slice() {
                [(column, kind, _)] if has_rowid && kind == "INTEGER" => Some(column.clone()),
                _ => None,
            };
            let mut columns: Vec<_> = described.into_iter().map(|(column, ..)| column).collect();
            if has_rowid && numeric_key.is_none() {
                columns.push("rowid".to_owned());
            }
            tables.push(Table { name, definition, columns, numeric_key });
        }
        Ok(tables)
    }

    /// Creates the tables, fills them from `data`, and only then adds their indexes and triggers.
    pub fn create_on(&self, server: &Connection, data: &rusqlite::Connection) -> Result<()> {
        let tables = self.tables()?;
        let creations: Vec<_> = tables.iter().map(Table::create_sql).collect();
        server.run_script(&creations.join(";\n"))?;
        for table in &tables {
            table.copy_rows(Engine::Sqlite(data), Engine::Postgres(server))?;
        }

        let mut script = Vec::new();
        for (name, sql) in [definitions(&self.0, "index")?, definitions(&self.0, "view")?].concat() {
            if !is_written_by_hand("INDEX", &name) {
                script.push(dialect::statement(&sql));
            }
        }
        for Table { name, .. } in tables.iter().filter(|table| table.has_own_rowid()) {
            script.push(format!(
                "SELECT setval(pg_get_serial_sequence('{name}', 'rowid'), max(rowid)) FROM {name}"
            ));
        }
        script.push(FUNCTIONS.to_owned());
        script.push(format!(
            "DELETE FROM seatdeck; INSERT INTO seatdeck VALUES ({SCHEMA_VERSION}, {SERVER_FINGERPRINT})"
        ));
        server.run_script(&script.join(";\n"))
    }
}

/// The name and the SQL of each table, index, view or trigger, oldest first.
pub(super) fn definitions(database: &rusqlite::Connection, kind: &str) -> Result<Vec<(String, String)>> {
    let sql = "SELECT name, sql FROM sqlite_schema WHERE type = ? AND sql IS NOT NULL ORDER BY rowid";
    let mut statement = database.prepare(sql)?;
    Ok(statement.query_map([kind], |row| row.try_into())?.collect::<Result<_, _>>()?)
}

fn is_written_by_hand(kind: &str, name: &str) -> bool {
    [" ", "\n"].iter().any(|after| FUNCTIONS.contains(&format!("{kind} {name}{after}")))
}

/// Whether seatdeck's schema is there. Another program's tables, or a newer schema, are refused.
pub(super) fn exists(server: &Connection) -> Result<bool> {
    let sql = "SELECT count(*) FILTER (WHERE relname = 'seatdeck'), count(*) FROM pg_class
               WHERE relkind = 'r' AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
                 AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = pg_class.oid AND deptype = 'e')";
    let engine = Engine::Postgres(server);
    let counts = engine.first(sql, &[], |cells| Ok((cells.take()?, cells.take()?)))?;
    let (is_ours, has_tables): (bool, bool) = counts.unwrap_or_default();
    if !is_ours {
        return if has_tables { Err(open::another_programs()) } else { Ok(false) };
    }
    let version = engine.first("SELECT version FROM seatdeck", &[], |cells| cells.take())?;
    open::ensure_known(version.unwrap_or_default())?;
    Ok(true)
}

pub fn ensure_exists(server: &Connection) -> Result<()> {
    if exists(server)? {
        return Ok(());
    }
    Err(Error::not_found("this database is empty; check --db, or start it with `seatdeck init`"))
}

pub(super) fn ensure_suitable(server: &Connection) -> Result<()> {
    let sql = "SELECT current_setting('server_version_num')::bigint, current_setting('server_encoding')";
    let found = Engine::Postgres(server).first(sql, &[], |cells| Ok((cells.take()?, cells.take()?)))?;
    let (version, encoding): (i64, String) = found.unwrap_or_default();
    if version < OLDEST_SERVER {
        return Err(Error::storage("seatdeck needs PostgreSQL 15 or later"));
    }
    if !["UTF8", "SQL_ASCII"].contains(&encoding.as_str()) {
        return Err(Error::storage(format!("the database's encoding is {encoding}; create one with UTF8")));
    }
    Ok(())
}

/// Connects for reading. If the database is empty and may be written, it first gets its schema.
pub fn open(
    address: &Arc<Address>,
    access: Access,
    seed: impl FnOnce() -> Result<Seed>,
) -> Result<Connection> {
    let reader = Connection::open(address, Purpose::Reading)?;
    if access == Access::ReadOnly {
        ensure_exists(&reader)?;
        return Ok(reader);
    }
    let is_new = !exists(&reader)? && create(address, seed)?;
    access.ensure_fits(is_new)?;
    Ok(reader)
}

/// Of replicas that start together, one does it and the others wait. Gives whether this one did.
fn create(address: &Arc<Address>, seed: impl FnOnce() -> Result<Seed>) -> Result<bool> {
    let template = Template::new()?;
    let server = Connection::open(address, Purpose::Writing(Workload::Command))?;
    ensure_suitable(&server)?;
    if server.begin(Lane::Exclusive, || exists(&server))? {
        server.undo("ROLLBACK")?;
        return Ok(false);
    }
    template.create_on(&server, &template.0)?;
    open::start_with(Engine::Postgres(&server), &Kind::Record, seed()?)?;
    server.run_script("COMMIT")?;
    Ok(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_trigger_has_its_counterpart() {
        let triggers = definitions(&Template::new().unwrap().0, "trigger").unwrap();
        for (name, _) in &triggers {
            assert!(is_written_by_hand("TRIGGER", name), "functions.sql lacks the trigger {name}");
        }
        assert_eq!(FUNCTIONS.matches("CREATE TRIGGER").count(), triggers.len());
    }
}
