//! A throwaway home for seatdeck, and ways to run it there.

pub mod postgres;
pub mod screen;
pub mod server;

use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

use self::postgres::TestDatabase;

pub const SEATDECK: &str = env!("CARGO_BIN_EXE_seatdeck");

pub struct Deck {
    home: TempDir,
    env: Vec<(String, String)>,
    /// In place of the usual file.
    postgres: Option<TestDatabase>,
}

impl Deck {
    /// With no database yet, or with an empty one if the tests run on PostgreSQL.
    pub fn new() -> Self {
        Self::on(TestDatabase::if_wanted())
    }

    /// For a test of the file itself.
    pub fn on_sqlite() -> Self {
        Self::on(None)
    }

    pub fn on(postgres: Option<TestDatabase>) -> Self {
        Self { home: TempDir::new().unwrap(), env: Vec::new(), postgres }
    }

    pub fn sandbox(clock: &str) -> Self {
        Self::new().with_clock(clock)
    }

    pub fn with_clock(self, clock: &str) -> Self {
        self.ok(&["init", "--clock", clock]);
        self
    }

    pub fn set_env(&mut self, name: &str, value: &str) {
        self.env.push((name.to_owned(), value.to_owned()));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub fn database(&self) -> PathBuf {
        self.path(".local/share/seatdeck/seatdeck.db")
    }

    pub fn postgres_url(&self) -> Option<&str> {
        self.postgres.as_ref().map(|database| database.url.as_str())
    }

    /// Changes the database behind seatdeck's back.
    pub fn run_sql(&self, sql: &str) -> Result<(), Box<dyn std::error::Error>> {
        match self.postgres_url() {
            Some(url) => drop(postgres::run_sql(url, sql)?),
            None => rusqlite::Connection::open(self.database())?.execute_batch(sql)?,
        }
        Ok(())
    }

    /// Keeps every write waiting, for as long as the value lives.
    pub fn block_writes(&self) -> Box<dyn std::any::Any> {
        if let Some(url) = self.postgres_url() {
            return Box::new(postgres::OpenSession::start(url, "BEGIN; LOCK TABLE state IN EXCLUSIVE MODE"));
        }
        let connection = rusqlite::Connection::open(self.database()).unwrap();
        connection.execute_batch("BEGIN IMMEDIATE").unwrap();
        Box::new(connection)
    }

    /// Asks the database for one number.
    pub fn number(&self, sql: &str) -> i64 {
        match self.postgres_url() {
            Some(url) => postgres::run_sql(url, sql).unwrap()[0].parse().unwrap(),
            None => rusqlite::Connection::open(self.database())
                .unwrap()
                .query_row(sql, [], |row| row.get(0))
                .unwrap(),
        }
    }

    /// Commands run in the home folder, so they find the file by `name`.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn configure(&self, toml: &str) {
        self.write(".config/seatdeck/config.toml", toml);
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(SEATDECK);
        command.args(args).current_dir(self.home.path()).stdin(Stdio::null());
        command.env_clear().env("HOME", self.home.path()).env("USER", "operator");
        let has_profile =
            args.contains(&"--profile") || self.env.iter().any(|(name, _)| name == "SEATDECK_PROFILE");
        if let Some(database) = self.postgres.as_ref().filter(|_| !has_profile) {
            command.env("SEATDECK_DB", &database.url);
        }
        command.envs(self.env.clone());
        command
    }

    pub fn run(&self, args: &[&str]) -> Output {
        self.command(args).output().unwrap()
    }

    /// Standard output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, args: &[&str]) -> String {
        let output = self.run(args);
        assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Standard error of a command that must be refused.
    #[track_caller]
    pub fn refused(&self, args: &[&str]) -> String {
        let output = self.run(args);
        assert_eq!(output.status.code(), Some(1), "{args:?}: {output:?}");
        String::from_utf8(output.stderr).unwrap()
    }

    /// Runs a command with `--json --yes`.
    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        serde_json::from_str(&self.ok(&[args, &["--json", "--yes"]].concat())).unwrap()
    }
}

/// Polls until `probe` finds something. The deadline is there to end a hang, not to time anything.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}
