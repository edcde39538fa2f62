//! Runs reads of a few rows by key. Those that wait together share a thread and a snapshot, which cost
//! more than the reads do, and none of them queues behind a long report.

use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::oneshot;

use super::lanes::{Lane, Purpose};
use super::session::Session;
use super::{Store, Txn};
use crate::domain::{Error, Result};

type Lookup = Box<dyn FnOnce(Result<&Txn<'_>>) + Send>;

#[derive(Default)]
pub(super) struct Lookups {
    waiting: Mutex<Vec<Lookup>>,
    /// Held while a group runs, so that the next one grows meanwhile.
    session: Mutex<Option<Session>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Store {
    /// As `read`, for work that takes microseconds. Its snapshot is never older than the call.
    pub async fn lookup<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Txn<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (caller, answer) = oneshot::channel();
        // A caller that has gone away needs no answer.
        self.join_group(Box::new(move |txn| {
            let _ = caller.send(txn.and_then(work));
        }));
        answer.await.unwrap_or_else(|_| Err(Error::storage("a read was abandoned")))
    }

    fn join_group(&self, lookup: Lookup) {
        let mut waiting = locked(&self.0.lookups.waiting);
        waiting.push(lookup);
        if waiting.len() == 1 {
            let store = self.clone();
            tokio::spawn(async move {
                // Lets the requests that have already arrived join in.
                tokio::task::yield_now().await;
                tokio::task::spawn_blocking(move || store.run_group());
            });
        }
    }

    fn run_group(&self) {
        let mut idle_session = locked(&self.0.lookups.session);
        let mut group = std::mem::take(&mut *locked(&self.0.lookups.waiting));
        if let Err(error) = self.answer_all(&mut group, &mut idle_session) {
            for lookup in group {
                lookup(Err(error.clone()));
            }
        }
    }

    /// Empties `group`, unless no snapshot can be opened.
    fn answer_all(&self, group: &mut Vec<Lookup>, idle_session: &mut Option<Session>) -> Result<()> {
        let mut session = self.0.location.begin(idle_session.take(), Purpose::Lookups, Lane::Reading)?;
        let outcome = session.run(|txn| {
            for lookup in group.drain(..) {
                lookup(Ok(txn));
            }
            Ok(())
        });
        *idle_session = session.roll_back();
        outcome
    }
}
