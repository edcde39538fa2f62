//! A few connections with one purpose, which take turns.

use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::Semaphore;

use super::lanes::{Lane, Purpose};
use super::location::Location;
use super::session::Session;
use crate::domain::Result;

pub(super) struct Pool {
    purpose: Purpose,
    idle: Mutex<Vec<Session>>,
    /// One for each connection that async callers may have at once.
    pub permits: Semaphore,
}

impl Pool {
    pub fn new(purpose: Purpose, size: usize) -> Self {
        Self { purpose, idle: Mutex::default(), permits: Semaphore::new(size) }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Session>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn begin(&self, location: &Location, lane: Lane) -> Result<Session> {
        let idle = self.idle().pop();
        location.begin(idle, self.purpose, lane)
    }

    pub fn give_back(&self, session: Option<Session>) {
        self.idle().extend(session);
    }
}
