//! The ways in which the store's methods run their statements.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use super::Txn;
use super::column::{Bind, Read, Values};
use super::engine::{BulkInsert, Engine, bind_after, prepare};
use super::record::{Cells, Record};
use crate::domain::Result;

/// SQLite prepares a statement for each of these many keys, and a shorter list repeats its last.
const LIST_SIZES: [usize; 5] = [1, 4, 16, 64, 256];

/// `?1, ?2, ?3`, so that a statement can use its list more than once.
static NUMBERED_LISTS: LazyLock<[String; LIST_SIZES.len()]> = LazyLock::new(|| {
    LIST_SIZES.map(|size| (1..=size).map(|number| format!("?{number}")).collect::<Vec<_>>().join(", "))
});

impl Txn<'_> {
    /// Picks the text for this engine.
    pub(super) fn dialect<'a>(&self, sqlite: &'a str, postgres: &'a str) -> &'a str {
        match self.engine {
            Engine::Sqlite(_) => sqlite,
            Engine::Postgres(_) => postgres,
        }
    }

    /// PostgreSQL gets the statement along with the next one that reads, so a failure may show only then.
    pub(super) fn execute(&self, sql: &str, values: Values<'_>) -> Result<()> {
        self.engine.execute(sql, values)
    }

    /// As `execute`, with `rest` after the values of a record.
    pub(super) fn execute_with<R: Record>(&self, sql: &str, record: &R, rest: Values<'_>) -> Result<()> {
        record.with_values(|values| match self.engine {
            Engine::Sqlite(connection) => {
                let mut statement = prepare(connection, sql, values)?;
                bind_after(&mut statement, values.len(), rest)?;
                statement.raw_execute()?;
                Ok(())
            }
            Engine::Postgres(connection) => connection.defer(sql, &[values, rest].concat()),
        })
    }

    /// Runs a statement, and gives how many rows it changed.
    pub(super) fn count_changed(&self, sql: &str, values: Values<'_>) -> Result<u64> {
        match self.engine {
            Engine::Sqlite(connection) => Ok(prepare(connection, sql, values)?.raw_execute()? as u64),
            Engine::Postgres(connection) => connection.count_changed(sql, values),
        }
    }

    pub(super) fn bulk_insert(&self, sql: &str) -> Result<BulkInsert<'_>> {
        BulkInsert::new(self.engine, sql)
    }

    /// Visits the rows of a `SELECT` that may have too many to hold at once.
    pub(super) fn each(
        &self,
        sql: &str,
        values: Values<'_>,
        mut visit: impl FnMut(&mut Cells<'_>) -> Result<()>,
    ) -> Result<()> {
        self.engine.scan(sql, values, &mut |cells| visit(cells).map(ControlFlow::Continue))
    }

    pub(super) fn rows<T>(
        &self,
        sql: &str,
        values: Values<'_>,
        read: impl Fn(&mut Cells<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.engine.rows(sql, values, read)
    }

    /// Reads the rows of many keys in few statements. `IN ({keys})` in `sql` stands for their list.
    pub(super) fn each_among<K: Bind>(
        &self,
        sql: &str,
        keys: &[K],
        mut visit: impl FnMut(&mut Cells<'_>) -> Result<()>,
    ) -> Result<()> {
        if let Engine::Postgres(connection) = self.engine {
            let rows = connection.rows_among(sql, &mut keys.iter().map(|key| key as &dyn Bind))?;
            return rows.iter().try_for_each(|row| visit(&mut Cells::of_postgres(row)));
        }
        let [.., longest] = LIST_SIZES;
        for chunk in keys.chunks(longest) {
            let place = LIST_SIZES.partition_point(|&size| size < chunk.len());
            let padded = chunk.iter().chain(chunk.last().into_iter().cycle()).take(LIST_SIZES[place]);
            let values: Vec<&dyn Bind> = padded.map(|key| key as &dyn Bind).collect();
            self.each(&sql.replace("{keys}", &NUMBERED_LISTS[place]), &values, &mut visit)?;
        }
        Ok(())
    }

    pub(super) fn first<T>(
        &self,
        sql: &str,
        values: Values<'_>,
        read: impl FnOnce(&mut Cells<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.engine.first(sql, values, read)
    }

    /// The first column of the first row, or its default if there is no row.
    pub(super) fn scalar<T: Read + Default>(&self, sql: &str, values: Values<'_>) -> Result<T> {
        Ok(self.first(sql, values, |cells| cells.take())?.unwrap_or_default())
    }

    /// The records that `clauses` (`WHERE`, `ORDER BY`, `LIMIT`) pick.
    pub(super) fn select<R: Record>(&self, clauses: &str, values: Values<'_>) -> Result<Vec<R>> {
        self.rows(&format!("SELECT {} FROM {} {clauses}", R::COLUMNS, R::TABLE), values, R::read)
    }

    pub(super) fn select_one<R: Record>(&self, clauses: &str, values: Values<'_>) -> Result<Option<R>> {
        self.first(&format!("SELECT {} FROM {} {clauses} LIMIT 1", R::COLUMNS, R::TABLE), values, R::read)
    }

    /// The records whose `column` is one of `keys`. No key may be given twice.
    pub(super) fn select_among<R: Record, K: Bind>(&self, column: &str, keys: &[K]) -> Result<Vec<R>> {
        let mut records = Vec::with_capacity(keys.len());
        if !keys.is_empty() {
            let sql = format!("SELECT {} FROM {} WHERE {column} IN ({{keys}})", R::COLUMNS, R::TABLE);
            self.each_among(&sql, keys, |cells| {
                records.push(R::read(cells)?);
                Ok(())
            })?;
        }
        Ok(records)
    }
}
