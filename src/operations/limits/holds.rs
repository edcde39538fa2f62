//! Reservations: asking before spending.

use crate::domain::limits::meter::Meter;
use crate::domain::limits::{HOLD_LIFE, Hold, Limit, Refusal};
use crate::domain::{Credits, Error, Result, UserKey, seats};
use crate::operations::credits::pool;
use crate::operations::seats::moves::held_seat;
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::limits::{ReleaseHold, Reserve, Reserved};

pub fn reserve(txn: &Txn<'_>, order: &Reserve) -> Result<Reserved> {
    let user = order.username.key();
    match txn.get::<Hold>(&order.id)? {
        Some(lapsed) if lapsed.expires_at <= txn.now => txn.remove_hold(&lapsed)?,
        Some(hold) if (&hold.user, hold.cost) == (&user, order.cost) => {
            return Ok(Reserved { hold_id: hold.id, expires_at: hold.expires_at });
        }
        Some(_) => return Err(Error::conflict("id: already names a different reservation")),
        None => {}
    }
    let credits = txn.tenant().credits_for(order.cost);
    if let Some(refusal) = refusal(txn, &user, order, credits)? {
        return Err(refusal.error(order.username.as_str(), txn.zone()));
    }
    let hold =
        Hold { id: order.id.clone(), user, cost: order.cost, credits, expires_at: txn.now + HOLD_LIFE };
    txn.add_hold(&hold)?;
    Ok(Reserved { hold_id: hold.id, expires_at: hold.expires_at })
}

fn refusal(txn: &Txn<'_>, user: &UserKey, order: &Reserve, credits: Credits) -> Result<Option<Refusal>> {
    let lasting = |limit| Ok(Some(Refusal { limit, resets_at: None }));
    let Some(seat) = held_seat(txn, user)? else { return lasting(Limit::NoSeat) };
    let plan = txn.plan_of(&seat)?;
    if order.model_tier.is_some_and(|tier| !plan.allows(tier)) {
        return lasting(Limit::ModelTier);
    }
    let standing = seats::standing(&seat, plan, txn.get::<Meter>(user)?.as_ref(), txn.now);
    match standing.refusal(order.cost, txn.held_by(user)?) {
        None => pool::refusal(txn, credits),
        refusal => Ok(refusal),
    }
}

pub fn release(txn: &Txn<'_>, order: &ReleaseHold) -> Result<Success> {
    let missing =
        || Error::not_found(format!("Hold not found: {}; it was settled, released or has lapsed", order.id));
    let hold = txn.get::<Hold>(&order.id)?.filter(|hold| txn.now < hold.expires_at);
    txn.remove_hold(&hold.ok_or_else(missing)?)?;
    Ok(Success::YES)
}
