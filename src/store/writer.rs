//! The one thread that writes. Jobs that arrive together share a commit, and so its sync to disk.

use std::sync::mpsc::{Receiver, SyncSender, TrySendError, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use super::boxed::{Output, Work};
use super::engine::Engine;
use super::lanes::{Lane, Purpose, Workload};
use super::location::Location;
use super::session::Session;
use super::sqlite::Checkpoints;
use crate::domain::{Error, ErrorKind, Result};

pub const QUEUE_DEPTH: usize = 2048;
/// How long a commit goes on taking jobs, which bounds the wait of its first and of other processes.
const GROUP_COMMIT_WINDOW: Duration = Duration::from_millis(10);

/// Answers a job's caller, given how the commit went.
type Answer = Box<dyn FnOnce(Result<()>) + Send>;
/// Does a job's work. If that fails the caller has been answered, and its changes must be undone.
type Job = Box<dyn FnOnce(Result<&mut Session>) -> Option<Answer> + Send>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Commit {
    /// With whatever is being written when it arrives.
    Shared,
    /// For work that is itself a group of requests, which grows while it waits.
    Own,
}

pub(super) struct Writer {
    queue: Option<SyncSender<(Job, Commit)>>,
    thread: Option<JoinHandle<()>>,
}

impl Writer {
    pub fn start(location: Location, purpose: Purpose) -> Self {
        let (queue, jobs) = sync_channel(QUEUE_DEPTH);
        let thread = std::thread::spawn(move || run_jobs(jobs, &location, purpose));
        Self { queue: Some(queue), thread: Some(thread) }
    }

    /// Resolves once the work is on disk, or has been undone.
    pub async fn write(&self, work: Work, commit: Commit) -> Result<Output> {
        let (caller, answer) = oneshot::channel();
        if let Some(queue) = &self.queue
            && let Err(TrySendError::Full(_)) = queue.try_send((job(work, caller), commit))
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
        // A job that was abandoned can hold the last handle, and the thread cannot wait for itself.
        let is_another = |thread: &mut JoinHandle<()>| thread.thread().id() != std::thread::current().id();
        if let Some(thread) = self.thread.take_if(is_another) {
            let _ = thread.join();
        }
    }
}

/// A caller that has gone away needs no answer, so a failure to send one is ignored.
fn job(work: Work, caller: oneshot::Sender<Result<Output>>) -> Job {
    Box::new(move |session| match session.and_then(|session| run(session, work)) {
        Ok(output) => Some(Box::new(move |committed: Result<()>| {
            let _ = caller.send(committed.and(Ok(output)));
        })),
        Err(error) => {
            let _ = caller.send(Err(error));
            None
        }
    })
}

fn run(session: &mut Session, work: Work) -> Result<Output> {
    let output = session.run(work)?;
    session.flush()?;
    Ok(output)
}

/// Connects for the first job, and again for the next if that fails.
fn run_jobs(queue: Receiver<(Job, Commit)>, location: &Location, purpose: Purpose) {
    let mut jobs = Jobs { queue, held_back: None };
    let mut idle: Option<Session> = None;
    let mut checkpoints = match (location, purpose) {
        (Location::File(path), Purpose::Writing(Workload::Server)) => Some(Checkpoints::of(path.clone())),
        _ => None,
    };
    while let Some(first) = jobs.next_first() {
        match location.begin(idle.take(), purpose, Lane::Exclusive) {
            Ok(session) => idle = commit_group(session, first, &mut jobs),
            Err(error) => {
                first(Err(error));
            }
        }
        if let Some(checkpoints) = &mut checkpoints
            && let Some(Engine::Sqlite(connection)) = idle.as_ref().map(Session::engine)
            && let Err(error) = checkpoints.follow(connection)
        {
            // The log is as safe as the file, and the next commit tries again.
            tracing::debug!("no checkpoint was made: {error}");
        }
    }
}

struct Jobs {
    queue: Receiver<(Job, Commit)>,
    /// It would not share the last commit, and so begins the next.
    held_back: Option<Job>,
}

impl Jobs {
    fn next_first(&mut self) -> Option<Job> {
        self.held_back.take().or_else(|| self.queue.recv().ok().map(|(job, _)| job))
    }

    fn next_to_share(&mut self) -> Option<Job> {
        let (job, commit) = self.queue.try_recv().ok()?;
        if commit == Commit::Shared {
            return Some(job);
        }
        self.held_back = Some(job);
        None
    }
}

/// Gives the session back if it can be used again.
fn commit_group(mut session: Session, first: Job, jobs: &mut Jobs) -> Option<Session> {
    let started = Instant::now();
    // The first job needs no savepoint, which spares a large one from journalling every page twice.
    let Some(answer) = first(Ok(&mut session)) else { return session.roll_back() };
    let mut answers = vec![answer];
    let mut outcome = Ok(());
    while outcome.is_ok() && started.elapsed() < GROUP_COMMIT_WINDOW {
        let Some(job) = jobs.next_to_share() else { break };
        outcome = run_in_savepoint(&mut session, job, &mut answers);
    }
    let outcome = outcome.and_then(|()| session.commit());
    let idle = if outcome.is_ok() { Some(session) } else { session.roll_back() };
    for answer in answers {
        answer(outcome.clone());
    }
    idle
}

fn run_in_savepoint(session: &mut Session, job: Job, answers: &mut Vec<Answer>) -> Result<()> {
    let opened = session.open_savepoint();
    match job(opened.map(|()| &mut *session)) {
        Some(answer) => answers.push(answer),
        None => session.undo_to_savepoint()?,
    }
    session.release_savepoint()
}
