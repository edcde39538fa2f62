//! One connection to PostgreSQL, which blocks its thread as a SQLite connection does.
//!
//! A round trip costs more than most statements. So those that only write are kept back, and sent in order
//! with the next that reads.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::future::ready;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::TryStreamExt;
use futures_util::future::{Either, poll_immediate};
use tokio::runtime::{Builder, Runtime};
use tokio_postgres::config::SslMode as DriverSslMode;
use tokio_postgres::{Client, Row, Statement};

use super::address::Address;
use super::dialect;
use super::failure::{self, Failure};
use super::tls::SslMode;
use super::values::{Array, Encoded};
use crate::domain::{Error, Result};
use crate::store::column::{Bind, Values};
use crate::store::lanes::Purpose;

type Answer<T> = Result<T, tokio_postgres::Error>;

/// How long a healthy server may take over something trivial.
pub(super) const SHORT_WAIT: Duration = Duration::from_secs(5);
const MOST_DEFERRED: usize = 256;
/// A scan often ends within its first few rows.
const FIRST_FETCH: usize = 200;
const LATER_FETCH: usize = 4_000;

/// What is made of a statement's text before it is prepared.
#[derive(Clone, Copy)]
enum Shape {
    Plain,
    FirstRow,
    Among,
    Bulk,
}

const SHAPES: usize = 4;

/// A runtime that may be dropped on any thread, even an async worker.
struct Driver(Option<Runtime>);

impl Drop for Driver {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

pub struct Connection {
    pub(super) address: Arc<Address>,
    client: Client,
    driver: Driver,
    prepared: RefCell<[HashMap<String, Statement>; SHAPES]>,
    deferred: RefCell<Vec<(Statement, Vec<Encoded>)>>,
    open_cursors: Cell<usize>,
    /// How long the server may take to answer before it counts as gone.
    pub(super) patience: Cell<Duration>,
    /// When the server last forgot its plans for the prepared statements.
    pub(super) planned_at: Cell<Instant>,
    failure: RefCell<Option<(Failure, Error)>>,
}

impl Connection {
    pub(in crate::store) fn open(address: &Arc<Address>, purpose: Purpose) -> Result<Self> {
        let runtime = Builder::new_current_thread().enable_all().build();
        let runtime =
            runtime.map_err(|error| failure::unreachable(format!("no connection can be made: {error}")))?;
        let client = runtime.block_on(connect(address));
        let driver = Driver(Some(runtime));
        let connection = Self {
            address: address.clone(),
            client: client?,
            driver,
            prepared: RefCell::default(),
            deferred: RefCell::default(),
            open_cursors: Cell::new(0),
            patience: Cell::new(SHORT_WAIT),
            planned_at: Cell::new(Instant::now()),
            failure: RefCell::default(),
        };
        connection.configure(purpose)?;
        Ok(connection)
    }

    pub fn failure(&self) -> Option<Failure> {
        self.failure.borrow().as_ref().map(|(failure, _)| *failure)
    }

    /// After a failure every later call fails alike, so that no caller can overlook it and commit.
    fn wait<T>(&self, answer: impl Future<Output = Answer<T>>) -> Result<T> {
        if let Some((_, error)) = &*self.failure.borrow() {
            return Err(error.clone());
        }
        let Some(runtime) = &self.driver.0 else {
            return Err(failure::unreachable("the connection is closed"));
        };
        let failed = match runtime.block_on(async { tokio::time::timeout(self.patience.get(), answer).await })
        {
            Ok(Ok(answer)) => return Ok(answer),
            Ok(Err(error)) => failure::classify(&error),
            Err(_) => (Failure::Lost, failure::unreachable("no answer in time")),
        };
        self.failure.replace(Some(failed.clone()));
        Err(failed.1)
    }

    /// Sends the deferred statements and then `last`, and only then waits for their answers.
    fn exchange<T>(&self, last: impl Future<Output = Answer<T>>) -> Result<T> {
        let deferred = self.deferred.take();
        self.wait(async {
            let mut answers = Vec::with_capacity(deferred.len());
            for (statement, parameters) in &deferred {
                answers.push(send(self.client.execute_raw(statement, parameters)).await);
            }
            let last = send(last).await;
            for answer in answers {
                answer.await?;
            }
            last.await
        })
    }

