//! Reservations: asking before spending.

use super::allowances::{Surroundings, tier_of};
use super::counters::Counters;
use crate::domain::directory::NameMatch;
use crate::domain::limits::decision::Demand;
use crate::domain::limits::{HOLD_LIFE, Hold, Limit, Refusal};
use crate::domain::usage::Entity;
use crate::domain::{Error, ErrorKind, Result, TeamId, UserKey, Username};
use crate::store::{Person, Txn};
use crate::wire::Success;
use crate::wire::limits::{ReleaseHold, Reserve, Reserved};

pub fn reserve(txn: &Txn<'_>, order: &Reserve) -> Result<Reserved> {
    let entity = Entity::from_fields(order.entity_type.as_ref(), order.entity_id.as_ref())?;
    let entity = entity.map(|entity| entity.key());
    let Person { user, seat, meter } = spender(txn, &order.username)?;
    txn.remove_lapsed_holds()?;
    if let Some(hold) = txn.get::<Hold>(&order.id)? {
        if hold.user != user.key || hold.cost != order.cost || hold.entity != entity {
            return Err(Error::conflict("id: already names a different reservation"));
        }
        return Ok(Reserved { hold_id: hold.id, expires_at: hold.expires_at });
    }

    let tier = match order.model_tier {
        Some(stated) => Some(stated),
        None => tier_of(txn, order.model.as_ref())?,
    };
    let demand = Demand { cost: order.cost, credits: txn.tenant().credits_for(order.cost), tier };
    let counters = Counters::of(txn, user.key.clone(), seat, meter)?;
    let surroundings = Surroundings::read(txn, &user, entity.as_ref(), demand.credits)?;
    let seated = counters.seat().zip(counters.plan());
    let allowances = surroundings.allowances(txn, &user, seated, Some(&counters.meter));
    allowances.ensure_room(demand, order.username.as_str(), txn.zone())?;

    let expires_at = txn.now + HOLD_LIFE;
    txn.add_hold(&Hold {
        id: order.id.clone(),
        user: user.key,
        cost: demand.cost,
        credits: demand.credits,
        expires_at,
        team_id: user.team_id,
        entity,
    })?;
    Ok(Reserved { hold_id: order.id.clone(), expires_at })
}

/// The person whom a reservation names by username, email address or alias. Anyone else has no seat.
fn spender(txn: &Txn<'_>, name: &Username) -> Result<Person> {
    if let Some(person) = txn.person(&name.key())? {
        return Ok(person);
    }
    let found = txn.match_name(name)?;
    if let NameMatch::One(user) = &found
        && let Some(person) = txn.person(&user.key)?
    {
        return Ok(person);
    }
    let message = match found.ambiguity(name) {
        Some(why) => format!("{why}, so no seat can pay"),
        None => Refusal { limit: Limit::NoSeat, resets_at: None }.sentence(name.as_str(), txn.zone()),
    };
    Err(Error::new(ErrorKind::OverBudget { limit: Limit::NoSeat, resets_at: None }, message))
}

/// Someone who changes team takes their holds along, since the spend that settles them will be the new team's.
pub fn move_to_team(txn: &Txn<'_>, user: &UserKey, team_id: Option<&TeamId>) -> Result<()> {
    for hold in txn.holds_of(user)? {
        txn.remove_hold(&hold)?;
        txn.add_hold(&Hold { team_id: team_id.cloned(), ..hold })?;
    }
    Ok(())
}

pub fn release(txn: &Txn<'_>, order: &ReleaseHold) -> Result<Success> {
    let Some(hold) = txn.get::<Hold>(&order.id)?.filter(|hold| !txn.has_lapsed(hold)) else {
        let message = format!("Hold not found: {}; it was settled, released or has lapsed", order.id);
        return Err(Error::not_found(message));
    };
    txn.remove_hold(&hold)?;
    Ok(Success::YES)
}
