//! Acknowledging and snoozing alerts.

use crate::domain::alerts::Alert;
use crate::domain::time::{MINUTE, span};
use crate::domain::{AlertId, Error, Result, within};
use crate::store::Txn;
use crate::wire::alerts::{AckAlert, AlertInfo, SnoozeAlert};

const LONGEST_SNOOZE_MINUTES: i64 = 365 * 24 * 60;

fn unresolved(txn: &Txn<'_>, id: &AlertId) -> Result<Alert> {
    let alert = txn.alert(id)?;
    if alert.ended(txn.now).is_some() {
        return Err(Error::conflict(format!("{} is already resolved", alert.id)));
    }
    Ok(alert)
}

pub fn acknowledge(txn: &Txn<'_>, by: &str, order: &AckAlert) -> Result<AlertInfo> {
    let alert =
        Alert { acknowledged_by: Some(by.to_owned()), snoozed_until: None, ..unresolved(txn, &order.id)? };
    txn.put(&alert)?;
    txn.audit(by, "alert.ack", alert.id.as_str(), &alert.message)?;
    Ok(AlertInfo::new(alert, txn.now))
}

/// It is open again when the snooze ends.
pub fn snooze(txn: &Txn<'_>, by: &str, order: &SnoozeAlert) -> Result<AlertInfo> {
    let seconds = within("minutes", order.minutes, 0..=LONGEST_SNOOZE_MINUTES)? * MINUTE;
    let snoozed_until = (seconds > 0).then(|| txn.now + seconds);
    let alert = Alert { acknowledged_by: None, snoozed_until, ..unresolved(txn, &order.id)? };
    txn.put(&alert)?;
    let detail = if seconds > 0 { format!("for {}", span(seconds)) } else { "ended".to_owned() };
    txn.audit(by, "alert.snooze", alert.id.as_str(), &detail)?;
    Ok(AlertInfo::new(alert, txn.now))
}
