//! Reservations: asking before spending.

use std::collections::BTreeSet;

use super::allowances::{GroupLimits, tier_of};
use super::counters::Counters;
use crate::domain::catalog::Tier;
use crate::domain::directory::{NameMatch, User};
use crate::domain::limits::decision::Demand;
use crate::domain::limits::{HOLD_LIFE, Hold, Limit, Refusal};
use crate::domain::usage::Entity;
use crate::domain::{EntityKey, Error, ErrorKind, HoldId, QuickMap, Result, TeamId, UserKey, Username};
use crate::store::{Person, Txn};
use crate::wire::Success;
use crate::wire::limits::{ReleaseHold, Reserve, Reserved};

/// A reservation, with all that is its own person's.
struct Call<'a> {
    order: &'a Reserve,
    user: &'a User,
    counters: Counters<'a>,
    entity: Option<EntityKey>,
    demand: Demand,
}

/// Grants or refuses each in turn, so that every one sees the holds of those before it.
pub fn reserve_all(txn: &Txn<'_>, orders: &[&Reserve]) -> Result<Vec<Result<Reserved>>> {
    txn.lock_people(orders.iter().map(|order| &order.username))?;
    let spenders = Spenders::read(txn, orders)?;
    let tiers = tiers_of_models(txn, orders)?;
    let mut holds = live_holds(txn, orders.iter().map(|order| &order.id))?;
    let calls: Vec<_> = orders.iter().map(|order| Call::new(txn, order, &spenders, &tiers)).collect();

    let callers: Vec<_> = calls.iter().flatten().map(|call| (call.user, call.entity.as_ref())).collect();
    let mut limits = GroupLimits::read(txn, &callers)?;
    let mut granted = Vec::new();
    let mut outcomes = Vec::with_capacity(calls.len());
    for call in calls {
        outcomes.push(call.and_then(|call| {
            if let Some(earlier) = holds.get(&call.order.id) {
                return call.repeat_of(earlier);
            }
            let hold = granted.push_mut(call.hold_within(txn, &limits)?);
            limits.held.add(hold);
            holds.insert(hold.id.clone(), hold.clone());
            Ok(reserved(hold))
        }));
    }
    txn.remove_holds(&limits.lapsed_holds)?;
    txn.add_holds(&granted)?;
    Ok(outcomes)
}

fn reserved(hold: &Hold) -> Reserved {
    Reserved { hold_id: hold.id.clone(), expires_at: hold.expires_at }
}

impl<'a> Call<'a> {
    fn new(txn: &'a Txn<'a>, order: &'a Reserve, spenders: &'a Spenders, tiers: &Tiers<'_>) -> Result<Self> {
        let entity = Entity::from_fields(order.entity_type.as_ref(), order.entity_id.as_ref())?;
        let Person { user, seat, meter } = spenders.named(txn, &order.username)?;
        let tier = order.model_tier.or_else(|| *tiers.get(order.model.as_ref()?.as_str())?);
        Ok(Self {
            order,
            user,
            counters: Counters::of(txn, user.key.clone(), seat.clone(), meter.clone())?,
            entity: entity.map(|entity| entity.key()),
            demand: Demand { cost: order.cost, credits: txn.tenant().credits_for(order.cost), tier },
        })
    }

    fn repeat_of(&self, hold: &Hold) -> Result<Reserved> {
        if hold.user != self.user.key || hold.cost != self.order.cost || hold.entity != self.entity {
            return Err(Error::conflict("id: already names a different reservation"));
        }
        Ok(reserved(hold))
    }

    /// Its hold, unless a limit is in the way.
    fn hold_within(self, txn: &Txn<'_>, limits: &GroupLimits) -> Result<Hold> {
        let Self { order, user, counters, entity, demand } = self;
        let surroundings = limits.around(txn, user, entity.as_ref(), demand.credits)?;
        let seated = counters.seat().zip(counters.plan());
        let allowances = surroundings.allowances(txn, user, seated, Some(&counters.meter));
        allowances.ensure_room(demand, order.username.as_str(), txn.zone())?;
        Ok(Hold {
            id: order.id.clone(),
            user: user.key.clone(),
            cost: demand.cost,
            credits: demand.credits,
            expires_at: txn.now + HOLD_LIFE,
            team_id: user.team_id.clone(),
            entity,
        })
    }
}

type Tiers<'a> = QuickMap<&'a str, Option<Tier>>;

