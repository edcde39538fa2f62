//! The thread that keeps a board current, and publishes each new snapshot.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use super::query::Query;
use super::snapshots::{Board, Snapshot};
use crate::domain::{Error, Result};
use crate::service::Service;

/// Between checks of the store. It bounds an idle dashboard's waking, and a busy one's output.
const POLL: Duration = Duration::from_millis(400);

/// Reading every row takes every core, so the first frame is given this long to be drawn.
const FIRST_FRAME: Duration = Duration::from_millis(4);

/// Dropping it ends the thread.
pub struct Worker(Sender<Query>);

impl Worker {
    /// `publish` is called first for the default query. Of a large database that is at first only a
    /// `screenful` of rows.
    pub fn start(
        service: Service,
        screenful: usize,
        publish: impl Fn(Snapshot) + Send + 'static,
    ) -> Result<Self> {
        let (sender, queries) = channel();
        let screenful = screenful.max(1);
        // A file answers sooner than a new thread warms up. A server might keep the screen waiting.
        let is_file = !service.store.is_on_server();
        let board = Board::new(service);
        let has_previewed = is_file && publish_preview(&board, screenful, &publish);
        std::thread::Builder::new()
            .name("board".to_owned())
            .spawn(move || work(board, screenful, has_previewed, &queries, publish))
            .map_err(|error| Error::storage(format!("cannot start a thread: {error}")))?;
        Ok(Self(sender))
    }

    pub fn set_query(&self, query: Query) {
        // The thread only stops early by a panic, which ends the process.
        let _ = self.0.send(query);
    }
}

/// Gives whether there was one. A failure here recurs in the full read, which reports it.
fn publish_preview(board: &Board, screenful: usize, publish: &impl Fn(Snapshot)) -> bool {
    board.preview(screenful).ok().flatten().map(publish).is_some()
}

fn work(
    mut board: Board,
    screenful: usize,
    mut has_previewed: bool,
    queries: &Receiver<Query>,
    publish: impl Fn(Snapshot),
) {
    let mut query = Query::default();
    // Holding the last lists means that freeing them falls to this thread, not to the one that draws.
    let mut recent_lists = VecDeque::new();
    loop {
        query = queries.try_iter().last().unwrap_or(query);
        let began = Instant::now();
        let wants_preview = board.people.rows.is_empty() && query == Query::default();
        if std::mem::take(&mut has_previewed)
            || (wants_preview && publish_preview(&board, screenful, &publish))
        {
            std::thread::sleep(FIRST_FRAME);
        }
        recent_lists.truncate(1);
        let snapshot = board.answer(&query);
        recent_lists.push_front(snapshot.list.clone());
        publish(snapshot);
        match next_query(&board, queries, query, began) {
            Some(next) => query = next,
            None => return,
        }
    }
}

/// Waits until another query is set or the current one's answer is out of date. None means to stop.
fn next_query(board: &Board, queries: &Receiver<Query>, current: Query, began: Instant) -> Option<Query> {
    let mut wait = POLL.saturating_sub(began.elapsed()).max(POLL / 2);
    loop {
        match queries.recv_timeout(wait) {
            Ok(query) => return Some(query),
            Err(RecvTimeoutError::Timeout) if board.is_behind(began.elapsed()) => return Some(current),
            Err(RecvTimeoutError::Timeout) => wait = POLL,
            Err(RecvTimeoutError::Disconnected) => return None,
        }
    }
}
