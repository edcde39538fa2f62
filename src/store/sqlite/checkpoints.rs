//! Copies a server's write-ahead log into its file on a second thread, so that no call waits for all of it.
//!
//! The log can start again only once every page of it has been copied, and commits keep adding to it. So the
//! thread gets close, and the writer copies the last few pages itself.

use std::path::PathBuf;
use std::thread::JoinHandle;

use rusqlite::Connection;

use super::open::{LOG_PAGES, connect};
use crate::domain::Result;

/// The writer copies this many pages in a few milliseconds.
const FEW_PAGES: i64 = 300;
/// Each round copies what was committed during the last. Under a heavy load that never becomes few.
const MOST_ROUNDS: usize = 4;
/// With a log this long, the writer waits for the thread.
const MOST_LOG_PAGES: i64 = 3 * LOG_PAGES;

pub struct Checkpoints {
    path: PathBuf,
    /// It gives its connection back, for the next time.
    copying: Option<JoinHandle<Result<Connection>>>,
    idle: Option<Connection>,
}

struct Log {
    pages: i64,
    uncopied: i64,
}

impl Log {
    fn of(connection: &Connection) -> Result<Self> {
        let mut statement = connection.prepare_cached("PRAGMA wal_checkpoint(NOOP)")?;
        let (_, pages, copied): (i64, i64, i64) = statement.query_row([], |row| row.try_into())?;
        Ok(Self { pages, uncopied: pages - copied })
    }
}

/// Copies what no reader still needs, and waits for nobody.
fn copy_log(connection: &Connection) -> Result<()> {
    Ok(connection.execute_batch("PRAGMA wal_checkpoint(PASSIVE)")?)
}

fn catch_up(connection: Connection) -> Result<Connection> {
    for _ in 0..MOST_ROUNDS {
        copy_log(&connection)?;
        if Log::of(&connection)?.uncopied <= FEW_PAGES {
            break;
        }
    }
    Ok(connection)
}

impl Checkpoints {
    pub fn of(path: PathBuf) -> Self {
        Self { path, copying: None, idle: None }
    }

    /// Call it after each of the writer's commits.
    pub fn follow(&mut self, writer: &Connection) -> Result<()> {
        let log = Log::of(writer)?;
        let is_still_copying = self.copying.as_ref().is_some_and(|thread| !thread.is_finished());
        if is_still_copying && log.pages < MOST_LOG_PAGES {
            return Ok(());
        }
        let has_had_its_turn = self.wait_for_thread();
        if log.pages < LOG_PAGES {
            return Ok(());
        }
        if has_had_its_turn || log.uncopied <= FEW_PAGES || !self.start_thread() {
            return copy_log(writer);
        }
        Ok(())
    }

    /// Gives whether it could.
    fn start_thread(&mut self) -> bool {
        let idle = self.idle.take();
        let path = self.path.clone();
        let work = move || catch_up(idle.map_or_else(|| connect(&path), Ok)?);
        self.copying = std::thread::Builder::new().name("checkpoint".to_owned()).spawn(work).ok();
        self.copying.is_some()
    }

    /// Gives whether there was one. Whatever it failed to copy is left to the writer.
    fn wait_for_thread(&mut self) -> bool {
        let Some(thread) = self.copying.take() else { return false };
        self.idle = thread.join().ok().and_then(Result::ok);
        true
    }
}

impl Drop for Checkpoints {
    fn drop(&mut self) {
        self.wait_for_thread();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_log_starts_again_under_steady_writes_and_every_commit_reaches_the_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log.db");
        let writer = Connection::open(&path).unwrap();
        let setup = "PRAGMA page_size = 512; PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0;
                     CREATE TABLE rows (bytes)";
        writer.execute_batch(setup).unwrap();

        // Each commit is about 1,000 pages, so the log would grow to 100,000.
        let mut checkpoints = Checkpoints::of(path);
        for _ in 0..100 {
            writer.execute("INSERT INTO rows VALUES (zeroblob(508000))", []).unwrap();
            checkpoints.follow(&writer).unwrap();
            assert!(Log::of(&writer).unwrap().pages < 50_000);
        }
        let count: i64 = writer.query_row("SELECT count(*) FROM rows", [], |row| row.get(0)).unwrap();
        assert_eq!(count, 100);
    }
}
