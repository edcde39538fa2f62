//! The last step of charging: the gateway's answer is recorded, along with what follows from it.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::billing::{Charge, ChargeStatus, backoff};
use crate::domain::time::WEEK;
use crate::domain::{ChargeId, Error, ErrorKind, Result, Time};
use crate::operations::billing::{grants, tax_records, unpaid};
use crate::operations::{SYSTEM, alerts};
use crate::payments::Outcome;
use crate::store::Txn;

/// Records how one try at sending a charge went, and gives the charge as it then is.
pub fn record(txn: &Txn<'_>, id: &ChargeId, try_number: u32, outcome: Outcome) -> Result<Charge> {
    let charge = txn.charge(id)?;
    // A process that was slow enough to lose its claim may find that others have moved on.
    let is_latest_try = charge.status.is_open() && charge.attempts == try_number;
    match outcome {
        Outcome::Paid { reference, last4 } => record_payment(txn, charge, reference, last4),
        // The later try may yet be paid, whatever this one was told.
        _ if !is_latest_try => Ok(charge),
        Outcome::Invoiced => close_as_answered(txn, charge, ChargeStatus::Invoiced, None),
        Outcome::Declined(why) => record_decline(txn, charge, why, false),
        Outcome::HardDeclined(why) => record_decline(txn, charge, why, true),
        Outcome::Failed(why) => close_as_answered(txn, charge, ChargeStatus::Failed, Some(why)),
        Outcome::Unknown(why) => {
            // A lost reply is usually a blip, so the second try does not wait.
            let wait = if charge.attempts > 1 { backoff(charge.attempts - 1) } else { 0 };
            mark_unknown(txn, charge, why, Some(txn.now + wait))
        }
        Outcome::Unresolved(why) => mark_unknown(txn, charge, why, None),
    }
}

fn record_payment(
    txn: &Txn<'_>,
    mut charge: Charge,
    reference: String,
    last4: Option<String>,
) -> Result<Charge> {
    if charge.status.is_granted() {
        return Ok(charge);
    }
    if !charge.status.is_open() {
        alert_paid_too_late(txn, &charge, &reference)?;
        return Ok(charge);
    }
    if let Some(last4) = last4 {
        save_last4(txn, &charge, last4)?;
    }
    charge.reference = Some(reference);
    close_as_answered(txn, charge, ChargeStatus::Paid, None)
}

fn record_decline(txn: &Txn<'_>, charge: Charge, why: String, is_hard: bool) -> Result<Charge> {
    unpaid::count_decline(txn, &charge, is_hard)?;
    close_as_answered(txn, charge, ChargeStatus::Declined, Some(why))
}

/// A payment can describe a card that the gateway did not describe when it was stored.
fn save_last4(txn: &Txn<'_>, charge: &Charge, last4: String) -> Result<()> {
    let Some(card_id) = &charge.card_id else { return Ok(()) };
    if let Some(mut card) = txn.card(card_id)?
        && card.last4.is_none()
    {
        card.last4 = Some(last4);
        txn.put(&card)?;
    }
    Ok(())
}

/// The ledger is never rewritten, so money taken for a charge that was given up needs an operator.
fn alert_paid_too_late(txn: &Txn<'_>, charge: &Charge, reference: &str) -> Result<()> {
    let Charge { id, status, gateway, total, .. } = charge;
    let message = format!(
        "{id} is recorded as {status}, but {gateway} then took {} as {reference}; refund it there",
        total.dollars()
    );
    txn.audit(SYSTEM, "charge.late", charge.subscription_id.as_str(), &message)?;
    let condition = Condition::new(Severity::Critical, message).until(Some(txn.now + WEEK));
    alerts::set(txn, AlertKind::PaymentUnknown, id.as_str(), &[condition])
}

fn close_as_answered(
    txn: &Txn<'_>,
    mut charge: Charge,
    status: ChargeStatus,
    error: Option<String>,
) -> Result<Charge> {
    charge.error = error;
    let by = charge.actor.clone();
    close(txn, &by, charge, status)
}

/// Gives a charge its final status. The same transaction grants what it bought, or follows up its failure.
pub fn close(txn: &Txn<'_>, by: &str, mut charge: Charge, status: ChargeStatus) -> Result<Charge> {
    charge.status = status;
    charge.settled_at = Some(txn.now);
    charge.retry_at = None;
    charge.claim = None;
    txn.put(&charge)?;
    alerts::set(txn, AlertKind::PaymentUnknown, charge.id.as_str(), &[])?;
    if let Some(reference) = &charge.reference {
        // After a restore, this payment may have been reported as missing from the ledger.
        alerts::set(txn, AlertKind::PaymentUnknown, reference, &[])?;
    }
    let detail = format!("{}, {}: {}", charge.id, charge.total.dollars(), charge.description);
    txn.audit(by, &format!("charge.{status}"), charge.subscription_id.as_str(), &detail)?;
    if status.is_granted() {
        unpaid::forget_declines(txn, &charge)?;
        grants::grant(txn, &charge)?;
    } else {
        tax_records::forget_sale(txn, &charge.id)?;
        unpaid::follow_up(txn, &charge)?;
    }
    Ok(charge)
}

/// Leaves a charge open under an alert. With no `retry_at` it waits for an operator.
fn mark_unknown(txn: &Txn<'_>, mut charge: Charge, why: String, retry_at: Option<Time>) -> Result<Charge> {
    charge.status = ChargeStatus::Unknown;
    charge.error = Some(why);
    charge.retry_at = retry_at;
    charge.claim = None;
    txn.put(&charge)?;
    let condition = Condition::new(Severity::Critical, unknown_message(&charge));
    alerts::set(txn, AlertKind::PaymentUnknown, charge.id.as_str(), &[condition])?;
    Ok(charge)
}

/// Says that an open charge has no outcome, and what happens next.
pub fn unknown_message(charge: &Charge) -> String {
    let Charge { id, gateway, .. } = charge;
    let next = match charge.retry_at {
        Some(_) => "Do not pay again: due work asks again under the same key, and grants it if it was paid"
            .to_owned(),
        None => format!("Look it up at {gateway}, then run `seatdeck charges resolve {id}`"),
    };
    let why = charge.error.as_deref().unwrap_or("no answer yet");
    format!("The outcome of {id} for {} is unknown ({why}). {next}", charge.total.dollars())
}

/// Turns a charge that was not paid into the error that its buyer is given.
pub fn ensure_granted(charge: &Charge) -> Result<()> {
    let why = charge.error.as_deref().unwrap_or("no reason was given").trim_end_matches('.');
    match charge.status {
        ChargeStatus::Paid | ChargeStatus::Invoiced | ChargeStatus::Carried => Ok(()),
        ChargeStatus::Declined => Err(Error::new(
            ErrorKind::Declined,
            format!("The card was declined: {why}. Nothing was charged; try another card"),
        )),
        ChargeStatus::Failed => {
            Err(Error::upstream(format!("The payment failed: {why}. Nothing was charged; try again")))
        }
        ChargeStatus::Pending | ChargeStatus::Unknown => {
            Err(Error::new(ErrorKind::Unknown, unknown_message(charge)))
        }
    }
}
