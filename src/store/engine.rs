//! Runs one text of a statement on either engine.
//!
//! Statements are written for SQLite, in the SQL that PostgreSQL shares. `postgres::dialect` lists the few
//! differences that it makes up for, and `Txn::dialect` picks between two texts where that is not enough.

use std::ops::ControlFlow;

use rusqlite::{CachedStatement, Statement};

use super::column::Values;
use super::record::Cells;
use super::{postgres, sqlite};
use crate::domain::Result;

#[derive(Clone, Copy)]
pub(super) enum Engine<'a> {
    Sqlite(&'a rusqlite::Connection),
    Postgres(&'a postgres::Connection),
}

/// Binds `values` to the parameters that follow the first `bound`.
pub(super) fn bind_after(statement: &mut Statement<'_>, bound: usize, values: Values<'_>) -> Result<()> {
    for (index, value) in values.iter().enumerate() {
        statement.raw_bind_parameter(bound + index + 1, value.value()?.for_sqlite())?;
    }
    Ok(())
}

pub(super) fn prepare<'a>(
    connection: &'a rusqlite::Connection,
    sql: &str,
    values: Values<'_>,
) -> Result<CachedStatement<'a>> {
    let mut statement = connection.prepare_cached(sql)?;
    bind_after(&mut statement, 0, values)?;
    Ok(statement)
}

impl Engine<'_> {
    pub fn execute(self, sql: &str, values: Values<'_>) -> Result<()> {
        match self {
            Self::Sqlite(connection) => {
                prepare(connection, sql, values)?.raw_execute()?;
                Ok(())
            }
            Self::Postgres(connection) => connection.defer(sql, values),
        }
    }

    pub fn first<T>(
        self,
        sql: &str,
        values: Values<'_>,
        read: impl FnOnce(&mut Cells<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        match self {
            Self::Sqlite(connection) => {
                let mut statement = prepare(connection, sql, values)?;
                let mut rows = statement.raw_query();
                rows.next()?.map(|row| read(&mut Cells::of_sqlite(row))).transpose()
            }
            Self::Postgres(connection) => {
                let row = connection.first(sql, values)?;
                row.map(|row| read(&mut Cells::of_postgres(&row))).transpose()
            }
        }
    }

    /// For rows that are few enough to hold at once.
    pub fn rows<T>(
        self,
        sql: &str,
        values: Values<'_>,
        read: impl Fn(&mut Cells<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        if let Self::Postgres(connection) = self {
            let rows = connection.rows(sql, values)?;
            return rows.iter().map(|row| read(&mut Cells::of_postgres(row))).collect();
        }
        let mut all = Vec::new();
        self.scan(sql, values, &mut |cells| {
            all.push(read(cells)?);
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(all)
    }

    /// Visits rows as they come, however many there are. `visit` may run other statements.
    pub fn scan(
        self,
        sql: &str,
        values: Values<'_>,
        visit: &mut dyn FnMut(&mut Cells<'_>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        match self {
            Self::Sqlite(connection) => {
                let mut statement = prepare(connection, sql, values)?;
                let mut rows = statement.raw_query();
                while let Some(row) = rows.next()? {
                    if visit(&mut Cells::of_sqlite(row))?.is_break() {
                        break;
                    }
                }
                Ok(())
            }
            Self::Postgres(connection) => {
                connection.scan(sql, values, &mut |row| visit(&mut Cells::of_postgres(row)))
            }
        }
    }
}

/// One `INSERT … VALUES (?, …)` for many rows, no two with the same key. PostgreSQL gets them at once.
pub(super) enum BulkInsert<'a> {
    Sqlite(sqlite::BulkInsert<'a>),
    Postgres(postgres::BulkInsert<'a>),
}

impl<'a> BulkInsert<'a> {
    pub fn new(engine: Engine<'a>, sql: &str) -> Result<Self> {
        Ok(match engine {
            Engine::Sqlite(connection) => Self::Sqlite(sqlite::BulkInsert::new(connection, sql)?),
            Engine::Postgres(connection) => Self::Postgres(postgres::BulkInsert::new(connection, sql)?),
        })
    }

    /// Adds a row whose values are those of `head` and then those of `rest`.
    pub fn add(&mut self, head: Values<'_>, rest: Values<'_>) -> Result<()> {
        let values = head.iter().chain(rest).copied();
        match self {
            Self::Sqlite(rows) => rows.add(values),
            Self::Postgres(rows) => rows.add(values),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Sqlite(_) => Ok(()),
            Self::Postgres(rows) => rows.finish(),
        }
    }
}

/// `?, ?, ?`.
pub(super) fn placeholders(count: usize) -> String {
    vec!["?"; count].join(", ")
}
