//! WiWebb's member-plan routes, whose fields are in snake case and whose prices are strings.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::catalog::Interval;
use crate::domain::catalog::MemberPlan;
use crate::domain::members::Allowance;
use crate::domain::{Quantity, SubscriptionId, Time, Username};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PriceInfo {
    pub id: u32,
    pub amount: String,
    pub currency: String,
    pub interval: Interval,
    pub trial_period_days: u32,
    pub active: bool,
    pub stripe_price_id: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MemberPlanInfo {
    pub id: u32,
    pub name: String,
    pub description: String,
    pub default: bool,
    pub available: bool,
    pub requires_payment: bool,
    pub requires_invoice: bool,
    pub auto_renew: bool,
    pub daily_time_minutes: Option<u32>,
    pub daily_data_mb: Option<u32>,
    pub stripe_product_id: String,
    pub pricing: Vec<PriceInfo>,
    pub created_at: Option<Time>,
    pub updated_at: Option<Time>,
}

impl From<&MemberPlan> for MemberPlanInfo {
    fn from(plan: &MemberPlan) -> Self {
        let pricing = plan.pricing.iter().map(|price| PriceInfo {
            id: price.id,
            amount: price.amount.to_string(),
            currency: price.currency.clone(),
            interval: price.interval,
            trial_period_days: price.trial_period_days,
            active: price.active,
            stripe_price_id: price.stripe_price_id.clone().unwrap_or_default(),
        });
        Self {
            id: plan.id,
            name: plan.name.clone(),
            description: plan.description.clone(),
            default: plan.default,
            available: plan.available,
            requires_payment: plan.is_paid(),
            requires_invoice: plan.requires_invoice,
            auto_renew: plan.renews(),
            daily_time_minutes: plan.daily_time_minutes,
            daily_data_mb: plan.daily_data_mb,
            stripe_product_id: plan.stripe_product_id.clone().unwrap_or_default(),
            pricing: pricing.collect(),
            created_at: plan.created_at,
            updated_at: plan.updated_at,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MemberPlanRef {
    pub id: u32,
    pub name: String,
    pub description: String,
}

impl From<&MemberPlan> for MemberPlanRef {
    fn from(plan: &MemberPlan) -> Self {
        Self { id: plan.id, name: plan.name.clone(), description: plan.description.clone() }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SubscribeMember {
    pub username: Username,
    pub plan_id: u32,
    pub pricing_id: Option<u32>,
}

/// Clients tell the flows apart by which fields are present.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MemberSubscribed {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checkout_url: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_secret: Option<String>,
    pub subscription_id: SubscriptionId,
    pub status: Status,
    pub plan: MemberPlanRef,
    pub current_period_end: Option<Time>,
    pub trial_end: Option<Time>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct CancelMember {
    pub username: Username,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct CanceledPlan {
    pub id: SubscriptionId,
    pub status: Status,
    pub canceled_at: Option<Time>,
    pub current_period_end: Option<Time>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MemberCanceled {
    pub message: String,
    pub subscription: CanceledPlan,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MemberStatus {
    pub subscription_id: SubscriptionId,
    pub status: Status,
    pub plan: MemberPlanRef,
    pub current_period_start: Option<Time>,
    pub current_period_end: Option<Time>,
    pub trial_end: Option<Time>,
    pub cancel_at_period_end: bool,
    pub canceled_at: Option<Time>,
}

impl MemberStatus {
    pub fn new(subscription: &Subscription, plan: &MemberPlan) -> Self {
        let membership = subscription.membership.as_ref();
        let stops = subscription.status == Status::Canceled
            || membership.is_some_and(|membership| !membership.renews);
        Self {
            subscription_id: subscription.id.clone(),
            status: subscription.status,
            plan: plan.into(),
            current_period_start: subscription.period_start,
            current_period_end: subscription.period_end,
            trial_end: membership.and_then(|membership| membership.trial_end),
            cancel_at_period_end: stops && subscription.period_end.is_some(),
            canceled_at: subscription.canceled_at,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct DailyUsage {
    pub time_used_minutes: Quantity,
    pub data_used_mb: Quantity,
    pub time_remaining_minutes: Option<Quantity>,
    pub data_remaining_mb: Option<Quantity>,
    pub reset_at: Time,
}

/// A null limit is unlimited.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MemberLimits {
    pub plan: MemberPlanRef,
    pub daily_time_minutes: Option<u32>,
    pub daily_data_mb: Option<u32>,
    pub usage: DailyUsage,
}

impl MemberLimits {
    pub fn new(plan: &MemberPlan, Allowance { time, data, resets_at }: Allowance) -> Self {
        Self {
            plan: plan.into(),
            daily_time_minutes: time.limit,
            daily_data_mb: data.limit,
            usage: DailyUsage {
                time_used_minutes: time.used,
                data_used_mb: data.used,
                time_remaining_minutes: time.remaining(),
                data_remaining_mb: data.remaining(),
                reset_at: resets_at,
            },
        }
    }
}

/// A user who has subscribed to a plan, now or before.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Member {
    pub username: Username,
    #[serde(flatten)]
    pub status: MemberStatus,
    pub limits: Option<MemberLimits>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Members {
    pub members: Vec<Member>,
}
