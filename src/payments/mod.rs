//! Payment gateways behind one trait. They know nothing of seats, credits or the database.

use async_trait::async_trait;

use crate::domain::{CardId, ChargeId, Money, Result, Time};

/// One try at collecting a stored charge.
#[derive(Debug, Clone)]
pub struct Attempt {
    pub charge_id: ChargeId,
    /// The idempotency key: 32 hex digits, the same on every try of this charge.
    pub key: String,
    pub amount: Money,
    pub card: CardId,
    pub description: String,
    /// When an earlier try may have reached the gateway. `None` on the first.
    pub first_sent_at: Option<Time>,
    pub now: Time,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Outcome {
    Paid {
        reference: String,
        last4: Option<String>,
    },
    /// Recorded as owed. No money moved.
    Invoiced,
    /// The card was refused, and nothing was charged.
    Declined(String),
    /// Certainly not charged by this try or an earlier one, through no fault of the card.
    Failed(String),
    /// It may have been charged. Another try with the same key can tell.
    Unknown(String),
    /// It may have been charged, and the gateway cannot say. An operator must look.
    Unresolved(String),
}

/// A card that can be charged again and again.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct StoredCard {
    pub id: CardId,
    pub last4: Option<String>,
    pub brand: Option<String>,
    pub expiry_month: Option<u8>,
    pub expiry_year: Option<u16>,
}

#[async_trait]
pub trait Gateway: Send + Sync {
    /// Turns what the operator gave into a reusable card: a single-use token is stored with the
    /// gateway, and a stored card is described. An unknown card is `Invalid` or `Declined`.
    async fn store_card(&self, card: &CardId) -> Result<StoredCard>;

    /// Sends a charge, or finds out what became of it. Never charges one key twice.
    async fn collect(&self, attempt: &Attempt) -> Outcome;
}
