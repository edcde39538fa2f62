//! Charges, each of which collects one bill, and the cards that pay them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::bill::Line;
use super::claim::Claim;
use super::declines::Debt;
use super::grant::{Grant, Purpose};
use crate::domain::catalog::GatewayKind;
use crate::domain::text::word_enum;
use crate::domain::{BilledUsd, CardId, ChargeId, Error, SubscriptionId, TeamId, Time};

/// Starts a key that follows from what its charge pays for. The keys of format 1 were random hex.
pub const DERIVED_KEY_PREFIX: &str = "sd-";

word_enum! {
    ChargeStatus {
        /// Stored, and perhaps on its way to the gateway.
        Pending = "pending",
        /// Sent, with no clear answer yet.
        Unknown = "unknown",
        Paid = "paid",
        /// Recorded under the `manual` gateway. No money moved.
        Invoiced = "invoiced",
        /// Nothing to collect: it was zero, or went onto the next bill.
        Carried = "carried",
        Declined = "declined",
        /// Not charged, through no fault of the card.
        Failed = "failed",
    }
}

impl ChargeStatus {
    /// Whether it has no outcome yet.
    pub fn is_open(self) -> bool {
        matches!(self, Self::Pending | Self::Unknown)
    }

    /// Whether what it bought has been delivered.
    pub fn is_granted(self) -> bool {
        matches!(self, Self::Paid | Self::Invoiced | Self::Carried)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Charge {
    pub id: ChargeId,
    /// The gateway's idempotency key.
    pub key: String,
    /// The subscription that it is for. A first charge names the one that it would start.
    pub subscription_id: SubscriptionId,
    pub purpose: Purpose,
    pub grant: Grant,
    pub description: String,
    pub lines: Vec<Line>,
    pub subtotal: BilledUsd,
    pub tax: BilledUsd,
    pub total: BilledUsd,
    pub carried: BilledUsd,
    pub gateway: GatewayKind,
    pub card_id: Option<CardId>,
    pub actor: String,
    pub created_at: Time,
    pub status: ChargeStatus,
    /// The gateway's id for the payment.
    pub reference: Option<String>,
    pub error: Option<String>,
    /// How many times it has been claimed for sending.
    pub attempts: u32,
    pub first_sent_at: Option<Time>,
    /// When to ask the gateway next. An open charge with none waits for an operator.
    pub retry_at: Option<Time>,
    pub claim: Option<Claim>,
    pub settled_at: Option<Time>,
}

impl Charge {
    pub fn is_of_format_1(&self) -> bool {
        !self.key.starts_with(DERIVED_KEY_PREFIX)
    }

    /// What due work goes on trying to collect. A purchase is tried once, and so is no debt.
    pub fn debt(&self) -> Option<Debt> {
        match self.purpose {
            Purpose::Renewal => Some(Debt::Renewal(self.subscription_id.clone())),
            Purpose::TopUp => Some(Debt::TopUp),
            Purpose::Subscription | Purpose::Seats | Purpose::PlanChange | Purpose::Pack => None,
        }
    }

    pub fn is_retry_due(&self, now: Time) -> bool {
        self.retry_at.is_some_and(|retry_at| retry_at <= now)
    }

    /// The error for whatever must wait until this charge has an outcome.
    pub fn in_the_way(&self) -> Error {
        Error::conflict(format!(
            "{} ({}) has no outcome yet, so nothing was changed; run `seatdeck tick`, or resolve it",
            self.id, self.description
        ))
    }
}

/// What is known of a card: never its number.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Card {
    pub id: CardId,
    /// The single-use token that it was stored from, which goes on naming it.
    pub token: Option<CardId>,
    pub team_id: Option<TeamId>,
    pub last4: Option<String>,
    pub brand: Option<String>,
    pub expiry_month: Option<u8>,
    pub expiry_year: Option<u16>,
}
