//! One seat: its holder, its bill, and how often it has changed hands.

use serde::{Deserialize, Serialize};

use crate::domain::catalog::{Plan, Tenant};
use crate::domain::text::word_enum;
use crate::domain::{BilledUsd, Period, PlanId, SeatId, SubscriptionId, Time, UserKey};

word_enum! {
    /// What a cache has found out about a remote seat.
    Finding {
        BadSignature = "bad_signature",
        /// The server left out its budgets or counters.
        UsageUnknown = "usage_unknown",
        /// The signature is good, so `exp` can be trusted and held against the clock.
        Verified = "verified",
        /// A verified seat whose `exp` has passed. It is worked out when read, and never stored.
        ExpiredSignature = "expired_signature",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Seat {
    pub id: SeatId,
    pub plan_id: PlanId,
    pub holder: Option<UserKey>,
    pub assigned_at: Option<Time>,
    pub assigned_by: Option<String>,
    pub last_holder: Option<UserKey>,
    /// How often it changed hands in the period that holds `reassigned_at`.
    pub reassignments: u32,
    pub reassigned_at: Option<Time>,
    /// With none, the seat is unbilled.
    pub subscription_id: Option<SubscriptionId>,
    /// The price of a full period, as last billed.
    pub price: Option<BilledUsd>,
    pub pending_plan_id: Option<PlanId>,
    /// A spare that the next renewal leaves out.
    pub dropping: bool,
    /// When its cancelled subscription runs out.
    pub ends_at: Option<Time>,
    pub exp: Option<Time>,
    pub sig: Option<String>,
    pub finding: Option<Finding>,
}

impl Seat {
    pub fn spare(id: SeatId, plan_id: PlanId) -> Self {
        Self {
            id,
            plan_id,
            holder: None,
            assigned_at: None,
            assigned_by: None,
            last_holder: None,
            reassignments: 0,
            reassigned_at: None,
            subscription_id: None,
            price: None,
            pending_plan_id: None,
            dropping: false,
            ends_at: None,
            exp: None,
            sig: None,
            finding: None,
        }
    }

    pub fn has_ended(&self, now: Time) -> bool {
        self.ends_at.is_some_and(|end| end <= now)
    }

    /// Whether it is set to end, or to change plan, when its period does.
    pub fn is_leaving(&self) -> bool {
        self.dropping || self.ends_at.is_some() || self.pending_plan_id.is_some()
    }

    pub fn finding_at(&self, now: Time) -> Option<Finding> {
        let has_expired = self.finding == Some(Finding::Verified) && self.exp.is_some_and(|exp| exp <= now);
        if has_expired { Some(Finding::ExpiredSignature) } else { self.finding }
    }

    /// Whether its signature was checked and found bad or out of date.
    pub fn is_suspect(&self, now: Time) -> bool {
        matches!(self.finding_at(now), Some(Finding::BadSignature | Finding::ExpiredSignature))
    }

    fn reassignments_in(&self, period: Period) -> u32 {
        if self.reassigned_at.is_some_and(|at| at >= period.start) { self.reassignments } else { 0 }
    }

    /// Whether it may not pass to anyone but its last holder during `period`.
    pub fn is_barred(&self, plan: &Plan, tenant: &Tenant, period: Period) -> bool {
        plan.purchasable
            && self.last_holder.is_some()
            && self.reassignments_in(period) >= tenant.reassignments_per_period
    }

    /// Makes `user` the holder, and counts it if the seat has changed hands.
    pub fn give(&mut self, user: &UserKey, by: &str, period: Period, now: Time) {
        if self.last_holder.as_ref().is_some_and(|last| last != user) {
            self.reassignments = self.reassignments_in(period) + 1;
            self.reassigned_at = Some(now);
        }
        // Someone new keeps the plan that they are given. A downgrade was not meant for them.
        if self.last_holder.as_ref() != Some(user) {
            self.pending_plan_id = None;
        }
        self.holder = Some(user.clone());
        self.last_holder = Some(user.clone());
        self.assigned_at = Some(now);
        self.assigned_by = Some(by.to_owned());
        self.dropping = false;
    }

    pub fn release(&mut self) {
        self.holder = None;
        self.assigned_at = None;
        self.assigned_by = None;
    }
}
