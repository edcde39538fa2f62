//! The default gateway: it records an invoice and moves no money.

use async_trait::async_trait;

use super::gateway::{Attempt, Gateway, Outcome, StoredCard};
use crate::domain::{CardId, Result};

#[derive(Debug, Clone, Copy)]
pub struct Manual;

#[async_trait]
impl Gateway for Manual {
    async fn store_card(&self, card: &CardId) -> Result<StoredCard> {
        Ok(StoredCard::undescribed(card))
    }

    async fn collect(&self, _: &Attempt) -> Outcome {
        Outcome::Invoiced
    }
}
