//! Gathers the requests that arrive while others are being written, so that they share one transaction.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::oneshot;

use super::metering::{FULL_GROUP, Job, Metered, apply_group};
use crate::domain::{Error, ErrorKind, Result};
use crate::store::Store;
use crate::wire::Reply;
use crate::wire::limits::{ReleaseHold, Reserve};
use crate::wire::usage::RecordUsage;
use crate::wire::usage::feeds::NoteDelivery;

const MOST_WAITING: usize = 2048;
const MOST_IN_GROUP: usize = 64;
/// While one group waits for the disk or for a lock, the next is worked out. More would only be smaller.
const USUAL_WORKERS: usize = 2;
/// For batches that fill a group by themselves.
const MOST_WORKERS: usize = 4;

type Answer = oneshot::Sender<Result<Reply>>;

pub(super) struct Metering {
    pub events: Arc<Groups<RecordUsage>>,
    pub reservations: Arc<Groups<Reserve>>,
    pub releases: Arc<Groups<ReleaseHold>>,
    pub deliveries: Arc<Groups<NoteDelivery>>,
}

impl Metering {
    pub fn new(store: &Store) -> Self {
        Self {
            events: Groups::new(store.clone()),
            reservations: Groups::new(store.clone()),
            releases: Groups::new(store.clone()),
            deliveries: Groups::new(store.clone()),
        }
    }
}

struct Queue<O> {
    waiting: VecDeque<(Job<O>, Answer)>,
    workers: usize,
}

/// The requests of one kind.
pub(super) struct Groups<O> {
    store: Store,
    queue: Mutex<Queue<O>>,
}

impl<O: Metered> Groups<O> {
    fn new(store: Store) -> Arc<Self> {
        Arc::new(Self { store, queue: Mutex::new(Queue { waiting: VecDeque::new(), workers: 0 }) })
    }

    fn queue(&self) -> MutexGuard<'_, Queue<O>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Resolves once the job's group is on disk.
    pub async fn submit(self: &Arc<Self>, job: Job<O>) -> Result<Reply> {
        let (caller, answer) = oneshot::channel();
        {
            let mut queue = self.queue();
            if queue.waiting.len() >= MOST_WAITING {
                return Err(Error::new(ErrorKind::Busy, "too many writes are waiting; try again"));
            }
            let most_workers = if job.order.weight() > FULL_GROUP / 2 { MOST_WORKERS } else { USUAL_WORKERS };
            queue.waiting.push_back((job, caller));
            if queue.workers < most_workers {
                queue.workers += 1;
                tokio::spawn(self.clone().work());
            }
        }
        answer.await.unwrap_or_else(|_| Err(Error::storage("a write was abandoned")))
    }

    async fn work(self: Arc<Self>) {
        let mut next = self.take_group();
        while let Some((jobs, callers)) = next {
            let replies = self.write(jobs).await;
            // First, since a caller that has its reply may never let this task run again.
            next = self.take_group();
            for (caller, reply) in callers.into_iter().zip(replies) {
                // A caller that has gone away needs no answer.
                let _ = caller.send(reply);
            }
        }
    }

    /// With nothing waiting, it counts this worker as stopped.
    fn take_group(&self) -> Option<(Vec<Job<O>>, Vec<Answer>)> {
        let mut queue = self.queue();
        let mut jobs: Vec<Job<O>> = Vec::new();
        let mut callers = Vec::new();
        let mut weight = 0;
        while let Some((job, caller)) = queue.waiting.pop_front_if(|(job, _)| {
            let has_room = jobs.len() < MOST_IN_GROUP && weight + job.order.weight() <= FULL_GROUP;
            jobs.is_empty() || (has_room && !jobs.iter().any(|other| other.repeats(job)))
        }) {
            weight += job.order.weight();
            jobs.push(job);
            callers.push(caller);
        }
        if jobs.is_empty() {
            queue.workers -= 1;
            return None;
        }
        Some((jobs, callers))
    }

    /// One job's fault must not fail the others, so after a failure each is tried by itself.
    async fn write(&self, jobs: Vec<Job<O>>) -> Vec<Result<Reply>> {
        let jobs: Arc<[Job<O>]> = jobs.into();
        let write_part = |part: std::ops::Range<usize>| {
            let jobs = jobs.clone();
            self.store.meter(move |txn| apply_group(txn, &jobs[part]))
        };
        match write_part(0..jobs.len()).await {
            Ok(replies) => replies,
            Err(error) if jobs.len() == 1 || matches!(error.kind, ErrorKind::Busy | ErrorKind::Unknown) => {
                vec![Err(error); jobs.len()]
            }
            Err(_) => {
                let mut replies = Vec::new();
                for place in 0..jobs.len() {
                    replies
                        .extend(write_part(place..place + 1).await.unwrap_or_else(|error| vec![Err(error)]));
                }
                replies
            }
        }
    }
}
