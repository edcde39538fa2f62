//! The sums of holds, for each of the limits that they count against.

use std::collections::HashMap;

use super::{Held, Hold};
use crate::domain::{Credits, EntityKey, TeamId, UsageUsd, UserKey};

#[derive(Debug, Default)]
pub struct HeldSums {
    pub people: HashMap<UserKey, (UsageUsd, Credits)>,
    pub teams: HashMap<TeamId, UsageUsd>,
    pub entities: HashMap<EntityKey, Credits>,
    pub pool: Credits,
}

impl HeldSums {
    pub fn add(&mut self, hold: &Hold) {
        self.change(hold, hold.cost, hold.credits);
    }

    pub fn subtract(&mut self, hold: &Hold) {
        self.change(hold, UsageUsd::ZERO - hold.cost, Credits::ZERO - hold.credits);
    }

    fn change(&mut self, hold: &Hold, cost: UsageUsd, credits: Credits) {
        let (own_cost, own_credits) = self.people.entry(hold.user.clone()).or_default();
        *own_cost += cost;
        *own_credits += credits;
        if let Some(team) = &hold.team_id {
            *self.teams.entry(team.clone()).or_default() += cost;
        }
        if let Some(entity) = &hold.entity {
            *self.entities.entry(entity.clone()).or_default() += credits;
        }
        self.pool += credits;
    }

    /// What they set aside from the limits on one call.
    pub fn against(&self, user: &UserKey, team: Option<&TeamId>, entity: Option<&EntityKey>) -> Held {
        let (own_cost, own_credits) = self.people.get(user).copied().unwrap_or_default();
        Held {
            own_cost,
            own_credits,
            team: team.and_then(|team| self.teams.get(team)).copied().unwrap_or_default(),
            entity: entity.and_then(|entity| self.entities.get(entity)).copied().unwrap_or_default(),
            pool: self.pool,
        }
    }
}
