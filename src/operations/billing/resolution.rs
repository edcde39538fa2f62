//! Charges that wait for an operator, and what the operator finds out about them.

use crate::domain::billing::{Charge, ChargeStatus};
use crate::domain::{Error, Result, text};
use crate::operations::billing::{outcomes, restores};
use crate::operations::orders::open_charges::is_claimed;
use crate::store::Txn;
use crate::wire::billing::{ResolveCharge, Verdict};

/// One line for `doctor` about each charge that waits for an operator.
pub fn faults(txn: &Txn<'_>) -> Result<Vec<String>> {
    let mut waiting = txn.open_charges()?;
    waiting.retain(|charge| charge.retry_at.is_none());
    Ok(waiting.iter().map(outcomes::unknown_message).collect())
}

/// Records an operator's verdict. A retry is left to the caller.
pub fn resolve(txn: &Txn<'_>, by: &str, order: &ResolveCharge) -> Result<Charge> {
    let mut charge = txn.charge(&order.id)?;
    ensure_resolvable(txn, &charge)?;
    let reference = text::checked_optional("reference", order.reference.as_deref())?;
    match order.outcome {
        Verdict::Paid => {
            charge.reference = reference.or(charge.reference);
            charge.error = None;
            outcomes::close(txn, by, charge, ChargeStatus::Paid)
        }
        Verdict::Failed => {
            // It was held back and never sent, so what the operator looked for is an earlier payment.
            if charge.first_sent_at.is_none() {
                restores::note_unpaid(txn, &charge)?;
            }
            charge.error = Some(format!("{by} found that it was not charged"));
            outcomes::close(txn, by, charge, ChargeStatus::Failed)
        }
        Verdict::Retry => Ok(charge),
    }
}

fn ensure_resolvable(txn: &Txn<'_>, charge: &Charge) -> Result<()> {
    let Charge { id, status, .. } = charge;
    if !status.is_open() {
        return Err(Error::conflict(format!("{id} is already {status}")));
    }
    if is_claimed(txn, charge) {
        return Err(Error::conflict(format!("{id} is being sent right now; look again in a moment")));
    }
    Ok(())
}
