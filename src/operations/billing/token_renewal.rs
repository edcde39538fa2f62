//! Says when QuickBooks' refresh token is to be renewed.
//!
//! Intuit ends one that goes unused for 100 days, which an annual subscription would let happen.

use crate::domain::Result;
use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::catalog::GatewayKind;
use crate::domain::time::{HOUR, WEEK};
use crate::operations::alerts;
use crate::store::{Mark, Txn};

/// The subject of the alert that the token cannot be renewed.
const QUICKBOOKS: &str = "quickbooks";

pub fn is_due(txn: &Txn<'_>) -> Result<bool> {
    if txn.tenant().gateway != GatewayKind::QuickBooks {
        return Ok(false);
    }
    let Some(due_at) = txn.mark(Mark::QuickBooksRenewalDue)? else { return Ok(true) };
    // More than a week away, it was set while the clock was ahead.
    Ok(due_at <= txn.now || due_at > txn.now + WEEK + HOUR)
}

/// Whether this process is to renew it. Should that fail, or the process die, it is due again in an hour.
pub fn claim(txn: &Txn<'_>) -> Result<bool> {
    if !is_due(txn)? {
        return Ok(false);
    }
    txn.set_mark(Mark::QuickBooksRenewalDue, txn.now + HOUR)?;
    Ok(true)
}

pub fn record(txn: &Txn<'_>, renewed: Result<()>) -> Result<()> {
    let Err(cause) = renewed else {
        txn.set_mark(Mark::QuickBooksRenewalDue, txn.now + WEEK)?;
        return alerts::set(txn, AlertKind::BillingStalled, QUICKBOOKS, &[]);
    };
    let message = format!("QuickBooks' refresh token could not be renewed, so charges may fail: {cause}");
    // Each failure renews the alert, so it lapses only if QuickBooks is no longer the gateway.
    let condition = Condition::new(Severity::Warning, message).until(Some(txn.now + WEEK));
    alerts::set(txn, AlertKind::BillingStalled, QUICKBOOKS, &[condition])
}
