//! Charges that wait for an operator, and what the operator finds out about them.

use crate::domain::billing::{Charge, ChargeStatus};
use crate::domain::text;
use crate::domain::{Error, Result};
use crate::operations::billing::charges::close;
use crate::operations::billing::charges::unknown;
use crate::operations::orders::open_charges::is_claimed;
use crate::store::Txn;
use crate::wire::billing::{ResolveCharge, Verdict};

pub fn faults(txn: &Txn<'_>) -> Result<Vec<String>> {
    Ok(txn
        .open_charges()?
        .iter()
        .filter(|charge| charge.retry_at.is_none())
        .map(|it| unknown(it).message)
        .collect())
}

/// Records an operator's finding. A retry is left to the caller.
pub fn resolve(txn: &Txn<'_>, by: &str, order: &ResolveCharge) -> Result<Charge> {
    let charge = txn.charge(&order.id)?;
    if !charge.status.is_open() {
        return Err(Error::conflict(format!("{} is already {}", charge.id, charge.status)));
    }
    if is_claimed(txn, &charge) {
        return Err(Error::conflict(format!(
            "{} is being sent right now; look again in a moment",
            charge.id
        )));
    }
    let reference = text::checked_optional("reference", order.reference.as_deref())?;
    match order.outcome {
        Verdict::Paid => close(txn, by, Charge { reference, error: None, ..charge }, ChargeStatus::Paid),
        Verdict::Failed => {
            let error = Some(format!("{by} found that it was not charged"));
            close(txn, by, Charge { error, ..charge }, ChargeStatus::Failed)
        }
        Verdict::Retry => Ok(charge),
    }
}
