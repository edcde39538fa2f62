//! One open transaction, with the time and the catalog as they stood when it began.

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::column::Bind;
use super::engine::Engine;
use super::lanes::Lane;
use super::record::Record;
use crate::domain::catalog::{Catalog, Tenant};
use crate::domain::seats::Signatures;
use crate::domain::{Day, Error, Result, Time, Zone};

/// This machine's time, whatever a sandbox's clock says.
pub fn wall_clock() -> Time {
    jiff::Timestamp::now().into()
}

/// A setting that is kept whole, as JSON.
pub trait Document: Serialize + DeserializeOwned + Default {
    const NAME: &str;
    /// Whether storing it takes a number in the sequence of changes.
    const IS_TRACKED: bool = true;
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

/// What a connection remembers from one transaction to the next.
pub(super) struct Memory {
    /// The catalog that it last read, with the sequence number of that change.
    pub catalog: Option<(i64, Arc<Catalog>)>,
    /// Marks its changes, so that a cache can tell when history has been rewritten.
    pub epoch: i64,
}

impl Memory {
    pub fn new() -> Self {
        Self { catalog: None, epoch: fastrand::i64(0..) }
    }
}

/// What every transaction reads first.
pub(super) struct State {
    seq: i64,
    catalog_seq: Option<i64>,
    sandbox_clock: Option<Time>,
    retired_at: Option<Time>,
    real_time: Time,
    /// Its version, on PostgreSQL.
    pub schema: Option<i64>,
}

impl State {
    /// Replicas all go by PostgreSQL's clock, so that one whose own is wrong decides nothing differently.
    pub fn read(engine: Engine<'_>) -> Result<Self> {
        let sql = match engine {
            Engine::Sqlite(_) => {
                "SELECT seq, (SELECT seq FROM documents WHERE name = 'catalog'), clock, retired_at FROM state"
            }
            Engine::Postgres(_) => {
                "SELECT seq, (SELECT seq FROM documents WHERE name = 'catalog'), clock, retired_at,
                        floor(date_part('epoch', clock_timestamp()))::bigint, (SELECT version FROM seatdeck)
                 FROM state"
            }
        };
        let state = engine.first(sql, &[], |cells| {
            let mut state = Self {
                seq: cells.take()?,
                catalog_seq: cells.take()?,
                sandbox_clock: cells.take()?,
                retired_at: cells.take()?,
                real_time: wall_clock(),
                schema: None,
            };
            if let Engine::Postgres(_) = engine {
                state.real_time = cells.take()?;
                state.schema = Some(cells.take()?);
            }
            Ok(state)
        })?;
        state.ok_or_else(|| Error::storage("the database has lost its state row; restore a backup"))
    }
}

/// A transaction's place in the one rising sequence of changes.
pub(super) struct Sequence {
    began_at: Cell<i64>,
    latest: Cell<i64>,
    /// Whether no other transaction can take a number until this one ends.
    pub is_ours: Cell<bool>,
}

impl Sequence {
    pub fn restart(&self, seq: i64) {
        self.began_at.set(seq);
        self.latest.set(seq);
    }
}

pub struct Txn<'a> {
    pub(super) engine: Engine<'a>,
    pub(super) lane: Lane,
    pub(super) sequence: &'a Sequence,
    pub(super) retired_at: Option<Time>,
    real_time: Time,
    pub now: Time,
    /// Whether `now` is a sandbox's clock, which stands still.
    pub is_sandbox: bool,
    pub catalog: Arc<Catalog>,
    /// Those that were made before it began.
    pub signatures: Option<&'a Signatures>,
}

