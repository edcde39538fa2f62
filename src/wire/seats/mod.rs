//! Seats as Informer's routes show them.

pub mod changes;
pub mod cover;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::catalog::{Catalog, Plan, Tier};
use crate::domain::directory::User;
use crate::domain::limits::{BoostTotal, Standing};
use crate::domain::seats::{Finding, Holding};
use crate::domain::{Email, PlanId, SeatId, SubscriptionId, TeamId, Time, UsageUsd, Username};
use crate::wire::or_default;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PlanRef {
    pub id: PlanId,
    pub name: String,
    pub slug: Option<String>,
    pub icon: Option<String>,
    pub tier: Option<Tier>,
    #[serde(default, deserialize_with = "or_default")]
    pub tiers: Vec<Tier>,
    pub weekly_budget: Option<UsageUsd>,
    pub session_budget: Option<UsageUsd>,
    pub purchasable: Option<bool>,
}

impl PlanRef {
    /// A plan of which only the id is known so far.
    pub fn bare(id: PlanId) -> Self {
        Self {
            id,
            name: String::new(),
            slug: None,
            icon: None,
            tier: None,
            tiers: Vec::new(),
            weekly_budget: None,
            session_budget: None,
            purchasable: None,
        }
    }
}

impl From<&Plan> for PlanRef {
    fn from(plan: &Plan) -> Self {
        Self {
            id: plan.id.clone(),
            name: plan.name.clone(),
            slug: Some(plan.slug.clone()),
            icon: plan.icon.clone(),
            tier: plan.top_tier(),
            tiers: plan.tiers.clone(),
            weekly_budget: Some(plan.weekly_budget),
            session_budget: Some(plan.session_budget),
            purchasable: Some(plan.purchasable),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PendingPlan {
    pub id: PlanId,
    pub name: String,
    pub slug: Option<String>,
    pub effective_at: Option<Time>,
}

/// A seat as lists show it. Counters that a remote server did not report are null.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatInfo {
    pub id: SeatId,
    pub plan: PlanRef,
    pub pending_plan: Option<PendingPlan>,
    pub username: Option<Username>,
    pub display_name: Option<String>,
    pub assigned_at: Option<Time>,
    pub assigned_by: Option<String>,
    pub weekly_cost_used: Option<UsageUsd>,
    pub session_cost_used: Option<UsageUsd>,
    pub weekly_period_start: Option<Time>,
    pub session_period_start: Option<Time>,
    /// Null for an unbilled seat.
    pub subscription_id: Option<SubscriptionId>,
    /// Whether the next renewal leaves it out.
    #[serde(default)]
    pub dropping: bool,
    /// Unix seconds.
    pub exp: Option<i64>,
    pub sig: Option<String>,
    /// What a cache found when it checked the seat.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finding: Option<Finding>,
}

/// The standing of a seat whose counters are known.
pub(super) fn known_standing(holding: &Holding, now: Time) -> Option<Standing> {
    (holding.seat.finding != Some(Finding::UsageUnknown)).then(|| holding.standing(now))
}

impl SeatInfo {
    pub fn new(holding: &Holding, catalog: &Catalog, now: Time) -> Self {
        let Holding { seat, plan, user, .. } = holding;
        let standing = known_standing(holding, now);
        let held = standing.filter(|_| seat.holder.is_some());
        let pending = seat.pending_plan_id.as_ref().and_then(|id| catalog.plan(id).ok());
        let mut shown = PlanRef::from(plan);
        if standing.is_none() {
            shown.weekly_budget = shown.weekly_budget.filter(|budget| budget.is_positive());
            shown.session_budget = shown.session_budget.filter(|budget| budget.is_positive());
        }
        Self {
            id: seat.id.clone(),
            plan: shown,
            pending_plan: pending.map(|plan| PendingPlan {
                id: plan.id.clone(),
                name: plan.name.clone(),
                slug: Some(plan.slug.clone()),
                effective_at: seat.exp,
            }),
            username: user.as_ref().map(|user| user.username.clone()),
            display_name: user.as_ref().map(|user| user.shown_name().to_owned()),
            assigned_at: seat.assigned_at,
            assigned_by: seat.assigned_by.clone(),
            weekly_cost_used: standing.map(|standing| standing.week.used),
            session_cost_used: standing.map(|standing| standing.session.used),
            weekly_period_start: held.and_then(|standing| standing.week.period).map(|week| week.start),
            session_period_start: held
                .and_then(|standing| standing.session.period)
                .map(|session| session.start),
            subscription_id: seat.subscription_id.clone(),
            dropping: seat.dropping,
            exp: seat.exp.map(Time::unix),
            sig: seat.sig.clone(),
            finding: seat.finding_at(now),
        }
    }
}

/// The filters of `GET /api/ai-seats`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatQuery {
    pub plan_id: Option<PlanId>,
    pub assigned: Option<bool>,
    pub unassigned: Option<bool>,
    pub transfer_eligible: Option<bool>,
    pub include_all_users: Option<bool>,
}

impl SeatQuery {
    pub fn is_about_users(&self) -> bool {
        [self.unassigned, self.transfer_eligible, self.include_all_users].contains(&Some(true))
    }
}

/// Seats, or users for the filters that ask about people.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub enum SeatListing {
    Seats(Vec<SeatInfo>),
    Users(Vec<SeatedUser>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatedUser {
    pub username: Username,
    pub display_name: String,
    pub has_seat: bool,
    pub plan: Option<PlanRef>,
    pub seat: Option<SeatInfo>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatHolder {
    pub username: Username,
    pub display_name: String,
    pub email: Option<Email>,
    pub team_id: Option<TeamId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BoostInfo {
    pub budget: UsageUsd,
    pub used: UsageUsd,
    pub remaining: UsageUsd,
    pub expires_at: Option<Time>,
}

impl From<BoostTotal> for BoostInfo {
    fn from(boost: BoostTotal) -> Self {
        Self {
            budget: boost.budget,
            used: boost.used,
            remaining: boost.remaining(),
            expires_at: boost.expires_at,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeatDetail {
    #[serde(flatten)]
    pub seat: SeatInfo,
    pub user: Option<SeatHolder>,
    pub boost: Option<BoostInfo>,
    pub weekly_remaining: Option<UsageUsd>,
    pub session_remaining: Option<UsageUsd>,
}

impl SeatDetail {
    pub fn new(holding: &Holding, catalog: &Catalog, now: Time) -> Self {
        let standing = known_standing(holding, now);
        Self {
            seat: SeatInfo::new(holding, catalog, now),
            user: holding.user.as_ref().map(|user| SeatHolder {
                username: user.username.clone(),
                display_name: user.shown_name().to_owned(),
                email: user.email.clone(),
                team_id: user.team_id.clone(),
            }),
            boost: standing
                .map(|standing| standing.boost)
                .filter(|boost| boost.expires_at.is_some())
                .map(Into::into),
            weekly_remaining: standing.map(|standing| standing.week.remaining()),
            session_remaining: standing.map(|standing| standing.session.remaining()),
        }
    }
}

/// A user's seat and budget. All but the name is null for a user with no seat.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UserBudget {
    pub username: Username,
    pub seat: Option<SeatInfo>,
    pub budget: Option<Budget>,
    pub periods: Option<Periods>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Budget {
    pub weekly_used: UsageUsd,
    pub weekly_remaining: UsageUsd,
    pub session_used: UsageUsd,
    pub session_remaining: UsageUsd,
    pub boost_remaining: UsageUsd,
    pub total_remaining: UsageUsd,
    /// The boost and the smaller of the two remainders.
    pub spendable: UsageUsd,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Periods {
    pub weekly_start: Option<Time>,
    pub session_start: Option<Time>,
    pub weekly_end: Option<Time>,
    pub session_end: Option<Time>,
}

impl UserBudget {
    pub fn new(user: &User, holding: Option<&Holding>, catalog: &Catalog, now: Time) -> Self {
        let standing = holding.and_then(|holding| known_standing(holding, now));
        Self {
            username: user.username.clone(),
            seat: holding.map(|holding| SeatInfo::new(holding, catalog, now)),
            budget: standing.map(|standing| Budget {
                weekly_used: standing.week.used,
                weekly_remaining: standing.week.remaining(),
                session_used: standing.session.used,
                session_remaining: standing.session.remaining(),
                boost_remaining: standing.boost.remaining(),
                total_remaining: standing.total_remaining(),
                spendable: standing.spendable(),
            }),
            periods: standing.map(|Standing { week, session, .. }| Periods {
                weekly_start: week.period.map(|period| period.start),
                session_start: session.period.map(|period| period.start),
                weekly_end: week.resets_at(),
                session_end: session.resets_at(),
            }),
        }
    }
}
