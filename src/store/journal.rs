//! What tells billing that the database has been put back: the charge journal, and marks of its copies.
//!
//! The journal has a line for each charge that was sent to a gateway. It is no part of a backup, so a
//! database that is put back in place no longer agrees with it. SQLite's is a file beside the database.
//! PostgreSQL's is a table, which the server's own backups do take back; those change its fingerprint.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::PathBuf;

use super::engine::Engine;
use super::postgres::SERVER_FINGERPRINT;
use super::txn::Txn;
use crate::domain::billing::restore::JournalEntry;
use crate::domain::{Error, Result};

impl Txn<'_> {
    /// This database's entries, oldest first. Another that had its place before may have left some too.
    pub fn charge_journal(&self) -> Result<Vec<JournalEntry>> {
        let lines = match self.engine {
            Engine::Sqlite(database) => JournalFile::beside(database).read()?,
            Engine::Postgres(_) => {
                self.rows("SELECT line FROM charge_journal ORDER BY number", &[], |cells| cells.take())?
            }
        };
        let identity = self.identity()?;
        Ok(lines.iter().filter_map(|line| read_entry(line, &identity)).collect())
    }

    /// Call it in a write transaction, which keeps other processes out.
    pub fn append_to_charge_journal(&self, entry: &JournalEntry) -> Result<()> {
        let mut line = format!("{} {} {}", self.identity()?, entry.key, entry.sent_at);
        if let Some((subscription_id, until)) = &entry.renews {
            line += &format!(" {subscription_id} {until}");
        }
        match self.engine {
            Engine::Sqlite(database) => JournalFile::beside(database).append(&line),
            Engine::Postgres(_) => self.execute("INSERT INTO charge_journal (line) VALUES (?)", &[&line]),
        }
    }

    /// Whether the file was made by SQLite's backup, as format 1 made them, with no mark of its own.
    /// That starts the count of schema changes afresh, so there are fewer than tables and indexes.
    pub fn was_made_by_backup(&self) -> Result<bool> {
        let Engine::Sqlite(_) = self.engine else { return Ok(false) };
        let sql = "SELECT schema_version < (SELECT count(*) FROM sqlite_schema WHERE sql IS NOT NULL)
                   FROM pragma_schema_version";
        self.scalar(sql, &[])
    }

    /// Whether PostgreSQL has loaded the data from a dump, recovered it to an earlier time or promoted a
    /// standby, since `accept_server`.
    pub fn has_server_changed(&self) -> Result<bool> {
        let Engine::Postgres(_) = self.engine else { return Ok(false) };
        let sql = format!(
            "SELECT CASE WHEN pg_is_in_recovery() THEN false ELSE fingerprint != {SERVER_FINGERPRINT} END FROM seatdeck"
        );
        self.scalar(&sql, &[])
    }

    pub fn accept_server(&self) -> Result<()> {
        let Engine::Postgres(_) = self.engine else { return Ok(()) };
        self.execute(&format!("UPDATE seatdeck SET fingerprint = {SERVER_FINGERPRINT}"), &[])
    }
}

struct JournalFile {
    path: PathBuf,
    database: PathBuf,
}

impl JournalFile {
    fn beside(database: &rusqlite::Connection) -> Self {
        let database = database.path().unwrap_or_default();
        Self { path: format!("{database}-charges").into(), database: database.into() }
    }

    fn read(&self) -> Result<Vec<String>> {
        match fs::read(&self.path) {
            Ok(bytes) => Ok(String::from_utf8_lossy(&bytes).lines().map(str::to_owned).collect()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            Err(error) => Err(self.error(&error)),
        }
    }

    fn append(&self, line: &str) -> Result<()> {
        let append = || {
            let mode = fs::metadata(&self.database)?.mode() & 0o666;
            let mut file = OpenOptions::new().create(true).append(true).mode(mode).open(&self.path)?;
            // The line feed comes first, so that a line cut short by a crash does not spoil the next.
            file.write_all(format!("\n{line}").as_bytes())?;
            file.sync_all()
        };
        append().map_err(|error| self.error(&error))
    }

    fn error(&self, cause: &io::Error) -> Error {
        Error::storage(format!("{} cannot be used: {cause}", self.path.display()))
    }
}

fn read_entry(line: &str, identity: &str) -> Option<JournalEntry> {
    let mut words = line.strip_prefix(identity)?.split_whitespace();
    let key = words.next()?.to_owned();
    let sent_at = words.next()?.parse().ok()?;
    let subscription_id = words.next().and_then(|word| word.parse().ok());
    let until = words.next().and_then(|word| word.parse().ok());
    Some(JournalEntry { key, sent_at, renews: subscription_id.zip(until) })
}
