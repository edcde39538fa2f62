//! Alerts, and the answers that an on-call admin asks for.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::limits::{MonthlyStatus, SuspensionInfo};
use super::seats::UserBudget;
use crate::domain::alerts::spikes::SpikeTime;
use crate::domain::alerts::{Alert, AlertKind, AlertState, Severity, Threshold};
use crate::domain::limits::Limit;
use crate::domain::{AlertId, Day, Time, UsageUsd};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AlertInfo {
    pub id: AlertId,
    pub kind: AlertKind,
    pub severity: Severity,
    /// A username in lower case, `pool`, `sync`, `tenant`, `team:ID`, `entity:TYPE:ID`, a model, or the id
    /// of a subscription or charge.
    pub subject: String,
    pub threshold: Option<Threshold>,
    pub state: AlertState,
    pub message: String,
    pub raised_at: Time,
    pub resolved_at: Option<Time>,
    pub acknowledged_by: Option<String>,
    pub snoozed_until: Option<Time>,
    /// When the money of a `spend_spike` was spent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spike: Option<SpikeTime>,
}

impl AlertInfo {
    pub fn new(alert: Alert, now: Time) -> Self {
        Self {
            state: alert.state(now),
            resolved_at: alert.ended(now),
            id: alert.id,
            kind: alert.kind,
            severity: alert.severity,
            subject: alert.subject,
            threshold: alert.threshold,
            message: alert.message,
            raised_at: alert.raised_at,
            acknowledged_by: alert.acknowledged_by,
            snoozed_until: alert.snoozed_until,
            spike: alert.spike,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ChannelInfo {
    pub name: String,
    /// Messages that it is still owed.
    pub waiting: i64,
    pub last_sent_at: Option<Time>,
    pub failing_since: Option<Time>,
    pub error: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Alerts {
    pub alerts: Vec<AlertInfo>,
    pub channels: Vec<ChannelInfo>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AckAlert {
    pub id: AlertId,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SnoozeAlert {
    pub id: AlertId,
    /// 0 ends a snooze.
    pub minutes: i64,
}

/// How one channel answered `alerts test`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ChannelTest {
    pub name: String,
    pub success: bool,
    pub error: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DayCost {
    pub date: Day,
    pub cost: UsageUsd,
}

/// Whether a user can spend, and if not, why and until when.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Why {
    #[serde(flatten)]
    pub status: UserBudget,
    /// Null if a remote server does not report the user's usage.
    pub can_spend: Option<bool>,
    pub limit: Option<Limit>,
    /// When time alone unblocks them.
    pub lifts_at: Option<Time>,
    /// At their pace so far, if that comes before the window resets.
    pub blocked_at: Option<Time>,
    pub blocked_by: Option<Limit>,
    /// Set aside by reservations.
    pub held: UsageUsd,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suspension: Option<SuspensionInfo>,
    /// Their usage profile's cap, in credits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub monthly_cap: Option<MonthlyStatus>,
    /// In dollars.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub team_budget: Option<MonthlyStatus>,
    /// The last 14 days, oldest first.
    pub recent: Vec<DayCost>,
    pub message: String,
    /// Set if this comes from a stale cache: its age and the cause.
    pub stale: Option<String>,
}

/// In the order of Nagios's exit codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub enum Health {
    Ok,
    Warning,
    Critical,
    Unknown,
}

/// One figure of a check's performance data.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Measure {
    pub label: String,
    pub value: String,
    /// Nagios's unit of measure, and its `warn;crit;min;max`.
    pub unit: String,
    pub bounds: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Check {
    pub status: Health,
    pub summary: String,
    pub performance: Vec<Measure>,
}

/// One of `doctor`'s checks. It passed if it has no faults.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Examination {
    pub name: String,
    pub detail: String,
    pub faults: Vec<String>,
}

/// What one round of due work did.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TickReport {
    pub renewed: usize,
    pub topped_up: usize,
    /// Charges of unknown outcome that now have one.
    pub settled: usize,
    pub ended: usize,
    /// Charges that were declined or failed.
    pub failed: usize,
    /// Charges whose outcome is still unknown.
    pub unknown: usize,
    pub delivered: usize,
    /// What had to be left, and why.
    pub notes: Vec<String>,
}

impl Examination {
    /// A check that could not finish has failed.
    pub fn new(name: &str, detail: impl Into<String>, faults: crate::domain::Result<Vec<String>>) -> Self {
        Self {
            name: name.to_owned(),
            detail: detail.into(),
            faults: faults.unwrap_or_else(|error| vec![error.message]),
        }
    }
}