    pub fn flush(&self) -> Result<()> {
        self.exchange(ready(Ok(())))
    }

    /// Runs statements that are in PostgreSQL's own dialect and have no parameters.
    pub(super) fn run_script(&self, sql: &str) -> Result<()> {
        self.exchange(self.client.batch_execute(sql))
    }

    /// Runs a `ROLLBACK`, which also ends a failure that was not the connection's.
    pub fn undo(&self, sql: &str) -> Result<()> {
        self.deferred.take();
        self.failure.borrow_mut().take_if(|(failure, _)| *failure != Failure::Lost);
        self.run_script(sql)
    }

    fn prepare(&self, shape: Shape, sql: &str) -> Result<Statement> {
        if let Some(statement) = self.prepared.borrow()[shape as usize].get(sql) {
            return Ok(statement.clone());
        }
        let text = match shape {
            Shape::FirstRow if sql.trim_start().starts_with("SELECT") && !sql.contains("LIMIT") => {
                dialect::statement(sql) + " LIMIT 1"
            }
            Shape::Plain | Shape::FirstRow => dialect::statement(sql),
            Shape::Among => dialect::statement(&sql.replace("IN ({keys})", "= ANY(?1)")),
            Shape::Bulk => self.over_arrays(sql)?,
        };
        let statement = self.exchange(self.client.prepare(&text))?;
        self.prepared.borrow_mut()[shape as usize].insert(sql.to_owned(), statement.clone());
        Ok(statement)
    }

    /// Puts a `SELECT` from an array for each column in the place of an insert's `VALUES (…)`.
    fn over_arrays(&self, sql: &str) -> Result<String> {
        let single = self.prepare(Shape::Plain, sql)?;
        let arrays: Vec<_> = single.params().iter().map(|column| format!("?::{}[]", column.name())).collect();
        let parts = sql.split_once("VALUES (").and_then(|(head, rest)| Some((head, rest.split_once(')')?.1)));
        let (head, tail) =
            parts.ok_or_else(|| Error::storage("the database failed: an insert has no values"))?;
        Ok(dialect::statement(&format!("{head}SELECT * FROM unnest({}){tail}", arrays.join(", "))))
    }

    pub(super) fn prepare_bulk(&self, sql: &str) -> Result<Statement> {
        self.prepare(Shape::Bulk, sql)
    }

    fn bind(&self, shape: Shape, sql: &str, values: Values<'_>) -> Result<(Statement, Vec<Encoded>)> {
        let statement = self.prepare(shape, sql)?;
        let typed = values.iter().zip(statement.params());
        let parameters = typed.map(|(value, wanted)| Encoded::new(*value, wanted)).collect::<Result<_>>()?;
        Ok((statement, parameters))
    }

    pub fn defer(&self, sql: &str, values: Values<'_>) -> Result<()> {
        let (statement, parameters) = self.bind(Shape::Plain, sql, values)?;
        self.defer_encoded(statement, parameters)
    }

    pub(super) fn defer_encoded(&self, statement: Statement, parameters: Vec<Encoded>) -> Result<()> {
        self.deferred.borrow_mut().push((statement, parameters));
        let is_full = self.deferred.borrow().len() >= MOST_DEFERRED;
        if is_full { self.flush() } else { Ok(()) }
    }

    /// As `defer`, for a statement whose one parameter is the list of `keys`.
    pub(super) fn defer_among(&self, sql: &str, keys: &mut dyn Iterator<Item = &dyn Bind>) -> Result<()> {
        match self.bind_keys(sql, keys)? {
            Some((statement, keys)) => self.defer_encoded(statement, vec![keys]),
            None => Ok(()),
        }
    }

    pub fn count_changed(&self, sql: &str, values: Values<'_>) -> Result<u64> {
        let (statement, parameters) = self.bind(Shape::Plain, sql, values)?;
        self.exchange(self.client.execute_raw(&statement, &parameters))
    }

    fn query(&self, statement: &Statement, parameters: &[Encoded]) -> Result<Vec<Row>> {
        self.exchange(async { self.client.query_raw(statement, parameters).await?.try_collect().await })
    }

