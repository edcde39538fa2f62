//! Runs reads of a few rows by key. Those that wait together share a thread and a snapshot, which cost
//! more than the reads do, and none of them queues behind a long report.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::oneshot;

use super::directory::{Bearer, find_bearer};
use super::lanes::{Lane, Purpose};
use super::session::Session;
use super::{Store, Txn};
use crate::domain::{Error, Result};

type Lookup = Box<dyn FnOnce(Result<&Txn<'_>>) + Send>;
type BearerAnswer = oneshot::Sender<Result<Option<Bearer>>>;

#[derive(Default)]
struct Group {
    lookups: Vec<Lookup>,
    /// Who is waiting for each token's bearer, by its hash. Most requests carry the same few.
    tokens: HashMap<String, Vec<BearerAnswer>>,
}

#[derive(Default)]
pub(super) struct Lookups {
    waiting: Mutex<Group>,
    /// Held while a group runs, so that the next one grows meanwhile.
    session: Mutex<Option<Session>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn abandoned<T>(_: oneshot::error::RecvError) -> Result<T> {
    Err(Error::storage("a read was abandoned"))
}

impl Store {
    /// As `read`, for work that takes microseconds. Its snapshot is never older than the call.
    pub async fn lookup<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Txn<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (caller, answer) = oneshot::channel();
        // A caller that has gone away needs no answer.
        let lookup: Lookup = Box::new(move |txn| drop(caller.send(txn.and_then(work))));
        self.join_group(|group| group.lookups.push(lookup));
        answer.await.unwrap_or_else(abandoned)
    }

    /// Whose a token is, as of no earlier than the call. Every write over HTTP waits for this.
    pub async fn bearer_of(&self, hash: String) -> Result<Option<Bearer>> {
        let (caller, answer) = oneshot::channel();
        self.join_group(|group| group.tokens.entry(hash).or_default().push(caller));
        answer.await.unwrap_or_else(abandoned)
    }

    fn join_group(&self, join: impl FnOnce(&mut Group)) {
        let mut group = locked(&self.0.lookups.waiting);
        let is_first = group.lookups.is_empty() && group.tokens.is_empty();
        join(&mut group);
        if is_first {
            tokio::spawn(self.clone().start_group());
        }
    }

    async fn start_group(self) {
        // Lets the requests that have already arrived join in.
        tokio::task::yield_now().await;
        if self.is_on_server() {
            tokio::task::spawn_blocking(move || self.run_group());
        } else {
            // A file's readers wait for no writer, and waking a thread costs more than these reads.
            self.run_group();
        }
    }

    fn run_group(&self) {
        let mut idle_session = locked(&self.0.lookups.session);
        let Group { mut lookups, tokens } = std::mem::take(&mut *locked(&self.0.lookups.waiting));
        // Once the database has failed to answer, the rest of the group need not each wait to find that out.
        let mut outcome = Ok(());
        for (hash, callers) in tokens {
            let bearer = outcome.and_then(|()| self.find_bearer(&hash, &mut idle_session));
            for caller in callers {
                drop(caller.send(bearer.clone()));
            }
            outcome = bearer.map(drop);
        }
        if let Err(error) = outcome.and_then(|()| self.answer_all(&mut lookups, &mut idle_session)) {
            for lookup in lookups {
                lookup(Err(error.clone()));
            }
        }
    }

    /// Connects afresh if there is no idle session, or the server has closed it.
    fn find_bearer(&self, hash: &str, idle_session: &mut Option<Session>) -> Result<Option<Bearer>> {
        if let Some(session) = idle_session.take() {
            let found = find_bearer(session.engine(), hash);
            if !session.is_lost() {
                *idle_session = found.is_ok().then_some(session);
                return found;
            }
        }
        let session = self.0.location.connect(Purpose::Lookups)?;
        let found = find_bearer(session.engine(), hash)?;
        *idle_session = Some(session);
        Ok(found)
    }

    /// Empties `lookups`, unless no snapshot can be opened.
    fn answer_all(&self, lookups: &mut Vec<Lookup>, idle_session: &mut Option<Session>) -> Result<()> {
        if lookups.is_empty() {
            return Ok(());
        }
        let mut session = self.0.location.begin(idle_session.take(), Purpose::Lookups, Lane::Reading)?;
        let outcome = session.run(|txn| {
            for lookup in lookups.drain(..) {
                lookup(Ok(txn));
            }
            Ok(())
        });
        *idle_session = session.roll_back();
        outcome
    }
}