/// The price table's tier for each model that an order names without stating one.
fn tiers_of_models<'a>(txn: &Txn<'_>, orders: &[&'a Reserve]) -> Result<Tiers<'a>> {
    let mut tiers = Tiers::default();
    let without_tier = orders.iter().filter(|order| order.model_tier.is_none());
    for model in without_tier.filter_map(|order| order.model.as_ref()) {
        if !tiers.contains_key(model.as_str()) {
            tiers.insert(model.as_str(), tier_of(txn, Some(model))?);
        }
    }
    Ok(tiers)
}

fn live_holds<'a>(txn: &Txn<'_>, ids: impl Iterator<Item = &'a HoldId>) -> Result<QuickMap<HoldId, Hold>> {
    let ids: BTreeSet<_> = ids.cloned().collect();
    let holds: Vec<Hold> = txn.get_all(&Vec::from_iter(ids))?;
    let live = holds.into_iter().filter(|hold| !txn.has_lapsed(hold));
    Ok(live.map(|hold| (hold.id.clone(), hold)).collect())
}

/// The people whom reservations name by username, email address or alias.
struct Spenders {
    people: QuickMap<UserKey, Person>,
    /// What each name that is not a username fits.
    other_names: QuickMap<UserKey, NameMatch>,
}

impl Spenders {
    fn read(txn: &Txn<'_>, orders: &[&Reserve]) -> Result<Self> {
        let mut names: QuickMap<_, _> =
            orders.iter().map(|order| (order.username.key(), &order.username)).collect();
        let mut spenders = Self { people: QuickMap::default(), other_names: QuickMap::default() };
        spenders.read_people(txn, names.keys().cloned().collect())?;

        names.retain(|key, _| !spenders.people.contains_key(key));
        let (keys, names): (Vec<_>, Vec<_>) = names.into_iter().unzip();
        spenders.other_names = keys.into_iter().zip(txn.match_other_names(&names)?).collect();
        let matched = spenders.other_names.values().filter_map(|found| match found {
            NameMatch::One(user) => Some(user.key.clone()),
            NameMatch::Several(_) | NameMatch::Nobody => None,
        });
        spenders.read_people(txn, matched.collect())?;
        Ok(spenders)
    }

    fn read_people(&mut self, txn: &Txn<'_>, keys: Vec<UserKey>) -> Result<()> {
        self.people.reserve(keys.len());
        txn.each_metered_person(&keys, |person| {
            self.people.insert(person.user.key.clone(), person);
            Ok(())
        })
    }

    /// Anyone else has no seat.
    fn named(&self, txn: &Txn<'_>, name: &Username) -> Result<&Person> {
        let key = name.key();
        let found = self.other_names.get(&key);
        let key = if let Some(NameMatch::One(user)) = found { &user.key } else { &key };
        self.people.get(key).ok_or_else(|| {
            let message = match found.and_then(|found| found.ambiguity(name)) {
                Some(why) => format!("{why}, so no seat can pay"),
                None => Refusal { limit: Limit::NoSeat, resets_at: None }.sentence(name.as_str(), txn.zone()),
            };
            Error::new(ErrorKind::OverBudget { limit: Limit::NoSeat, resets_at: None }, message)
        })
    }
}

/// Someone who changes team takes their holds along, since the spend that settles them will be the new team's.
pub fn move_to_team(txn: &Txn<'_>, user: &UserKey, team_id: Option<&TeamId>) -> Result<()> {
    let ids: Vec<_> = txn.holds_of(user)?.into_iter().map(|hold| hold.id).collect();
    let mut holds = txn.remove_holds(&ids)?;
    for hold in &mut holds {
        hold.team_id = team_id.cloned();
    }
    txn.add_holds(&holds)
}

pub fn release_all(txn: &Txn<'_>, orders: &[&ReleaseHold]) -> Result<Vec<Result<Success>>> {
    let ids: Vec<_> = orders.iter().map(|order| order.id.clone()).collect();
    let live = txn.remove_holds(&ids)?.into_iter().filter(|hold| !txn.has_lapsed(hold));
    let mut released: BTreeSet<_> = live.map(|hold| hold.id).collect();
    let outcome = |id: &HoldId| {
        let missing =
            || Error::not_found(format!("Hold not found: {id}; it was settled, released or has lapsed"));
        released.remove(id).then_some(Success::YES).ok_or_else(missing)
    };
    Ok(ids.iter().map(outcome).collect())
}
