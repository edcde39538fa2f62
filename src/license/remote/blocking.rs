//! Runs work that would hold up an async worker, such as parsing a long reply, on another thread.

use super::fault::Fault;
use crate::domain::Error;

pub async fn run_blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Fault> + Send + 'static,
) -> Result<T, Fault> {
    match tokio::task::spawn_blocking(work).await {
        Ok(result) => result,
        Err(error) => Err(Error::storage(format!("a refresh was abandoned: {error}")).into()),
    }
}
