//! One open transaction, with the time and the catalog as they stood when it began.

use std::cell::Cell;
use std::sync::Arc;

use rusqlite::{CachedStatement, Connection};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::column::{Bind, Read};
use super::record::{Cells, Record};
use crate::domain::catalog::{Catalog, Tenant};
use crate::domain::{Day, Error, Result, Time, Zone};

pub(super) type Values<'a> = &'a [&'a dyn Bind];

/// This machine's time, whatever a sandbox's clock says.
pub fn wall_clock() -> Time {
    jiff::Timestamp::now().into()
}

/// A setting that is kept whole, as JSON.
pub trait Document: Serialize + DeserializeOwned + Default {
    const NAME: &str;
}

impl Document for Catalog {
    const NAME: &str = "catalog";
}

impl Document for crate::domain::credits::BillingConfig {
    const NAME: &str = "billing_config";
}

impl Document for crate::domain::freshness::Freshness {
    const NAME: &str = "freshness";
}

/// A connection, and the catalog that it last read.
pub(super) struct Session {
    pub connection: Connection,
    pub catalog: Option<(i64, Arc<Catalog>)>,
}

impl Session {
    pub fn begin_read(&self) -> Result<()> {
        self.connection.prepare_cached("BEGIN")?.raw_execute()?;
        Ok(())
    }

    /// Gives the session back if it can be used again.
    pub fn end_read(self) -> Option<Self> {
        let ended = self.connection.prepare_cached("ROLLBACK").and_then(|mut end| end.raw_execute());
        ended.is_ok().then_some(self)
    }

    /// Runs `work` inside the transaction that the connection has open.
    pub fn run<T>(&mut self, work: impl FnOnce(&Txn<'_>) -> Result<T>) -> Result<T> {
        let txn = self.begin()?;
        let seq = txn.seq();
        let result = work(&txn)?;
        txn.store_seq(seq)?;
        Ok(result)
    }

    fn begin(&mut self) -> Result<Txn<'_>> {
        let mut txn = Txn {
            connection: &self.connection,
            now: Time::default(),
            is_sandbox: false,
            catalog: self.catalog.as_ref().map(|(_, catalog)| catalog.clone()).unwrap_or_default(),
            seq: Cell::new(0),
        };
        let sql = "SELECT seq, clock, (SELECT seq FROM documents WHERE name = 'catalog') FROM state";
        let state = txn.first(sql, &[], |cells| Ok((cells.take()?, cells.take()?, cells.take()?)))?;
        let (seq, clock, catalog_seq): (i64, Option<Time>, Option<i64>) =
            state.ok_or_else(|| Error::storage("the database has lost its state row; restore a backup"))?;
        if self.catalog.as_ref().map(|(seq, _)| *seq) != catalog_seq {
            txn.catalog = Arc::new(txn.document()?);
            self.catalog = catalog_seq.map(|seq| (seq, txn.catalog.clone()));
        }
        txn.seq.set(seq);
        txn.is_sandbox = clock.is_some();
        txn.now = clock.unwrap_or_else(wall_clock);
        Ok(txn)
    }
}

pub struct Txn<'a> {
    pub(super) connection: &'a Connection,
    pub now: Time,
    /// Whether `now` is a sandbox's clock, which stands still.
    pub is_sandbox: bool,
    pub catalog: Arc<Catalog>,
    seq: Cell<i64>,
}

