//! Reservations: asking before spending.

use super::counters::Counters;
use crate::domain::catalog::Tier;
use crate::domain::directory::NameMatch;
use crate::domain::limits::{HOLD_LIFE, Hold, Limit, Refusal};
use crate::domain::usage::Entity;
use crate::domain::{Credits, Error, Result};
use crate::operations::credits::pool;
use crate::operations::price_table;
use crate::store::Txn;
use crate::wire::Success;
use crate::wire::limits::{ReleaseHold, Reserve, Reserved};

const NO_SEAT: Refusal = Refusal { limit: Limit::NoSeat, resets_at: None };

pub fn reserve(txn: &Txn<'_>, order: &Reserve) -> Result<Reserved> {
    Entity::from_fields(order.entity_type.as_ref(), order.entity_id.as_ref())?;
    let counters = spenders_counters(txn, order)?;
    let user = &counters.meter.user;
    match txn.get::<Hold>(&order.id)? {
        Some(hold) if txn.has_lapsed(&hold) => txn.remove_hold(&hold)?,
        Some(hold) if hold.user == *user && hold.cost == order.cost => {
            return Ok(Reserved { hold_id: hold.id, expires_at: hold.expires_at });
        }
        Some(_) => return Err(Error::conflict("id: already names a different reservation")),
        None => {}
    }
    let credits = txn.tenant().credits_for(order.cost);
    if let Some(refusal) = refusal(txn, &counters, order, credits)? {
        return Err(refusal.error(order.username.as_str(), txn.zone()));
    }
    let expires_at = txn.now + HOLD_LIFE;
    txn.add_hold(&Hold { id: order.id.clone(), user: user.clone(), cost: order.cost, credits, expires_at })?;
    Ok(Reserved { hold_id: order.id.clone(), expires_at })
}

/// The counters of the person whom a reservation names by username, email address or alias.
fn spenders_counters<'a>(txn: &'a Txn<'a>, order: &Reserve) -> Result<Counters<'a>> {
    let by_username = Counters::read(txn, &order.username.key())?;
    if by_username.seat().is_some() {
        return Ok(by_username);
    }
    let found = txn.match_name(&order.username)?;
    if let Some(why) = found.ambiguity(&order.username) {
        let refusal = NO_SEAT.error(order.username.as_str(), txn.zone());
        return Err(Error::new(refusal.kind, format!("{why}, so no seat can pay")));
    }
    match found {
        NameMatch::One(user) => Counters::read(txn, &user.key),
        NameMatch::Several(_) | NameMatch::Nobody => Ok(by_username),
    }
}

/// The first limit in the way.
fn refusal(
    txn: &Txn<'_>,
    counters: &Counters<'_>,
    order: &Reserve,
    credits: Credits,
) -> Result<Option<Refusal>> {
    let Some((plan, standing)) = counters.plan().zip(counters.standing()) else { return Ok(Some(NO_SEAT)) };
    if tier_of(txn, order)?.is_some_and(|tier| !plan.allows(tier)) {
        return Ok(Some(Refusal { limit: Limit::ModelTier, resets_at: None }));
    }
    let held = txn.held_by(&counters.meter.user)?;
    if let Some(refusal) = standing.refusal(order.cost, held) {
        return Ok(Some(refusal));
    }
    pool::refusal(txn, credits)
}

/// The tier that the caller states, or else the model's in the price table.
fn tier_of(txn: &Txn<'_>, order: &Reserve) -> Result<Option<Tier>> {
    let Some(model) = order.model.as_ref().filter(|_| order.model_tier.is_none()) else {
        return Ok(order.model_tier);
    };
    let prices = price_table::history(txn, model.as_str())?;
    Ok(prices.tier(txn.today()))
}

pub fn release(txn: &Txn<'_>, order: &ReleaseHold) -> Result<Success> {
    let Some(hold) = txn.get::<Hold>(&order.id)?.filter(|hold| !txn.has_lapsed(hold)) else {
        let message = format!("Hold not found: {}; it was settled, released or has lapsed", order.id);
        return Err(Error::not_found(message));
    };
    txn.remove_hold(&hold)?;
    Ok(Success::YES)
}
