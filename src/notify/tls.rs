//! Builds a TLS client away from the async workers, as that reads the system's certificates.

use super::failure::Failure;

pub async fn build_client<T: Send + 'static>(
    build: impl FnOnce() -> Result<T, String> + Send + 'static,
) -> Result<T, Failure> {
    let built = tokio::task::spawn_blocking(build).await.unwrap_or_else(|error| Err(error.to_string()));
    built.map_err(|cause| Failure::new(format!("cannot set up TLS: {cause}")))
}