impl Txn<'_> {
    /// Runs `work` inside the transaction that the engine has open.
    pub(super) fn run<T>(
        engine: Engine<'_>,
        lane: Lane,
        state: State,
        memory: &mut Memory,
        work: impl FnOnce(&Txn<'_>) -> Result<T>,
    ) -> Result<T> {
        let sequence = Sequence {
            began_at: Cell::new(state.seq),
            latest: Cell::new(state.seq),
            is_ours: Cell::new(matches!(lane, Lane::Exclusive | Lane::Reading)),
        };
        let txn = Txn::begin(engine, lane, state, &sequence, memory)?;
        let result = work(&txn)?;
        txn.store_seq(memory.epoch)?;
        Ok(result)
    }

    /// The same, for a migration, which has the database to itself.
    pub(super) fn run_alone<T>(engine: Engine<'_>, work: impl FnOnce(&Txn<'_>) -> Result<T>) -> Result<T> {
        Self::run(engine, Lane::Exclusive, State::read(engine)?, &mut Memory::new(), work)
    }

    fn begin<'a>(
        engine: Engine<'a>,
        lane: Lane,
        state: State,
        sequence: &'a Sequence,
        memory: &mut Memory,
    ) -> Result<Txn<'a>> {
        let mut txn = Txn {
            engine,
            lane,
            sequence,
            retired_at: state.retired_at,
            real_time: state.real_time,
            now: state.sandbox_clock.unwrap_or(state.real_time),
            is_sandbox: state.sandbox_clock.is_some(),
            catalog: memory.catalog.as_ref().map(|(_, catalog)| catalog.clone()).unwrap_or_default(),
            signatures: None,
        };
        if memory.catalog.as_ref().map(|(seq, _)| *seq) != state.catalog_seq {
            txn.catalog = Arc::new(txn.document()?);
            memory.catalog = state.catalog_seq.map(|seq| (seq, txn.catalog.clone()));
        }
        Ok(txn)
    }

    /// The time by the clock that every process on this database shares, whatever a sandbox's says.
    pub fn real_time(&self) -> Time {
        self.real_time
    }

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
        self.sequence.latest.get()
    }

    pub(super) fn next_seq(&self) -> i64 {
        assert!(self.sequence.is_ours.get(), "a change was numbered before `lock_shared`");
        self.sequence.latest.update(|seq| seq + 1);
        self.seq()
    }

    /// Stores the sequence number, if it has risen.
    fn store_seq(&self, epoch: i64) -> Result<()> {
        let began_at = self.sequence.began_at.get();
        if self.seq() == began_at {
            return Ok(());
        }
        self.execute("UPDATE state SET seq = ?", &[&self.seq()])?;
        self.enter_epoch(epoch, began_at)
    }

    /// The same transaction, seeing a catalog that it has just stored.
    pub fn with_catalog<T>(&self, catalog: Catalog, work: impl FnOnce(&Txn<'_>) -> Result<T>) -> Result<T> {
        self.put_document(&catalog)?;
        work(&Txn { catalog: Arc::new(catalog), ..*self })
    }

    /// The same transaction, with seats' signatures that it need not make itself.
    pub fn with_signatures<T>(
        &self,
        signatures: &Signatures,
        work: impl FnOnce(&Txn<'_>) -> Result<T>,
    ) -> Result<T> {
        work(&Txn { signatures: Some(signatures), catalog: self.catalog.clone(), ..*self })
    }

    /// The same transaction, on a clock that it has just stored.
    pub fn with_clock<T>(&self, clock: Option<Time>, work: impl FnOnce(&Txn<'_>) -> Result<T>) -> Result<T> {
        self.set_clock(clock)?;
        let now = clock.unwrap_or(self.real_time);
        work(&Txn { now, is_sandbox: clock.is_some(), catalog: self.catalog.clone(), ..*self })
    }

    pub fn get<R: Record>(&self, key: &R::Key) -> Result<Option<R>> {
        self.first(R::GET, &[key], R::read)
    }

    /// Those of these keys that have a record, in any order. No key may be given twice.
    pub fn get_all<R: Record>(&self, keys: &[R::Key]) -> Result<Vec<R>> {
        match keys {
            [key] => Ok(Vec::from_iter(self.get(key)?)),
            _ => self.select_among(R::KEY, keys),
        }
    }

    /// Inserts a record, or replaces the one with its key.
    pub fn put<R: Record>(&self, record: &R) -> Result<()> {
        if R::TRACKED {
            self.execute_with(R::PUT, record, &[&self.next_seq()])
        } else {
            self.execute_with(R::PUT, record, &[])
        }
    }

    /// The same for many, no two of which have the same key.
    pub fn put_all<'r, R: Record + 'r>(&self, records: impl IntoIterator<Item = &'r R>) -> Result<()> {
        let mut rows = self.bulk_insert(R::PUT)?;
        for record in records {
            let seq = R::TRACKED.then(|| self.next_seq());
            let seq = seq.as_ref().map(|seq| seq as &dyn Bind);
            record.with_values(|values| rows.add(values, seq.as_slice()))?;
        }
        rows.finish()
    }

    pub fn delete<R: Record>(&self, key: &R::Key) -> Result<()> {
        let deleted =
            self.count_changed(&format!("DELETE FROM {} WHERE {} = ?", R::TABLE, R::KEY), &[key])?;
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
        let sql = "INSERT INTO documents VALUES (?, ?, ?)
                   ON CONFLICT (name) DO UPDATE SET seq = excluded.seq, body = excluded.body";
        let seq = if D::IS_TRACKED { self.next_seq() } else { 0 };
        self.execute(sql, &[&D::NAME, &seq, &body])
    }

    /// The next of `prefix-1`, `prefix-2` and so on. None is ever used twice.
    pub fn next_id(&self, prefix: &str) -> Result<String> {
        Ok(format!("{prefix}-{}", self.next_number(prefix)?))
    }

    pub(super) fn next_number(&self, name: &str) -> Result<i64> {
        Ok(*self.next_numbers(name, 1)?.end())
    }

    pub(super) fn next_numbers(&self, name: &str, count: i64) -> Result<RangeInclusive<i64>> {
        let sql = "INSERT INTO counters VALUES (?, ?)
                   ON CONFLICT (name) DO UPDATE SET value = counters.value + excluded.value";
        self.execute(sql, &[&name, &count])?;
        let last = self.last_number(name)?;
        Ok(last - count + 1..=last)
    }

    pub(super) fn last_number(&self, name: &str) -> Result<i64> {
        self.scalar("SELECT value FROM counters WHERE name = ?", &[&name])
    }
}
