//! Informer's requests that change seats, with their replies.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::catalog::ChangeType;
use crate::domain::seats::Strategy;
use crate::domain::{BilledUsd, ChargeId, PlanId, SeatId, SubscriptionId, Time, UsageUsd, Username};
use crate::wire::billing::charges::ChargeInfo;
use crate::wire::seats::{BoostInfo, PlanRef, SeatInfo};
use crate::wire::{Patch, or_default, patch};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CreateSeats {
    pub plan_id: PlanId,
    pub quantity: i64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatCounts {
    pub total: i64,
    pub assigned: i64,
    pub unassigned: i64,
}

impl SeatCounts {
    pub fn new(total: i64, assigned: i64) -> Self {
        Self { total, assigned, unassigned: total - assigned }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatsCreated {
    pub created: i64,
    pub plan_id: PlanId,
    pub plan_name: String,
    pub seats: SeatCounts,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UpdateSeat {
    pub id: SeatId,
    /// Null frees the seat.
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Username>)]
    pub username: Patch<Username>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plan_id: Option<PlanId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_total: Option<BilledUsd>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatUpdated {
    #[serde(flatten)]
    pub seat: SeatInfo,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change_type: Option<ChangeType>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change_message: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DeleteSeat {
    pub id: SeatId,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Assign {
    pub username: Username,
    /// An enterprise tenant may leave it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plan_id: Option<PlanId>,
    /// Creates a seat, rather than failing, if no spare may change hands yet.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub create_if_barred: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Assigned {
    #[serde(flatten)]
    pub seat: SeatInfo,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub enterprise: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Unassign {
    pub username: Username,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Unassigned {
    pub success: bool,
    pub username: Username,
    pub seat_id: SeatId,
    pub previous_plan: Option<PlanRef>,
    pub unassigned_at: Option<Time>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Transfer {
    pub from_username: Username,
    pub to_username: Username,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Transferred {
    pub success: bool,
    pub from_username: Username,
    pub to_username: Username,
    pub seat_id: SeatId,
    pub plan: Option<PlanRef>,
    pub transferred_at: Option<Time>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BulkAssign {
    pub usernames: Vec<Username>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plan_id: Option<PlanId>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub create_if_barred: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UserResult {
    pub username: Username,
    pub success: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seat_id: Option<SeatId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BulkAssigned {
    pub success: bool,
    pub assigned: usize,
    pub failed: usize,
    pub results: Vec<UserResult>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BulkUnassign {
    pub usernames: Vec<Username>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BulkUnassigned {
    pub success: bool,
    pub unassigned: usize,
    pub failed: usize,
    pub results: Vec<UserResult>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Boost {
    pub id: SeatId,
    pub amount: UsageUsd,
    /// Refuses the boost if someone else now holds the seat.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_username: Option<Username>,
    /// The id of an audit entry. Refuses the boost if the holder has been given another since then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unboosted_since: Option<i64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Boosted {
    pub id: SeatId,
    pub username: Option<Username>,
    pub boost: BoostInfo,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ChangePlan {
    pub id: SeatId,
    pub plan_id: PlanId,
    #[serde(default, deserialize_with = "or_default")]
    pub strategy: Strategy,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_total: Option<BilledUsd>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_username: Option<Username>,
}

/// Before tax. A negative `netCharge` is credited on the next bill.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Proration {
    pub credit_applied: BilledUsd,
    pub charge_amount: BilledUsd,
    pub net_charge: BilledUsd,
    pub effective_at: Option<Time>,
    pub tax: Option<BilledUsd>,
    pub total: Option<BilledUsd>,
    pub charge_id: Option<ChargeId>,
}

impl Proration {
    /// For a change that charges nothing.
    pub fn free(effective_at: Time) -> Self {
        Self {
            credit_applied: BilledUsd::ZERO,
            charge_amount: BilledUsd::ZERO,
            net_charge: BilledUsd::ZERO,
            effective_at: Some(effective_at),
            tax: Some(BilledUsd::ZERO),
            total: Some(BilledUsd::ZERO),
            charge_id: None,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PlanChanged {
    pub success: bool,
    pub change_type: Option<ChangeType>,
    pub message: String,
    pub seat: SeatInfo,
    pub proration: Option<Proration>,
}

impl From<PlanChanged> for SeatUpdated {
    fn from(changed: PlanChanged) -> Self {
        Self { seat: changed.seat, change_type: changed.change_type, change_message: Some(changed.message) }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CancelPending {
    pub id: SeatId,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PendingCanceled {
    pub success: bool,
    pub message: String,
    pub seat: SeatInfo,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PurchaseSeats {
    pub plan_id: PlanId,
    pub quantity: i64,
    /// By default the oldest active subscription.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subscription_id: Option<SubscriptionId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_total: Option<BilledUsd>,
    /// Once they are paid for, moves people on this plan's unbilled seats onto bought ones.
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "std::ops::Not::not")]
    pub cover: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatsPurchased {
    pub success: bool,
    pub plan_id: PlanId,
    pub plan_name: String,
    pub quantity: u32,
    /// This and the other amounts are null only if a remote server leaves them out.
    pub price_per_seat: Option<BilledUsd>,
    /// For a whole period.
    pub subtotal: Option<BilledUsd>,
    /// For the days of the period that have gone.
    pub proration_credit: Option<BilledUsd>,
    pub tax_estimate: Option<BilledUsd>,
    pub total: Option<BilledUsd>,
    pub billing_date: Option<Time>,
    pub subscription_id: Option<SubscriptionId>,
    pub charge: Option<ChargeInfo>,
}
