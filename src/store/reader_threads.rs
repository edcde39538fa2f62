//! The threads that long reads run on.
//!
//! The allocator keeps a thread's freed memory for that thread. Tokio's blocking threads take turns, so each would
//! come to keep a large report's worth. Here the thread that finished last goes next, and uses its memory again.

use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::oneshot;

use crate::domain::{Error, Result};

type Task = Box<dyn FnOnce() + Send>;

/// A thread ends when its sender is dropped.
#[derive(Clone, Default)]
pub(super) struct ReaderThreads(Arc<Mutex<Vec<Sender<Task>>>>);

impl ReaderThreads {
    fn idle(&self) -> MutexGuard<'_, Vec<Sender<Task>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let abandoned = || Error::storage("a read was abandoned");
        let idle = self.idle().pop();
        let thread = idle.map_or_else(start_thread, Ok)?;
        let (caller, answer) = oneshot::channel();
        let threads = self.clone();
        let same_thread = thread.clone();
        let task = move || {
            let output = work();
            threads.idle().push(same_thread);
            // A caller that has gone away needs no answer.
            let _ = caller.send(output);
        };
        thread.send(Box::new(task)).map_err(|_| abandoned())?;
        answer.await.map_err(|_| abandoned())
    }
}

fn start_thread() -> Result<Sender<Task>> {
    let (sender, tasks) = channel::<Task>();
    let started = std::thread::Builder::new().name("reader".to_owned()).spawn(move || {
        for task in tasks {
            task();
        }
    });
    started.map_err(|error| Error::storage(format!("cannot start a thread: {error}")))?;
    Ok(sender)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn reads_in_turn_share_one_thread_and_a_panic_fails_only_its_own() {
        let threads = ReaderThreads::default();
        let thread_id = || std::thread::current().id();
        assert_eq!(threads.run(thread_id).await.unwrap(), threads.run(thread_id).await.unwrap());
        assert!(threads.run(|| panic!("a fault")).await.is_err());
        assert_eq!(threads.run(|| 7).await.unwrap(), 7);
    }
}
