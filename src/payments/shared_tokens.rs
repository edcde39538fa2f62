//! Where processes on different machines keep the OAuth tokens that they must share.

use std::time::Duration;

use async_trait::async_trait;

use crate::domain::Result;

#[async_trait]
pub trait SharedTokens: Send + Sync + std::fmt::Debug {
    /// What was last published.
    async fn read(&self) -> Result<Option<String>>;

    /// Takes the right to refresh the tokens for this long, unless another process has it.
    async fn try_lease(&self, life: Duration) -> Result<bool>;

    /// Ends the lease, with the new tokens if there are any.
    async fn publish(&self, tokens: Option<String>) -> Result<()>;
}
