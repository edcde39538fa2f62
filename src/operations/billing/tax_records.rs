//! Keeps track of the sales that Stripe Tax priced, until each is recorded in its tax reports.

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::billing::backoff;
use crate::domain::billing::tax::{StripeTaxState, TaxCalculation, UnrecordedSale};
use crate::domain::{ChargeId, Error, Result};
use crate::operations::alerts;
use crate::store::Txn;

/// The subject of the alert that sales cannot be recorded.
const TAX: &str = "tax";

/// A granted charge that Stripe should be told of now.
pub struct Sale {
    pub charge_id: ChargeId,
    pub calculation_id: String,
    /// The same for a payment whatever charge stands for it, so that a restore records no sale twice.
    pub reference: String,
}

/// Call it in the transaction that stores the charge.
pub fn expect_sale(txn: &Txn<'_>, charge_id: &ChargeId, calculation: TaxCalculation) -> Result<()> {
    let mut state: StripeTaxState = txn.document()?;
    state.unrecorded.push(UnrecordedSale {
        charge_id: charge_id.clone(),
        calculation_id: calculation.id.clone(),
        failures: 0,
        retry_at: txn.now,
    });
    state.last_calculation = Some(calculation);
    txn.put_document(&state)
}

pub fn due(txn: &Txn<'_>) -> Result<Vec<Sale>> {
    let mut sales = Vec::new();
    for sale in txn.document::<StripeTaxState>()?.unrecorded {
        let charge = txn.charge(&sale.charge_id)?;
        if charge.status.is_granted() && sale.retry_at <= txn.now {
            let reference = charge.reference.unwrap_or(charge.key);
            sales.push(Sale { charge_id: charge.id, calculation_id: sale.calculation_id, reference });
        }
    }
    Ok(sales)
}

/// The sale has been recorded, or was never made.
pub fn forget_sale(txn: &Txn<'_>, charge_id: &ChargeId) -> Result<()> {
    let mut state: StripeTaxState = txn.document()?;
    let Some(position) = state.unrecorded.iter().position(|sale| sale.charge_id == *charge_id) else {
        return Ok(());
    };
    state.unrecorded.remove(position);
    if state.unrecorded.iter().all(|sale| sale.failures == 0) {
        alerts::set(txn, AlertKind::BillingStalled, TAX, &[])?;
    }
    txn.put_document(&state)
}

pub fn postpone(txn: &Txn<'_>, charge_id: &ChargeId, cause: &Error) -> Result<()> {
    let mut state: StripeTaxState = txn.document()?;
    let Some(sale) = state.unrecorded.iter_mut().find(|sale| sale.charge_id == *charge_id) else {
        return Ok(());
    };
    sale.failures += 1;
    sale.retry_at = txn.now + backoff(sale.failures);
    txn.put_document(&state)?;
    let message =
        format!("The tax on {charge_id} is not yet in Stripe's tax reports, and is tried again: {cause}");
    alerts::set(txn, AlertKind::BillingStalled, TAX, &[Condition::new(Severity::Warning, message)])
}
