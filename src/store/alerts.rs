//! Finds, lists and counts alerts.

use super::Txn;
use crate::domain::alerts::{Alert, AlertKind, Severity};
use crate::domain::{AlertId, Error, Result};

/// The alerts of one kind and severity whose cause still holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AlertCount {
    pub kind: AlertKind,
    pub severity: Severity,
    pub unresolved: i64,
    pub snoozed: i64,
    /// Neither acknowledged nor snoozed.
    pub open: i64,
}

const UNRESOLVED: &str = "resolved_at IS NULL AND (clears_at IS NULL OR clears_at > ?1)";

impl Txn<'_> {
    pub fn alert(&self, id: &AlertId) -> Result<Alert> {
        let numbered = || self.get(&AlertId::new(format!("alert-{id}"))).transpose();
        let found = self.get(id).transpose().or_else(numbered).transpose()?;
        found.ok_or_else(|| Error::not_found(format!("Alert not found: {id}")))
    }

    pub fn open_alerts_of(&self, kind: AlertKind, subject: &str) -> Result<Vec<Alert>> {
        self.select("WHERE kind = ? AND subject = ? AND resolved_at IS NULL", &[&kind, &subject])
    }

    /// No subject may be given twice.
    pub fn open_alerts_among(&self, kind: AlertKind, subjects: &[&str]) -> Result<Vec<Alert>> {
        self.select_among(&format!("kind = '{kind}' AND resolved_at IS NULL AND subject"), subjects)
    }

    pub fn open_alerts_of_kind(&self, kind: AlertKind) -> Result<Vec<Alert>> {
        self.select("WHERE kind = ? AND resolved_at IS NULL", &[&kind])
    }

    /// Those that time has cleared, and that are not yet recorded as resolved.
    pub fn lapsed_alerts(&self) -> Result<Vec<Alert>> {
        self.select("INDEXED BY alerts_clearing WHERE resolved_at IS NULL AND clears_at <= ?", &[&self.now])
    }

    /// Open ones first, then the most severe, then the tenant's before a single user's, then the newest.
    pub fn unresolved_alerts(&self, limit: i64) -> Result<Vec<Alert>> {
        let clauses = format!(
            "WHERE number IN (
                 SELECT number FROM alerts INDEXED BY alerts_unresolved WHERE {UNRESOLVED} ORDER BY {ORDER} LIMIT ?2
             ) ORDER BY {ORDER}",
            ORDER = "coalesce(snoozed_until > ?1, false), acknowledged_by IS NOT NULL, severity,
                     kind IN ('seat_budget', 'member_limit', 'monthly_cap'), number DESC"
        );
        self.select(&clauses, &[&self.now, &limit])
    }

    /// The most recently raised of those that are over.
    pub fn resolved_alerts(&self, limit: i64) -> Result<Vec<Alert>> {
        self.select(&format!("WHERE NOT ({UNRESOLVED}) ORDER BY number DESC LIMIT ?2"), &[&self.now, &limit])
    }

    /// The newest alert of this kind and severity that holds and is not snoozed.
    pub fn newest_alert(&self, kind: AlertKind, severity: Severity) -> Result<Option<Alert>> {
        let clauses = format!(
            "WHERE number = (SELECT max(number) FROM alerts INDEXED BY alerts_unresolved WHERE {UNRESOLVED}
                             AND severity = ?2 AND kind = ?3 AND NOT coalesce(snoozed_until > ?1, false))"
        );
        self.select_one(&clauses, &[&self.now, &severity, &kind])
    }

    /// Most severe first.
    pub fn alert_counts(&self) -> Result<Vec<AlertCount>> {
        let sql = format!(
            "SELECT kind, severity, count(*), count(*) FILTER (WHERE snoozed_until > ?1),
                    count(*) FILTER (WHERE acknowledged_by IS NULL AND NOT coalesce(snoozed_until > ?1, false))
             FROM alerts INDEXED BY alerts_unresolved WHERE {UNRESOLVED} GROUP BY severity, kind ORDER BY severity, kind"
        );
        self.rows(&sql, &[&self.now], |cells| {
            Ok(AlertCount {
                kind: cells.take()?,
                severity: cells.take()?,
                unresolved: cells.take()?,
                snoozed: cells.take()?,
                open: cells.take()?,
            })
        })
    }

    /// The sequence number of the last change to any alert.
    pub fn alerts_seq(&self) -> Result<i64> {
        self.scalar("SELECT coalesce(max(seq), 0) FROM alerts", &[])
    }
}
