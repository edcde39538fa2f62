//! Seat subscriptions, quotes, charges and cards.

pub mod charges;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::charges::{ChargeInfo, Charges, ResolveCharge, Verdict};
use super::credits::PurchasePack;
use super::members::SubscribeMember;
use super::seats::changes::{ChangePlan, PurchaseSeats};
use super::seats::known_standing;
use super::{Patch, or_default, patch};
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::billing::{Card, Line};
use crate::domain::catalog::{ChangeType, Cycle, GatewayKind};
use crate::domain::seats::{Holding, Strategy};
use crate::domain::{BilledUsd, CardId, PlanId, SeatId, SubscriptionId, TeamId, Time, UsageUsd, Username};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SubscriptionSeat {
    pub id: SeatId,
    pub plan_slug: Option<String>,
    pub username: Option<Username>,
    pub assigned_at: Option<Time>,
    pub weekly_budget: Option<UsageUsd>,
    pub weekly_cost_used: Option<UsageUsd>,
    pub session_budget: Option<UsageUsd>,
    pub session_cost_used: Option<UsageUsd>,
    /// Unix seconds.
    pub exp: Option<i64>,
    pub sig: Option<String>,
}

impl SubscriptionSeat {
    pub fn new(holding: &Holding, now: Time) -> Self {
        let Holding { seat, plan, user, .. } = holding;
        let standing = known_standing(holding, now);
        Self {
            id: seat.id.clone(),
            plan_slug: Some(plan.slug.clone()),
            username: user.as_ref().map(|user| user.username.clone()),
            assigned_at: seat.assigned_at,
            weekly_budget: standing.map(|standing| standing.week.budget),
            weekly_cost_used: standing.map(|standing| standing.week.used),
            session_budget: standing.map(|standing| standing.session.budget),
            session_cost_used: standing.map(|standing| standing.session.used),
            exp: seat.exp.map(Time::unix),
            sig: seat.sig.clone(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatSubscription {
    pub id: SubscriptionId,
    pub status: Status,
    /// The cycle that the next renewal bills, which `amount` and `taxes` are for.
    pub billing_cycle: Option<Cycle>,
    pub current_cycle: Option<Cycle>,
    pub amount: Option<BilledUsd>,
    pub taxes: Option<BilledUsd>,
    /// Added to the next bill, before tax. A credit is negative.
    pub carry: Option<BilledUsd>,
    pub card_id: Option<CardId>,
    pub card_last4: Option<String>,
    pub next_billing_date: Option<Time>,
    pub current_period_start: Option<Time>,
    pub current_period_end: Option<Time>,
    /// When a failed renewal is next tried.
    pub retry_at: Option<Time>,
    pub team_id: Option<TeamId>,
    pub team_name: Option<String>,
    #[serde(default, deserialize_with = "or_default")]
    pub seats: Vec<SubscriptionSeat>,
    pub created_at: Option<Time>,
    pub canceled_at: Option<Time>,
}

impl SeatSubscription {
    pub fn new(
        subscription: &Subscription,
        team_name: Option<String>,
        seats: Vec<SubscriptionSeat>,
        now: Time,
    ) -> Self {
        Self {
            id: subscription.id.clone(),
            status: subscription.status_at(now),
            billing_cycle: subscription.renewal_interval().map(Cycle::of),
            current_cycle: subscription.interval.map(Cycle::of),
            amount: subscription.amount,
            taxes: subscription.taxes,
            carry: Some(subscription.carry),
            card_id: subscription.card_id.clone(),
            card_last4: subscription.card_last4.clone(),
            next_billing_date: subscription.next_bill(),
            current_period_start: subscription.period_start,
            current_period_end: subscription.period_end,
            retry_at: subscription.retry_at(),
            team_id: subscription.team_id.clone(),
            team_name,
            seats,
            created_at: subscription.created_at,
            canceled_at: subscription.canceled_at,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Subscriptions {
    pub subscriptions: Vec<SeatSubscription>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatOrder {
    pub plan_slug: PlanId,
    pub quantity: i64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CreateSubscription {
    pub card_id: CardId,
    #[serde(default, deserialize_with = "or_default")]
    pub billing_cycle: Cycle,
    pub seats: Vec<SeatOrder>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub team_id: Option<TeamId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_total: Option<BilledUsd>,
    /// Move the holders of unbilled seats onto the new seats, as `seats cover` does.
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "std::ops::Not::not")]
    pub cover: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SubscriptionCreated {
    pub subscription: SeatSubscription,
    pub charge: Option<ChargeInfo>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UpdateSubscription {
    pub id: SubscriptionId,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub card_id: Option<CardId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub billing_cycle: Option<Cycle>,
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<TeamId>)]
    pub team_id: Patch<TeamId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CancelSubscription {
    pub id: SubscriptionId,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ReactivateSubscription {
    pub id: SubscriptionId,
}

/// The body of the write to be priced; for a plan change, with its `seatId`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct GetQuote {
    pub seats: Option<Vec<SeatOrder>>,
    pub billing_cycle: Option<Cycle>,
    pub pack_slug: Option<String>,
    pub seat_id: Option<SeatId>,
    pub plan_id: Option<PlanId>,
    pub strategy: Option<Strategy>,
    pub quantity: Option<i64>,
    pub subscription_id: Option<SubscriptionId>,
    /// The member plan to price, as subscribing would be asked for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub member: Option<SubscribeMember>,
}

impl From<&SubscribeMember> for GetQuote {
    fn from(order: &SubscribeMember) -> Self {
        Self { member: Some(order.clone()), ..Self::default() }
    }
}

impl From<&CreateSubscription> for GetQuote {
    fn from(order: &CreateSubscription) -> Self {
        Self { seats: Some(order.seats.clone()), billing_cycle: Some(order.billing_cycle), ..Self::default() }
    }
}

impl From<&PurchaseSeats> for GetQuote {
    fn from(order: &PurchaseSeats) -> Self {
        let PurchaseSeats { plan_id, quantity, subscription_id, .. } = order.clone();
        Self { plan_id: Some(plan_id), quantity: Some(quantity), subscription_id, ..Self::default() }
    }
}

impl From<&ChangePlan> for GetQuote {
    fn from(order: &ChangePlan) -> Self {
        let ChangePlan { id, plan_id, strategy, .. } = order.clone();
        Self { seat_id: Some(id), plan_id: Some(plan_id), strategy: Some(strategy), ..Self::default() }
    }
}

impl From<&PurchasePack> for GetQuote {
    fn from(order: &PurchasePack) -> Self {
        Self { pack_slug: Some(order.pack_slug.clone()), quantity: order.quantity, ..Self::default() }
    }
}

/// The bill that follows a purchase.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NextBill {
    pub at: Time,
    /// With tax.
    pub total: BilledUsd,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Quote {
    pub description: String,
    pub lines: Vec<Line>,
    pub subtotal: BilledUsd,
    /// Null if a remote server does not say.
    pub tax: Option<BilledUsd>,
    /// What is charged now, and what the write takes as `expectedTotal`.
    pub total: BilledUsd,
    pub gateway: Option<GatewayKind>,
    /// The stored card that pays, where the write names none.
    pub card: Option<String>,
    pub change_type: Option<ChangeType>,
    pub effective_at: Time,
    pub renewal: Option<NextBill>,
}

impl Quote {
    pub fn free(description: String, now: Time) -> Self {
        Self {
            description,
            lines: Vec::new(),
            subtotal: BilledUsd::ZERO,
            tax: Some(BilledUsd::ZERO),
            total: BilledUsd::ZERO,
            gateway: None,
            card: None,
            change_type: None,
            effective_at: now,
            renewal: None,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AddCard {
    pub card_id: CardId,
    pub team_id: Option<TeamId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RemoveCard {
    pub id: CardId,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Cards {
    pub cards: Vec<Card>,
}

/// The key that verifies seats' signatures.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PublicKey {
    pub algorithm: String,
    /// 32 bytes, in base64.
    pub public_key: String,
}
