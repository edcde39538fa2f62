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
    let mut standing = Vec::new();
    for alert in txn.open_alerts_of(kind, subject)? {
        let ended = alert.ended(txn.now);
        match conditions.iter().find(|condition| condition.threshold == alert.threshold && ended.is_none()) {
            Some(condition) => {
                standing.push(alert.threshold);
                if (&condition.message, condition.clears_at) != (&alert.message, alert.clears_at) {
                    txn.put(&Alert {
                        message: condition.message.clone(),
                        clears_at: condition.clears_at,
                        ..alert
                    })?;
                }
            }
            None => txn.put(&Alert { resolved_at: ended.or(Some(txn.now)), ..alert })?,
        }
    }
    for condition in conditions.iter().filter(|condition| !standing.contains(&condition.threshold)) {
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
        })?;
    }
    Ok(())
}

pub fn resolve_lapsed(txn: &Txn<'_>) -> Result<()> {
    txn.lapsed_alerts()?
        .into_iter()
        .try_for_each(|alert| txn.put(&Alert { resolved_at: alert.clears_at, ..alert }))
}
