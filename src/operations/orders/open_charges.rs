//! What a charge that has no outcome yet holds up.

use crate::domain::billing::{Charge, Purpose};
use crate::domain::{Result, SubscriptionId};
use crate::operations::claims;
use crate::store::Txn;

/// Refuses a change to what a subscription bills while one of its charges has no outcome.
pub fn expect_settled(txn: &Txn<'_>, id: &SubscriptionId) -> Result<()> {
    for charge in txn.open_charges_of(id)? {
        // A top-up changes no later bill.
        if charge.purpose != Purpose::TopUp {
            return Err(charge.in_the_way());
        }
    }
    Ok(())
}

/// Whether some process is sending the charge right now.
pub fn is_claimed(txn: &Txn<'_>, charge: &Charge) -> bool {
    claims::is_held(&charge.key, charge.claim, txn.now)
}
