//! Stops due work when the clock has jumped, until an operator says that the time is right.
//!
//! A clock that is a year ahead would bill twelve renewals and end every cancelled subscription.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::billing::clock::{describe_jump, presumed_last_run};
use crate::domain::time::MINUTE;
use crate::domain::{Error, Result};
use crate::operations::alerts;
use crate::store::{Mark, Txn};

/// The subject of the `billing_stalled` alert.
const CLOCK: &str = "clock";
/// How often due work records that it ran. A server would otherwise write every second.
const RECORD_INTERVAL: i64 = 5 * MINUTE;

/// A sandbox's clock jumps on purpose, so a sandbox records no run and is not guarded.
fn is_guarded(txn: &Txn<'_>) -> Result<bool> {
    Ok(!txn.is_sandbox || txn.mark(Mark::DueWorkRan)?.is_some())
}

/// Why due work may not run, if it may not.
pub fn stall(txn: &Txn<'_>) -> Result<Option<String>> {
    match alerted_stall(txn)? {
        Some(message) => Ok(Some(message)),
        None => jump(txn),
    }
}

fn alerted_stall(txn: &Txn<'_>) -> Result<Option<String>> {
    Ok(txn.open_alerts_of(AlertKind::BillingStalled, CLOCK)?.pop().map(|alert| alert.message))
}

fn jump(txn: &Txn<'_>) -> Result<Option<String>> {
    if !is_guarded(txn)? {
        return Ok(None);
    }
    let last_ran_at = match txn.mark(Mark::DueWorkRan)? {
        Some(recorded) => recorded,
        None => presumed_last_run(txn.last_change_at()?, txn.oldest_due_at()?, txn.now),
    };
    Ok(describe_jump(last_ran_at, txn.now, txn.zone()))
}

/// For each transaction that takes money or deletes something, in case the clock jumps in the middle of a run.
pub fn ensure_not_stalled(txn: &Txn<'_>) -> Result<()> {
    match stall(txn)? {
        Some(message) => Err(Error::conflict(message)),
        None => Ok(()),
    }
}

/// Whether `record_run` has anything to write.
pub fn needs_recording(txn: &Txn<'_>) -> Result<bool> {
    if !is_guarded(txn)? || alerted_stall(txn)?.is_some() {
        return Ok(false);
    }
    let is_record_old = txn.mark(Mark::DueWorkRan)?.is_none_or(|ran_at| txn.now - ran_at >= RECORD_INTERVAL);
    Ok(is_record_old || jump(txn)?.is_some())
}

/// Records that due work is running now, or raises the alert if the clock has jumped.
pub fn record_run(txn: &Txn<'_>) -> Result<()> {
    if !needs_recording(txn)? {
        return Ok(());
    }
    match jump(txn)? {
        Some(message) => {
            alerts::set(txn, AlertKind::BillingStalled, CLOCK, &[Condition::new(Severity::Critical, message)])
        }
        None => txn.set_mark(Mark::DueWorkRan, txn.now),
    }
}

/// An operator says that the clock is right.
pub fn confirm(txn: &Txn<'_>, by: &str) -> Result<()> {
    if stall(txn)?.is_none() {
        return Ok(());
    }
    txn.set_mark(Mark::DueWorkRan, txn.now)?;
    alerts::set(txn, AlertKind::BillingStalled, CLOCK, &[])?;
    txn.audit(by, "clock.confirm", CLOCK, &txn.now.to_string())
}
