//! Gathers the requests that arrive while others are being written, so that they share one transaction.
//!
//! A *leader* writes one group after another. A group costs about as much as ten of its requests, so *helpers*
//! take only the requests that have waited long, or that fill a group by themselves.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use tokio::sync::oneshot;
use tokio::time::{Instant, sleep_until};

use super::metering::{FULL_GROUP, Job, Metered, apply_group};
use crate::domain::{Error, ErrorKind, Result};
use crate::store::Store;
use crate::wire::Reply;
use crate::wire::limits::{ReleaseHold, Reserve};
use crate::wire::usage::RecordUsage;
use crate::wire::usage::feeds::NoteDelivery;

const MOST_WAITING: usize = 2048;
const MOST_IN_GROUP: usize = 64;

/// How many helpers there may be, and how long a request waits for the leader before one takes it.
#[derive(Clone, Copy)]
struct Help {
    most_helpers: usize,
    patience: Duration,
}

const ON_A_SERVER: Help = Help { most_helpers: 3, patience: Duration::from_millis(20) };
/// A file has one writer. Its helper only stands in line, so that the writer goes from group to group without a pause.
const ON_A_FILE: Help = Help { most_helpers: 1, patience: Duration::ZERO };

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

struct Waiting<O> {
    job: Job<O>,
    caller: Answer,
    /// When a helper may take it.
    overdue_at: Instant,
}

struct Queue<O> {
    waiting: VecDeque<Waiting<O>>,
    has_leader: bool,
    helpers: usize,
}

struct Group<O> {
    jobs: Vec<Job<O>>,
    callers: Mutex<Vec<Answer>>,
}

/// The requests of one kind.
pub(super) struct Groups<O> {
    store: Store,
    help: Help,
    queue: Arc<Mutex<Queue<O>>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<O: Metered> Queue<O> {
    /// The oldest requests that can share a transaction.
    fn take_group(&mut self) -> Group<O> {
        let mut jobs: Vec<Job<O>> = Vec::new();
        let mut callers = Vec::new();
        let mut weight = 0;
        while let Some(Waiting { job, caller, .. }) = self.waiting.pop_front_if(|Waiting { job, .. }| {
            let has_room = jobs.len() < MOST_IN_GROUP && weight + job.order.weight() <= FULL_GROUP;
            jobs.is_empty() || (has_room && !jobs.iter().any(|other| other.repeats(job)))
        }) {
            weight += job.order.weight();
            jobs.push(job);
            callers.push(caller);
        }
        Group { jobs, callers: Mutex::new(callers) }
    }
}

impl<O: Metered> Groups<O> {
    fn new(store: Store) -> Arc<Self> {
        let help = if store.is_on_server() { ON_A_SERVER } else { ON_A_FILE };
        let queue = Queue { waiting: VecDeque::new(), has_leader: false, helpers: 0 };
        Arc::new(Self { store, help, queue: Arc::new(Mutex::new(queue)) })
    }

    /// Resolves once the job's group is on disk.
    pub async fn submit(self: &Arc<Self>, job: Job<O>) -> Result<Reply> {
        let (caller, answer) = oneshot::channel();
        {
            let mut queue = locked(&self.queue);
            if queue.waiting.len() >= MOST_WAITING {
                return Err(Error::new(ErrorKind::Busy, "too many writes are waiting; try again"));
            }
            let fills_a_group = job.order.weight() > FULL_GROUP / 2 || queue.waiting.len() >= MOST_IN_GROUP;
            let patience = if fills_a_group { Duration::ZERO } else { self.help.patience };
            queue.waiting.push_back(Waiting { job, caller, overdue_at: Instant::now() + patience });
            if !queue.has_leader {
                queue.has_leader = true;
                tokio::spawn(self.clone().lead());
            } else if queue.helpers < self.help.most_helpers {
                queue.helpers += 1;
                tokio::spawn(self.clone().help());
            }
        }
        answer.await.unwrap_or_else(|_| Err(Error::storage("a write was abandoned")))
    }

    async fn lead(self: Arc<Self>) {
        let mut goes_on = true;
        while goes_on {
            let answers = self.write_next_group().await;
            // First, since a caller that has its reply may never let this task run again.
            goes_on = self.keep_leading();
            send_all(answers);
        }
    }

    fn keep_leading(&self) -> bool {
        let mut queue = locked(&self.queue);
        queue.has_leader = !queue.waiting.is_empty();
        queue.has_leader
    }

    async fn help(self: Arc<Self>) {
        while let Some(overdue_at) = self.next_overdue_or_leave() {
            if overdue_at > Instant::now() {
                sleep_until(overdue_at).await;
            } else {
                send_all(self.write_next_group().await);
            }
        }
    }

    fn next_overdue_or_leave(&self) -> Option<Instant> {
        let mut queue = locked(&self.queue);
        let overdue_at = queue.waiting.iter().map(|waiting| waiting.overdue_at).min();
        if overdue_at.is_none() {
            queue.helpers -= 1;
        }
        overdue_at
    }

    /// The group is taken only once its transaction has begun, so that it has all who arrived meanwhile.
    async fn write_next_group(&self) -> Vec<(Answer, Result<Reply>)> {
        let taken = Arc::new(OnceLock::new());
        let queue = self.queue.clone();
        let take = move || taken.get_or_init(|| Arc::new(locked(&queue).take_group())).clone();
        let take_within = take.clone();
        let outcome = self.store.meter(move |txn| apply_group(txn, &take_within().jobs)).await;

        let group = take();
        let count = group.jobs.len();
        let replies = match outcome {
            Ok(replies) => replies,
            Err(error) if count == 1 || matches!(error.kind, ErrorKind::Busy | ErrorKind::Unknown) => {
                vec![Err(error); count]
            }
            Err(_) => self.write_one_by_one(&group).await,
        };
        let callers = std::mem::take(&mut *locked(&group.callers));
        callers.into_iter().zip(replies).collect()
    }

    /// One job's fault must not fail the others.
    async fn write_one_by_one(&self, group: &Arc<Group<O>>) -> Vec<Result<Reply>> {
        let mut replies = Vec::new();
        for place in 0..group.jobs.len() {
            let group = group.clone();
            let outcome = self.store.meter(move |txn| apply_group(txn, &group.jobs[place..=place])).await;
            replies.extend(outcome.unwrap_or_else(|error| vec![Err(error)]));
        }
        replies
    }
}

fn send_all(answers: Vec<(Answer, Result<Reply>)>) {
    for (caller, reply) in answers {
        // A caller that has gone away needs no answer.
        let _ = caller.send(reply);
    }
}
