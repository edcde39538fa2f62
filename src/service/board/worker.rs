//! The thread that keeps a board current, and decides when a new snapshot is worth its cost.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use super::{Board, Query, Snapshot};
use crate::domain::time::MINUTE;
use crate::domain::{Error, Result};
use crate::service::Service;

/// Between looks at the store. It bounds an idle dashboard's waking, and a busy one's output.
const POLL: Duration = Duration::from_millis(400);
/// With no traffic, a lapsed window is worth a second's wait for each so many rows to be listed again.
const ROWS_PER_SECOND: usize = 4_000;

/// Dropping it ends the thread.
pub struct Worker(Sender<Query>);

impl Worker {
    /// `publish` is called on the worker's thread, first for the default query.
    pub fn start(service: Service, publish: impl Fn(Snapshot) + Send + 'static) -> Result<Self> {
        let (sender, queries) = channel();
        let thread = std::thread::Builder::new().name("board".to_owned());
        let started = thread.spawn(move || work(Board::new(service), &queries, publish));
        started
            .map(|_| Self(sender))
            .map_err(|error| Error::storage(format!("cannot start a thread: {error}")))
    }

    pub fn ask(&self, query: Query) {
        // The thread only stops early by a panic, which ends the process.
        let _ = self.0.send(query);
    }
}

fn work(mut board: Board, queries: &Receiver<Query>, publish: impl Fn(Snapshot)) {
    let mut query = Query::default();
    // Holding the last lists means that freeing them falls to this thread, not to the one that draws.
    let mut recent = VecDeque::new();
    loop {
        query = queries.try_iter().last().unwrap_or(query);
        let began = Instant::now();
        // A failure here recurs in the full read, which reports it.
        if board.people.rows.is_empty()
            && query == Query::default()
            && let Ok(Some(first)) = board.preview()
        {
            publish(first);
        }
        recent.truncate(1);
        let snapshot = board.answer(&query);
        recent.push_front(snapshot.list.clone());
        publish(snapshot);
        let mut wait = POLL.saturating_sub(began.elapsed()).max(POLL / 2);
        loop {
            match queries.recv_timeout(std::mem::replace(&mut wait, POLL)) {
                Ok(asked) => break query = asked,
                Err(RecvTimeoutError::Timeout) if board.is_behind(began.elapsed()) => break,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }
}

impl Board {
    /// Whether the last snapshot, now `age` old, no longer tells the truth.
    pub(super) fn is_behind(&self, age: Duration) -> bool {
        let (last, facts) = (&self.last, &self.last.facts);
        if last.query.is_frozen {
            return false;
        }
        let state = self.service.read_blocking(|view| Ok((view.txn.seq(), view.txn.now)));
        let Ok((seq, now)) = state else { return last.error.is_none() };
        let may_relist = age.as_secs() as usize >= self.people.rows.len() / ROWS_PER_SECOND;
        seq != facts.seq
            || (last.error.is_some() && age.as_secs() >= 2)
            || (may_relist
                && (now >= self.people.lapses_at || now.unix() / MINUTE != facts.now.unix() / MINUTE))
            || facts.staleness != facts.staleness_now(self.is_cache())
    }
}
