//! Charges that wait for an operator, and what the operator finds out about them.

use super::Embedded;
use super::charges::{close, is_claimed, unknown};
use super::receipt::Ticket;
use crate::domain::billing::{Charge, ChargeStatus};
use crate::domain::{Error, Result};
use crate::license::Caller;
use crate::store::Txn;
use crate::wire::Reply;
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
fn resolve(txn: &Txn<'_>, by: &str, order: &ResolveCharge) -> Result<Charge> {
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
    let reference = super::directory::checked_text("reference", order.reference.as_deref())?;
    match order.outcome {
        Verdict::Paid => close(txn, by, Charge { reference, error: None, ..charge }, ChargeStatus::Paid),
        Verdict::Failed => {
            let error = Some(format!("{by} found that it was not charged"));
            close(txn, by, Charge { error, ..charge }, ChargeStatus::Failed)
        }
        Verdict::Retry => Ok(charge),
    }
}

impl Embedded {
    pub(super) async fn resolve_charge(
        &self,
        caller: &Caller,
        order: ResolveCharge,
        ticket: Ticket,
    ) -> Result<Reply> {
        let (by, id, is_retry) = (caller.name.clone(), order.id.clone(), order.outcome == Verdict::Retry);
        let answer = |charge: Charge| Reply::ResolveCharge(Box::new(charge.into()));
        let first = ticket.clone();
        let decide = move |txn: &Txn<'_>| match first.replay(txn, order.clone())? {
            None if is_retry => resolve(txn, &by, &order).map(|_| None),
            None => first.keep(txn, answer(resolve(txn, &by, &order)?)).map(Some),
            replayed => Ok(replayed),
        };
        if let Some(reply) = self.store.write(decide).await? {
            return Ok(reply);
        }
        let reply = answer(self.pursue(id).await?);
        self.store.write(move |txn| ticket.keep(txn, reply)).await
    }
}
