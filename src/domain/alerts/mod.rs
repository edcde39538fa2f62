//! Alerts: one per kind, subject and threshold until its cause clears.

pub mod outbox;
pub mod spikes;

use serde::{Deserialize, Serialize};

use self::spikes::SpikeTime;
use crate::domain::group::Group;
use crate::domain::text::word_enum;
use crate::domain::{AlertId, Time};

word_enum! {
    AlertKind {
        PoolThreshold = "pool_threshold",
        PoolForecast = "pool_forecast",
        SeatBudget = "seat_budget",
        MemberLimit = "member_limit",
        PaymentFailed = "payment_failed",
        PaymentUnknown = "payment_unknown",
        ReplenishBarred = "replenish_barred",
        SubscriptionEnding = "subscription_ending",
        SyncFailed = "sync_failed",
        UnpricedModel = "unpriced_model",
        BillingStalled = "billing_stalled",
        SpendSpike = "spend_spike",
        TeamBudget = "team_budget",
        MonthlyCap = "monthly_cap",
        EntityBudget = "entity_budget",
        SuspendedSpend = "suspended_spend",
    }
}

impl AlertKind {
    /// Whether its subject is one user, so that many can be raised at once.
    pub fn is_personal(self) -> bool {
        matches!(self, Self::SeatBudget | Self::MemberLimit | Self::MonthlyCap)
    }

    /// Whether the release of format 1 can read it in the feed.
    pub fn is_in_format_1(self) -> bool {
        self <= Self::SyncFailed
    }
}

word_enum! {
    Severity {
        Warning = "warning",
        Critical = "critical",
    }
}

word_enum! {
    Threshold {
        Eighty = "80",
        Ninety = "90",
        NinetyFive = "95",
        Exhausted = "exhausted",
        /// A member's daily minutes.
        Time = "time",
        /// A member's daily data.
        Data = "data",
    }
}

word_enum! {
    /// In the order that the Alerts tab lists them.
    AlertState {
        Open = "open",
        Acknowledged = "acknowledged",
        Snoozed = "snoozed",
        Resolved = "resolved",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Alert {
    pub id: AlertId,
    pub kind: AlertKind,
    pub severity: Severity,
    /// A user's key, `pool`, `sync`, `tenant`, `team:ID`, `entity:TYPE:ID`, a model, or the id of a subscription or charge.
    pub subject: String,
    pub threshold: Option<Threshold>,
    pub message: String,
    pub raised_at: Time,
    /// When time alone clears the cause, as the end of a window does.
    pub clears_at: Option<Time>,
    pub resolved_at: Option<Time>,
    pub acknowledged_by: Option<String>,
    pub snoozed_until: Option<Time>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spike: Option<SpikeTime>,
}

impl Alert {
    /// The team, entity or tenant that it is about.
    pub fn group(&self) -> Option<Group> {
        let may_name_one =
            matches!(self.kind, AlertKind::SpendSpike | AlertKind::TeamBudget | AlertKind::EntityBudget);
        self.subject.parse().ok().filter(|_| may_name_one)
    }

    /// Whether its subject is a user's key.
    pub fn is_about_a_person(&self) -> bool {
        match self.kind {
            AlertKind::SpendSpike => self.group().is_none(),
            AlertKind::SuspendedSpend => true,
            kind => kind.is_personal(),
        }
    }

    /// When it was resolved, whether or not due work has yet recorded that.
    pub fn ended(&self, now: Time) -> Option<Time> {
        self.resolved_at.or(self.clears_at.filter(|&clears| clears <= now))
    }

    pub fn state(&self, now: Time) -> AlertState {
        if self.ended(now).is_some() {
            AlertState::Resolved
        } else if self.snoozed_until.is_some_and(|until| now < until) {
            AlertState::Snoozed
        } else if self.acknowledged_by.is_some() {
            AlertState::Acknowledged
        } else {
            AlertState::Open
        }
    }
}

/// A problem that holds now, and so should have an alert.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Condition {
    pub threshold: Option<Threshold>,
    pub severity: Severity,
    pub message: String,
    pub clears_at: Option<Time>,
    pub spike: Option<SpikeTime>,
}

impl Condition {
    pub fn new(severity: Severity, message: String) -> Self {
        Self { threshold: None, severity, message, clears_at: None, spike: None }
    }

    pub fn at(self, threshold: Threshold) -> Self {
        Self { threshold: Some(threshold), ..self }
    }

    pub fn until(self, clears_at: Option<Time>) -> Self {
        Self { clears_at, ..self }
    }
}
