//! Raises, rewords and resolves alerts, so that each cause has one open alert.

use crate::domain::alerts::{Alert, AlertKind, Condition};
use crate::domain::{AlertId, Result};
use crate::store::Txn;

/// Whether `set` would raise, reword or resolve anything.
pub fn would_change(txn: &Txn<'_>, kind: AlertKind, subject: &str, conditions: &[Condition]) -> Result<bool> {
    let open = txn.open_alerts_of(kind, subject)?;
    let is_raised = |condition: &Condition| {
        open.iter()
            .any(|alert| (alert.threshold, &alert.message) == (condition.threshold, &condition.message))
    };
    Ok(open.len() != conditions.len() || !conditions.iter().all(is_raised))
}

/// Makes a subject's open alerts of one kind match the conditions that hold now.
pub fn set(txn: &Txn<'_>, kind: AlertKind, subject: &str, conditions: &[Condition]) -> Result<()> {
    replace(txn, kind, subject, txn.open_alerts_of(kind, subject)?, conditions)
}

/// The same for many subjects, each with at most one condition.
pub fn set_all(txn: &Txn<'_>, kind: AlertKind, conditions: &[(String, Option<Condition>)]) -> Result<()> {
    let subjects: Vec<_> = conditions.iter().map(|(subject, _)| subject.as_str()).collect();
    let mut open = txn.open_alerts_among(kind, &subjects)?;
    for (subject, condition) in conditions {
        let own = open.extract_if(.., |alert| alert.subject == *subject).collect();
        replace(txn, kind, subject, own, condition.as_slice())?;
    }
    Ok(())
}

fn replace(
    txn: &Txn<'_>,
    kind: AlertKind,
    subject: &str,
    open: Vec<Alert>,
    conditions: &[Condition],
) -> Result<()> {
    let mut still_open = Vec::new();
    for alert in open {
        let cleared_at = alert.ended(txn.now);
        let cause = conditions.iter().find(|condition| condition.threshold == alert.threshold);
        match cause {
            Some(condition) if cleared_at.is_none() => {
                still_open.push(alert.threshold);
                reword(txn, alert, condition)?;
            }
            _ => txn.put(&Alert { resolved_at: cleared_at.or(Some(txn.now)), ..alert })?,
        }
    }
    for condition in conditions.iter().filter(|condition| !still_open.contains(&condition.threshold)) {
        raise(txn, kind, subject, condition)?;
    }
    Ok(())
}

fn reword(txn: &Txn<'_>, alert: Alert, condition: &Condition) -> Result<()> {
    if alert.message == condition.message && alert.clears_at == condition.clears_at {
        return Ok(());
    }
    txn.put(&Alert {
        message: condition.message.clone(),
        clears_at: condition.clears_at,
        spike: condition.spike,
        ..alert
    })
}

fn raise(txn: &Txn<'_>, kind: AlertKind, subject: &str, condition: &Condition) -> Result<()> {
    // A cache's own alerts must not take the ids of its server's.
    let prefix = if kind == AlertKind::SyncFailed { "sync" } else { "alert" };
    txn.put(&Alert {
        id: AlertId::new(txn.next_id(prefix)?),
        kind,
        severity: condition.severity,
        subject: subject.to_owned(),
        threshold: condition.threshold,
        message: condition.message.clone(),
        raised_at: txn.now,
        clears_at: condition.clears_at,
        resolved_at: None,
        acknowledged_by: None,
        snoozed_until: None,
        spike: condition.spike,
    })
}

/// Records as resolved the alerts that time alone has cleared.
pub fn resolve_lapsed(txn: &Txn<'_>) -> Result<()> {
    for alert in txn.lapsed_alerts()? {
        txn.put(&Alert { resolved_at: alert.clears_at, ..alert })?;
    }
    Ok(())
}
