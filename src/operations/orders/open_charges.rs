//! What a charge with no outcome yet holds up.

use crate::domain::billing::{Charge, Grant};
use crate::domain::{Result, SubscriptionId};
use crate::operations::claims;
use crate::store::Txn;

/// Refuses a change to what a subscription bills while one of its charges has no outcome.
pub fn expect_settled(txn: &Txn<'_>, id: &SubscriptionId) -> Result<()> {
    match txn.open_charges_of(id)?.into_iter().find(|charge| !matches!(charge.grant, Grant::TopUp { .. })) {
        Some(charge) => Err(charge.in_the_way()),
        None => Ok(()),
    }
}

pub fn is_claimed(txn: &Txn<'_>, charge: &Charge) -> bool {
    claims::is_held(&charge.key, charge.claim, txn.now)
}
