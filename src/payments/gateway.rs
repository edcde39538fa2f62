//! What every gateway is asked to do, and the answers that it can give.

use async_trait::async_trait;

use crate::domain::billing::{BilledDays, Payment, Purpose};
use crate::domain::time::HOUR;
use crate::domain::{BilledUsd, CardId, ChargeId, Result, SubscriptionId, Time};

/// How long a key is trusted to replay its reply. Stripe promises 24 hours; Intuit names no figure.
const KEY_LIFE: i64 = 23 * HOUR;

/// One try at collecting a stored charge.
#[derive(Debug, Clone)]
pub struct Attempt {
    pub charge_id: ChargeId,
    /// The idempotency key, which is the same on every try of this charge.
    pub key: String,
    pub amount: BilledUsd,
    pub card: CardId,
    pub description: String,
    /// None for a charge of format 1, which must be sent again just as it was first sent.
    pub pays_for: Option<PaysFor>,
    /// When an earlier try may have reached the gateway. `None` on the first.
    pub first_sent_at: Option<Time>,
    pub now: Time,
}

/// What the gateway is told a charge is for, so that it can later be asked whether that was paid.
#[derive(Debug, Clone)]
pub struct PaysFor {
    /// The database's identity, which its backups share.
    pub tenant: String,
    pub subscription_id: SubscriptionId,
    pub purpose: Purpose,
    pub days: Option<BilledDays>,
}

impl Attempt {
    pub fn is_repeat(&self) -> bool {
        self.first_sent_at.is_some()
    }

    /// Seconds since the gateway may first have seen the key.
    pub(super) fn age(&self) -> i64 {
        self.first_sent_at.map_or(0, |first| self.now - first)
    }

    /// Whether sending the key again could make a second charge.
    pub(super) fn key_may_have_expired(&self) -> bool {
        self.age() >= KEY_LIFE
    }

    /// The outcome of a try that the gateway never looked at, which says nothing of earlier ones.
    pub fn outcome_if_not_read(&self, may_have_acted: bool, why: String) -> Outcome {
        if may_have_acted || self.is_repeat() { Outcome::Unknown(why) } else { Outcome::Failed(why) }
    }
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
    /// The same, and the card must not be tried again: it is stolen, closed or gone.
    HardDeclined(String),
    /// Certainly not charged by this try or an earlier one, through no fault of the card.
    Failed(String),
    /// It may have been charged. Another try with the same key can tell.
    Unknown(String),
    /// It may have been charged, and the gateway cannot say. An operator must look.
    Unresolved(String),
}

/// The gateway's answer to "what have you been paid?".
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum History {
    /// Newest first. It is not complete if there were too many to go through.
    Payments { payments: Vec<Payment>, is_complete: bool },
    /// It could not be reached. The text says why.
    TryLater(String),
    /// It has no way to say, or these credentials may not ask.
    Unavailable,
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

impl StoredCard {
    pub(super) fn undescribed(id: &CardId) -> Self {
        Self { id: id.clone(), last4: None, brand: None, expiry_month: None, expiry_year: None }
    }
}

#[async_trait]
pub trait Gateway: Send + Sync {
    /// Turns what the operator gave into a reusable card: a single-use token is stored with the
    /// gateway, and a stored card is described. An unknown card is `Invalid` or `Declined`.
    async fn store_card(&self, card: &CardId) -> Result<StoredCard>;

    /// Sends a charge, or finds out what became of it. Never charges one key twice.
    async fn collect(&self, attempt: &Attempt) -> Outcome;

    async fn history(&self) -> History {
        History::Unavailable
    }

    /// The outcome of a charge that a payment from `history` stands in for. It charges nothing.
    async fn confirm_payment(&self, _attempt: &Attempt, reference: &str) -> Outcome {
        Outcome::Unresolved(format!("the gateway cannot be asked about {reference}"))
    }
}
