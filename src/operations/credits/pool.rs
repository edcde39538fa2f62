//! Adds credits to the pool.

use crate::domain::credits::{CreditAccount, Pool};
use crate::domain::{Credits, Error, Result};
use crate::store::Txn;

/// The pool as it would be with `credits` more. A new one pays only for usage from now on.
pub fn pool_with(txn: &Txn<'_>, credits: Credits) -> Result<Pool> {
    let mut pool = match txn.pool()? {
        Some(pool) => pool,
        None => Pool::empty(txn.now, txn.event_count()?),
    };
    let included = pool.included.checked_add(credits);
    pool.included = included.ok_or_else(|| Error::invalid("The pool cannot hold so many credits"))?;
    Ok(pool)
}

pub fn ensure_room_for(txn: &Txn<'_>, credits: Credits) -> Result<()> {
    pool_with(txn, credits)?;
    Ok(())
}

pub fn put_pool(txn: &Txn<'_>, pool: Pool) -> Result<()> {
    txn.put_credit_account(&CreditAccount { pool: Some(pool), ..txn.credit_account()? })
}

pub fn add_credits(txn: &Txn<'_>, credits: Credits) -> Result<()> {
    put_pool(txn, pool_with(txn, credits)?)
}
