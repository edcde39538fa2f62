//! The one thread that writes. Jobs that arrive together share a commit, and so its sync to disk.

use std::sync::mpsc::{Receiver, SyncSender, TrySendError, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use super::boxed::{Output, Work};
use super::txn::Session;
use crate::domain::{Error, ErrorKind, Result};

pub const QUEUE_DEPTH: usize = 2048;
/// How long a commit goes on taking jobs, which bounds the wait of its first and of other processes.
const GROUP_COMMIT_WINDOW: Duration = Duration::from_millis(10);

/// Answers a job's caller, given how the commit went.
type Answer = Box<dyn FnOnce(Result<()>) + Send>;
/// Does a job's work. If that fails the caller has been answered, and its changes must be undone.
type Job = Box<dyn FnOnce(Result<&mut Session>) -> Option<Answer> + Send>;

pub(super) struct Writer {
    queue: Option<SyncSender<Job>>,
    thread: Option<JoinHandle<()>>,
}

impl Writer {
    pub fn start(connect: impl Fn() -> Result<Session> + Send + 'static) -> Self {
        let (queue, jobs) = sync_channel(QUEUE_DEPTH);
        let thread = std::thread::spawn(move || run_jobs(&jobs, connect));
        Self { queue: Some(queue), thread: Some(thread) }
    }

    /// Resolves once the work is on disk, or has been undone.
    pub async fn write(&self, work: Work) -> Result<Output> {
        let (caller, answer) = oneshot::channel();
        if let Some(queue) = &self.queue
            && let Err(TrySendError::Full(_)) = queue.try_send(job(work, caller))
        {
            return Err(Error::new(ErrorKind::Busy, "too many writes are waiting; try again"));
        }
        answer.await.unwrap_or_else(|_| Err(Error::storage("the database's writer has stopped")))
    }
}

impl Drop for Writer {
    /// Lets the connection close, which merges the write-ahead log back into the file.
    fn drop(&mut self) {
        self.queue = None;
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

/// A caller that has gone away needs no answer, so a failure to send one is ignored.
fn job(work: Work, caller: oneshot::Sender<Result<Output>>) -> Job {
    Box::new(move |session| match session.and_then(|session| session.run(work)) {
        Ok(output) => Some(Box::new(move |committed: Result<()>| {
            let _ = caller.send(committed.and(Ok(output)));
        })),
        Err(error) => {
            let _ = caller.send(Err(error));
            None
        }
    })
}

/// Connects for the first job, and again for the next if that fails.
fn run_jobs(jobs: &Receiver<Job>, connect: impl Fn() -> Result<Session>) {
    let mut connected: Option<Session> = None;
    while let Ok(first) = jobs.recv() {
        match connected.take().map_or_else(&connect, Ok) {
            Ok(session) => commit_group(connected.insert(session), first, jobs),
            Err(error) => {
                first(Err(error));
            }
        }
    }
}

fn execute(session: &Session, sql: &str) -> Result<()> {
    session.connection.prepare_cached(sql)?.raw_execute()?;
    Ok(())
}

fn commit_group(session: &mut Session, first: Job, jobs: &Receiver<Job>) {
    if let Err(error) = execute(session, "BEGIN IMMEDIATE") {
        first(Err(error));
        return;
    }
    let started = Instant::now();
    // The first job needs no savepoint, which spares a large one from journalling every page twice.
    let Some(answer) = first(Ok(session)) else { return roll_back(session) };
    let mut answers = vec![answer];
    let mut outcome = Ok(());
    while outcome.is_ok() && started.elapsed() < GROUP_COMMIT_WINDOW {
        let Ok(job) = jobs.try_recv() else { break };
        outcome = run_in_savepoint(session, job, &mut answers);
    }
    let outcome = outcome.and_then(|()| execute(session, "COMMIT"));
    if outcome.is_err() {
        roll_back(session);
    }
    for answer in answers {
        answer(outcome.clone());
    }
}

fn run_in_savepoint(session: &mut Session, job: Job, answers: &mut Vec<Answer>) -> Result<()> {
    let opened = execute(session, "SAVEPOINT job");
    match job(opened.map(|()| &mut *session)) {
        Some(answer) => answers.push(answer),
        None if session.connection.is_autocommit() => {
            return Err(Error::storage("the database undid this write; check that the disk is not full"));
        }
        None => execute(session, "ROLLBACK TO job")?,
    }
    execute(session, "RELEASE job")
}

fn roll_back(session: &mut Session) {
    // SQLite may have rolled back already, as it does when the disk is full.
    let _ = execute(session, "ROLLBACK");
    session.catalog = None;
}
