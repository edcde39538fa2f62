//! Changes of holder that wait for a charge, so that a declined one changes nothing.

use super::holders;
use crate::domain::seats::Seat;
use crate::domain::seats::handover::{Handover, Handovers};
use crate::domain::{Error, Result, SeatId};
use crate::operations::batch::is_refusal;
use crate::store::Txn;

/// Keeps a handover for the plan change that is about to be charged.
pub fn defer(txn: &Txn<'_>, seat: &SeatId, handover: Handover) -> Result<()> {
    let mut waiting: Handovers = txn.document()?;
    waiting.0.insert(seat.clone(), handover);
    txn.put_document(&waiting)
}

/// Removes a seat's handover. A charge that is not paid leaves one behind, which no other may make.
pub fn take(txn: &Txn<'_>, seat: &SeatId) -> Result<Option<Handover>> {
    let mut waiting: Handovers = txn.document()?;
    let handover = waiting.0.remove(seat);
    if handover.is_some() {
        txn.put_document(&waiting)?;
    }
    Ok(handover)
}

/// Makes the handover, if any, that waited for this seat's new plan, and gives the seat as it then is.
///
/// The money has been taken, so a handover that has become impossible is only noted in the audit trail.
pub fn complete(txn: &Txn<'_>, by: &str, seat: &Seat) -> Result<Seat> {
    let handover =
        take(txn, &seat.id)?.filter(|handover| handover.by == by && handover.plan_id == seat.plan_id);
    let Some(handover) = handover else { return Ok(seat.clone()) };
    match make(txn, seat, &handover) {
        Err(error) if is_refusal(&error) => {
            txn.audit(by, "seat.keep", seat.id.as_str(), &format!("its holder was not changed: {error}"))?;
            Ok(seat.clone())
        }
        made => made,
    }
}

fn make(txn: &Txn<'_>, seat: &Seat, handover: &Handover) -> Result<Seat> {
    if handover.is_overtaken(seat) {
        return Err(Error::conflict("it changed hands while its charge was out"));
    }
    holders::set_holder(txn, &handover.by, seat.clone(), handover.to.as_ref())
}