    pub fn rows(&self, sql: &str, values: Values<'_>) -> Result<Vec<Row>> {
        let (statement, parameters) = self.bind(Shape::Plain, sql, values)?;
        self.query(&statement, &parameters)
    }

    pub fn first(&self, sql: &str, values: Values<'_>) -> Result<Option<Row>> {
        let (statement, parameters) = self.bind(Shape::FirstRow, sql, values)?;
        Ok(self.query(&statement, &parameters)?.into_iter().next())
    }

    /// Gives nothing if there are no keys.
    fn bind_keys(
        &self,
        sql: &str,
        keys: &mut dyn Iterator<Item = &dyn Bind>,
    ) -> Result<Option<(Statement, Encoded)>> {
        let mut keys = keys.peekable();
        if keys.peek().is_none() {
            return Ok(None);
        }
        let statement = self.prepare(Shape::Among, sql)?;
        let missing = || Error::storage("the database failed: a statement has no list of keys");
        let mut array = Array::new(statement.params().first().ok_or_else(missing)?)?;
        keys.try_for_each(|key| array.push(key))?;
        Ok(Some((statement, array.take())))
    }

    pub fn rows_among(&self, sql: &str, keys: &mut dyn Iterator<Item = &dyn Bind>) -> Result<Vec<Row>> {
        match self.bind_keys(sql, keys)? {
            Some((statement, keys)) => self.query(&statement, &[keys]),
            None => Ok(Vec::new()),
        }
    }

    /// Visits rows through a cursor, so that few are held at once and `visit` may run statements of its own.
    pub fn scan(
        &self,
        sql: &str,
        values: Values<'_>,
        visit: &mut dyn FnMut(&Row) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let depth = self.open_cursors.get();
        let cursor = format!("rows_{depth}");
        self.defer(&format!("DECLARE {cursor} NO SCROLL CURSOR FOR {sql}"), values)?;
        self.open_cursors.set(depth + 1);
        let visited = self.fetch_all(&cursor, visit);
        self.open_cursors.set(depth);
        visited.and(self.defer(&format!("CLOSE {cursor}"), &[]))
    }

    fn fetch_all(&self, cursor: &str, visit: &mut dyn FnMut(&Row) -> Result<ControlFlow<()>>) -> Result<()> {
        let mut wanted = FIRST_FETCH;
        loop {
            // It is not kept prepared, since the next cursor of this name has other columns.
            let rows =
                self.exchange(self.client.query_typed(&format!("FETCH {wanted} FROM {cursor}"), &[]))?;
            for row in &rows {
                if visit(row)?.is_break() {
                    return Ok(());
                }
            }
            if rows.len() < wanted {
                return Ok(());
            }
            wanted = LATER_FETCH;
        }
    }
}

/// The driver sends a request when it is first polled. Gives the future of its answer.
async fn send<T>(request: impl Future<Output = T>) -> impl Future<Output = T> {
    let mut request = Box::pin(request);
    match poll_immediate(&mut request).await {
        Some(answer) => Either::Left(ready(answer)),
        None => Either::Right(request),
    }
}

async fn connect(address: &Address) -> Result<Client> {
    let mut config = address.config_with_password()?;
    let tls = address.tls.connector()?;
    config.ssl_mode(match address.tls.mode {
        SslMode::Disable => DriverSslMode::Disable,
        SslMode::Prefer => DriverSslMode::Prefer,
        SslMode::Require | SslMode::VerifyCa | SslMode::VerifyFull => DriverSslMode::Require,
    });
    // The driver's own timeout ends once a host has accepted the connection.
    let each_host = config.get_connect_timeout().copied().unwrap_or(SHORT_WAIT);
    let longest = each_host * config.get_hosts().len() as u32;
    let attempts = async {
        match config.connect(tls.clone()).await {
            Err(error) if address.tls.mode == SslMode::Prefer && failure::is_about_tls(&error) => {
                config.ssl_mode(DriverSslMode::Disable).connect(tls).await
            }
            connected => connected,
        }
    };
    let connected = tokio::time::timeout(longest, attempts).await;
    let connected = connected.map_err(|_| failure::unreachable("no answer in time"))?;
    let (client, traffic) = connected.map_err(|error| failure::classify(&error).1)?;
    tokio::spawn(traffic);
    Ok(client)
}
