//! A database of a test's own, on the PostgreSQL server that `tests/with-postgres` has started.

use tokio_postgres::{NoTls, SimpleQueryMessage};

/// Dropped with this value.
pub struct TestDatabase {
    pub url: String,
    name: String,
    server: String,
}

impl TestDatabase {
    /// Gives none if the tests are to run on SQLite.
    pub fn if_wanted() -> Option<Self> {
        Some(Self::on(&std::env::var("SEATDECK_TEST_POSTGRES").ok()?))
    }

    /// `server` is a URL that names no database.
    pub fn on(server: &str) -> Self {
        let name = format!("test_{:016x}", getrandom::u64().unwrap());
        run_sql(&format!("{server}/postgres"), &format!("CREATE DATABASE {name}")).unwrap();
        Self { url: format!("{server}/{name}"), name, server: server.to_owned() }
    }
}

impl Drop for TestDatabase {
    fn drop(&mut self) {
        // A test may have stopped the server.
        let _ =
            run_sql(&format!("{}/postgres", self.server), &format!("DROP DATABASE {} (FORCE)", self.name));
    }
}

/// Gives the first column of each row.
pub fn run_sql(url: &str, sql: &str) -> Result<Vec<String>, tokio_postgres::Error> {
    let run = async {
        let (client, traffic) = tokio_postgres::connect(url, NoTls).await?;
        tokio::spawn(traffic);
        client.simple_query(sql).await
    };
    // The caller may be inside a runtime of its own.
    let block = || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(run);
    let messages = std::thread::scope(|scope| scope.spawn(block).join().unwrap())?;
    let first_column = |message| match message {
        SimpleQueryMessage::Row(row) => Some(row.get(0).unwrap_or_default().to_owned()),
        _ => None,
    };
    Ok(messages.into_iter().filter_map(first_column).collect())
}

/// A connection that has run some statements, and keeps their locks until it is dropped.
pub struct OpenSession {
    _runtime: tokio::runtime::Runtime,
    _client: tokio_postgres::Client,
}

impl OpenSession {
    pub fn start(url: &str, sql: &str) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let (client, traffic) = runtime.block_on(tokio_postgres::connect(url, NoTls)).unwrap();
        runtime.spawn(traffic);
        runtime.block_on(client.batch_execute(sql)).unwrap();
        Self { _runtime: runtime, _client: client }
    }
}
