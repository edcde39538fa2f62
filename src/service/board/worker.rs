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
const FIRST_FRAME: Duration = Duration::from_millis(3);

/// Dropping it ends the thread.
pub struct Worker(Sender<Query>);

impl Worker {
    /// `publish` is called on the worker's thread, first for the default query. Of a large database that
    /// is at first only a `screenful` of rows.
    pub fn start(
        service: Service,
        screenful: usize,
        publish: impl Fn(Snapshot) + Send + 'static,
    ) -> Result<Self> {
        let (sender, queries) = channel();
        std::thread::Builder::new()
            .name("board".to_owned())
            .spawn(move || work(Board::new(service), screenful.max(1), &queries, publish))
            .map_err(|error| Error::storage(format!("cannot start a thread: {error}")))?;
        Ok(Self(sender))
    }

    pub fn set_query(&self, query: Query) {
        // The thread only stops early by a panic, which ends the process.
        let _ = self.0.send(query);
    }
}

fn work(mut board: Board, screenful: usize, queries: &Receiver<Query>, publish: impl Fn(Snapshot)) {
    let mut query = Query::default();
    // Holding the last lists means that freeing them falls to this thread, not to the one that draws.
    let mut recent_lists = VecDeque::new();
    loop {
        query = queries.try_iter().last().unwrap_or(query);
        let began = Instant::now();
        // A failure here recurs in the full read, which reports it.
        if board.people.rows.is_empty()
            && query == Query::default()
            && let Ok(Some(first)) = board.preview(screenful)
        {
            publish(first);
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
