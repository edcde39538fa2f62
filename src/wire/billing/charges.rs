//! Charges, and an operator's verdict on one.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::billing::{Charge, ChargeStatus, Line, Purpose};
use crate::domain::catalog::GatewayKind;
use crate::domain::{BilledUsd, CardId, ChargeId, SubscriptionId, Time};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ChargeInfo {
    pub id: ChargeId,
    pub created_at: Time,
    pub status: ChargeStatus,
    pub purpose: Purpose,
    pub subscription_id: SubscriptionId,
    pub description: String,
    pub lines: Vec<Line>,
    pub subtotal: BilledUsd,
    pub tax: BilledUsd,
    pub total: BilledUsd,
    pub gateway: GatewayKind,
    pub card_id: Option<CardId>,
    /// The gateway's id for the payment.
    pub reference: Option<String>,
    pub error: Option<String>,
    pub actor: String,
    pub attempts: u32,
    /// When the gateway is next asked. An open charge with none waits for an operator.
    pub retry_at: Option<Time>,
    pub settled_at: Option<Time>,
}

impl From<Charge> for ChargeInfo {
    fn from(charge: Charge) -> Self {
        Self {
            id: charge.id,
            created_at: charge.created_at,
            status: charge.status,
            purpose: charge.purpose,
            subscription_id: charge.subscription_id,
            description: charge.description,
            lines: charge.lines,
            subtotal: charge.subtotal,
            tax: charge.tax,
            total: charge.total,
            gateway: charge.gateway,
            card_id: charge.card_id,
            reference: charge.reference,
            error: charge.error,
            actor: charge.actor,
            attempts: charge.attempts,
            retry_at: charge.retry_at,
            settled_at: charge.settled_at,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Charges {
    pub charges: Vec<ChargeInfo>,
}

/// What an operator has found out about a charge.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub enum Verdict {
    /// The gateway took the money: grant what it bought.
    Paid,
    /// It did not.
    Failed,
    /// Ask the gateway again now.
    Retry,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ResolveCharge {
    pub id: ChargeId,
    pub outcome: Verdict,
    pub reference: Option<String>,
}