impl Txn<'_> {
    pub fn tenant(&self) -> &Tenant {
        &self.catalog.tenant
    }

    pub fn zone(&self) -> &Zone {
        &self.catalog.tenant.timezone
    }

    pub fn today(&self) -> Day {
        self.zone().day(self.now)
    }

    /// The sequence number of the latest change.
    pub fn seq(&self) -> i64 {
        self.seq.get()
    }

    pub(super) fn next_seq(&self) -> i64 {
        self.seq.update(|seq| seq + 1);
        self.seq.get()
    }

    /// Stores the sequence number, if it has risen since `began_at`.
    fn store_seq(&self, began_at: i64) -> Result<()> {
        if self.seq() == began_at {
            return Ok(());
        }
        self.execute("UPDATE state SET seq = ?", &[&self.seq()])?;
        self.enter_epoch(began_at)
    }

    /// The same transaction, seeing a catalog that it has just stored.
    pub fn with_catalog<T>(&self, catalog: Catalog, work: impl FnOnce(&Txn<'_>) -> Result<T>) -> Result<T> {
        self.put_document(&catalog)?;
        self.nested(Txn { catalog: Arc::new(catalog), seq: self.seq.clone(), ..*self }, work)
    }

    /// The same transaction, on a clock that it has just stored.
    pub fn with_clock<T>(&self, clock: Option<Time>, work: impl FnOnce(&Txn<'_>) -> Result<T>) -> Result<T> {
        self.set_clock(clock)?;
        let now = clock.unwrap_or_else(wall_clock);
        let is_sandbox = clock.is_some();
        self.nested(
            Txn { now, is_sandbox, catalog: self.catalog.clone(), seq: self.seq.clone(), ..*self },
            work,
        )
    }

    fn nested<T>(&self, inner: Txn<'_>, work: impl FnOnce(&Txn<'_>) -> Result<T>) -> Result<T> {
        let result = work(&inner);
        self.seq.set(inner.seq.get());
        result
    }

    pub fn get<R: Record>(&self, key: &R::Key) -> Result<Option<R>> {
        self.first(R::GET, &[key], R::read)
    }

    /// Inserts a record, or replaces the one with its key.
    pub fn put<R: Record>(&self, record: &R) -> Result<()> {
        let mut statement = record.with_values(|values| self.prepare(R::PUT, values))?;
        if R::TRACKED {
            self.next_seq().bind(&mut statement, R::WIDTH + 1)?;
        }
        statement.raw_execute()?;
        Ok(())
    }

    pub fn delete<R: Record>(&self, key: &R::Key) -> Result<()> {
        let deleted = self.execute(&format!("DELETE FROM {} WHERE {} = ?", R::TABLE, R::KEY), &[key])?;
        if R::TRACKED && deleted > 0 {
            self.put_tombstone(R::TABLE, key)?;
        }
        Ok(())
    }

    /// Records a deletion, so that the feed can report it.
    pub(super) fn put_tombstone(&self, table: &str, key: &dyn Bind) -> Result<()> {
        self.execute("INSERT INTO tombstones VALUES (?, ?, ?)", &[&self.next_seq(), &table, key])?;
        Ok(())
    }

    /// Every record of a kind, oldest first.
    pub fn all<R: Record>(&self) -> Result<Vec<R>> {
        self.select("ORDER BY rowid", &[])
    }

    pub fn count<R: Record>(&self) -> Result<i64> {
        self.scalar(&format!("SELECT count(*) FROM {}", R::TABLE), &[])
    }

    /// A document, or its default if none has been stored.
    pub fn document<D: Document>(&self) -> Result<D> {
        let body: Option<String> =
            self.first("SELECT body FROM documents WHERE name = ?", &[&D::NAME], |cells| cells.take())?;
        let Some(body) = body else { return Ok(D::default()) };
        serde_json::from_str(&body)
            .map_err(|error| Error::storage(format!("the stored {} cannot be read: {error}", D::NAME)))
    }

    pub fn put_document<D: Document>(&self, document: &D) -> Result<()> {
        let body = serde_json::to_string(document).map_err(|error| Error::storage(error.to_string()))?;
        self.execute("REPLACE INTO documents VALUES (?, ?, ?)", &[&D::NAME, &self.next_seq(), &body])?;
        Ok(())
    }

    /// The next of `prefix-1`, `prefix-2` and so on. None is ever used twice.
    pub fn next_id(&self, prefix: &str) -> Result<String> {
        Ok(format!("{prefix}-{}", self.next_number(prefix)?))
    }

    pub(super) fn next_number(&self, name: &str) -> Result<i64> {
        self.execute(
            "INSERT INTO counters VALUES (?, 1) ON CONFLICT DO UPDATE SET value = value + 1",
            &[&name],
        )?;
        self.scalar("SELECT value FROM counters WHERE name = ?", &[&name])
    }

    pub(super) fn prepare(&self, sql: &str, values: Values<'_>) -> Result<CachedStatement<'_>> {
        let mut statement = self.connection.prepare_cached(sql)?;
        for (index, value) in values.iter().enumerate() {
            value.bind(&mut statement, index + 1)?;
        }
        Ok(statement)
    }

    pub(super) fn execute(&self, sql: &str, values: Values<'_>) -> Result<usize> {
        Ok(self.prepare(sql, values)?.raw_execute()?)
    }

    pub(super) fn each(
        &self,
        sql: &str,
        values: Values<'_>,
        mut visit: impl FnMut(&mut Cells<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut statement = self.prepare(sql, values)?;
        let mut rows = statement.raw_query();
        while let Some(row) = rows.next()? {
            visit(&mut Cells::new(row))?;
        }
        Ok(())
    }

    pub(super) fn rows<T>(
        &self,
        sql: &str,
        values: Values<'_>,
        read: impl Fn(&mut Cells<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut all = Vec::new();
        self.each(sql, values, |cells| {
            all.push(read(cells)?);
            Ok(())
        })?;
        Ok(all)
    }

    pub(super) fn first<T>(
        &self,
        sql: &str,
        values: Values<'_>,
        read: impl FnOnce(&mut Cells<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut statement = self.prepare(sql, values)?;
        let mut rows = statement.raw_query();
        rows.next()?.map(|row| read(&mut Cells::new(row))).transpose()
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
}
