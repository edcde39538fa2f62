//! The peer: one insert and one update for each event, with no rules and no HTTP.

use std::path::Path;
use std::time::Instant;

use rusqlite::Connection;

use super::{SEATS, any_call, username};

/// It syncs, checkpoints and caches as seatdeck's own writer does.
const SCHEMA: &str = "
    PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -16384; PRAGMA temp_store = MEMORY;
    PRAGMA wal_autocheckpoint = 16000; PRAGMA journal_size_limit = 134217728;
    CREATE TABLE seats (username TEXT PRIMARY KEY, week_used INTEGER, session_used INTEGER);
    CREATE TABLE events (id TEXT PRIMARY KEY, username TEXT, cost INTEGER, at INTEGER);";
const INSERT: &str = "INSERT INTO events VALUES (?, ?, 135000, unixepoch())";
const UPDATE: &str = "UPDATE seats SET week_used = week_used + 135000, session_used = session_used + 135000 WHERE username = ?";

pub struct Plain(Connection);

impl Plain {
    pub fn create(path: &Path) -> Self {
        let mut connection = Connection::open(path).unwrap();
        connection.execute_batch(SCHEMA).unwrap();
        let seating = connection.transaction().unwrap();
        for number in 0..SEATS {
            seating.execute("INSERT INTO seats VALUES (?, 0, 0)", [username(number)]).unwrap();
        }
        seating.commit().unwrap();
        Self(connection)
    }

    /// Events a second.
    pub fn rate(&self, commits: usize, events_in_each: usize) -> f64 {
        let calls: Vec<_> = std::iter::repeat_with(any_call).take(commits * events_in_each).collect();
        let [mut begin, mut insert, mut update, mut commit] =
            ["BEGIN IMMEDIATE", INSERT, UPDATE, "COMMIT"].map(|sql| self.0.prepare(sql).unwrap());
        let started = Instant::now();
        for group in calls.chunks(events_in_each) {
            begin.execute([]).unwrap();
            for (id, username) in group {
                insert.execute([id, username]).unwrap();
                update.execute([username]).unwrap();
            }
            commit.execute([]).unwrap();
        }
        calls.len() as f64 / started.elapsed().as_secs_f64()
    }
}
