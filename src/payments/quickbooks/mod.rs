//! QuickBooks Payments: cards on file, and charges that are safe to repeat.

mod cards;
mod charges;
mod client;
mod oauth;

use async_trait::async_trait;
pub use client::QuickBooks;

use super::gateway::{Attempt, Gateway, Outcome, StoredCard};
use crate::domain::{CardId, Result};

#[async_trait]
impl Gateway for QuickBooks {
    async fn store_card(&self, card: &CardId) -> Result<StoredCard> {
        self.put_on_file(card).await
    }

    async fn collect(&self, attempt: &Attempt) -> Outcome {
        self.charge(attempt).await
    }
}
