//! Brings the alerts of monthly limits and suspensions in line with what has been spent.

use std::collections::{HashMap, HashSet};

use super::lifecycle;
use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::directory::{Team, User};
use crate::domain::group::Group;
use crate::domain::limits::entities::EntityBudget;
use crate::domain::limits::meter::Meter;
use crate::domain::limits::monthly::{MonthlyLimit, Tally};
use crate::domain::limits::profiles::{self, UsageProfile};
use crate::domain::usage::spend::Month;
use crate::domain::{Credits, EntityKey, Result, TeamId, Time, UserKey};
use crate::store::Txn;

fn month_end(txn: &Txn<'_>) -> Time {
    txn.zone().month(txn.now).end
}

/// Call it when a team's or an entity's budget has been set or cleared.
pub fn review_group(txn: &Txn<'_>, group: Group) -> Result<()> {
    let tally = txn.tally(Month::of(txn.today()), group)?;
    let Some(kind) = alert_kind(&tally.owner) else { return Ok(()) };
    let condition = Budgets::read(txn, &[&tally])?.condition(txn, &tally).flatten();
    lifecycle::set(txn, kind, &tally.owner.to_string(), condition.as_slice())
}

/// Call it when tallies of this month have changed.
pub fn follow_tallies(txn: &Txn<'_>, tallies: &[&Tally]) -> Result<()> {
    let budgets = Budgets::read(txn, tallies)?;
    for kind in [AlertKind::TeamBudget, AlertKind::EntityBudget] {
        let of_kind = tallies.iter().filter(|tally| alert_kind(&tally.owner) == Some(kind));
        let conditions =
            of_kind.filter_map(|tally| Some((tally.owner.to_string(), budgets.condition(txn, tally)?)));
        lifecycle::set_all(txn, kind, &conditions.collect::<Vec<_>>())?;
    }
    Ok(())
}

fn alert_kind(group: &Group) -> Option<AlertKind> {
    match group {
        Group::Team(_) => Some(AlertKind::TeamBudget),
        Group::Entity(_) => Some(AlertKind::EntityBudget),
        Group::Tenant => None,
    }
}

/// The teams and the entity budgets that some tallies belong to.
struct Budgets {
    teams: HashMap<TeamId, Team>,
    entities: HashMap<EntityKey, EntityBudget>,
}

impl Budgets {
    fn read(txn: &Txn<'_>, tallies: &[&Tally]) -> Result<Self> {
        let mut team_ids = Vec::new();
        let mut entity_keys = Vec::new();
        for tally in tallies {
            match &tally.owner {
                Group::Team(id) => team_ids.push(id.clone()),
                Group::Entity(key) => entity_keys.push(key.clone()),
                Group::Tenant => {}
            }
        }
        let teams = txn.get_all::<Team>(&team_ids)?.into_iter();
        let entities = txn.get_all::<EntityBudget>(&entity_keys)?.into_iter();
        Ok(Self {
            teams: teams.map(|team| (team.id.clone(), team)).collect(),
            entities: entities.map(|budget| (budget.key.clone(), budget)).collect(),
        })
    }

    /// What the group's budget calls for, if it has a budget.
    fn condition(&self, txn: &Txn<'_>, tally: &Tally) -> Option<Option<Condition>> {
        match &tally.owner {
            Group::Team(id) => {
                let team = self.teams.get(id)?;
                let month = MonthlyLimit { limit: team.monthly_budget?, used: tally.cost };
                let limit = format!("its monthly budget of {}", month.limit.dollars());
                Some(month.condition(&format!("The team {}", team.name), &limit, month_end(txn)))
            }
            Group::Entity(key) => {
                let budget = self.entities.get(key)?.with_use(tally.credits)?;
                let limit = format!("its monthly budget of {} credits", budget.month.limit.grouped(0));
                Some(budget.month.condition(&budget.name, &limit, month_end(txn)))
            }
            Group::Tenant => None,
        }
    }
}

/// Sets people's `monthly_cap` alerts. It reads the profiles, and each team, once.
pub struct Caps<'a> {
    txn: &'a Txn<'a>,
    profiles: Vec<UsageProfile>,
    slugs_by_team: HashMap<TeamId, Option<String>>,
}

impl<'a> Caps<'a> {
    pub fn read(txn: &'a Txn<'a>) -> Result<Self> {
        Ok(Self { txn, profiles: txn.usage_profiles()?, slugs_by_team: HashMap::new() })
    }

    /// Reads at once the teams of the people who are about to be followed.
    pub fn read_teams<'u>(&mut self, users: impl Iterator<Item = &'u User>) -> Result<()> {
        if !self.profiles.is_empty() {
            let ids: HashSet<_> = users.filter_map(|user| user.team_id.clone()).collect();
            let teams = self.txn.get_all::<Team>(&Vec::from_iter(ids))?;
            self.slugs_by_team.extend(teams.into_iter().map(|team| (team.id, team.usage_profile)));
        }
        Ok(())
    }

    fn profile_of(&mut self, user: &User) -> Result<Option<&UsageProfile>> {
        let Some(id) = user.team_id.as_ref().filter(|_| !self.profiles.is_empty()) else {
            return Ok(profiles::in_force(&self.profiles, None));
        };
        if !self.slugs_by_team.contains_key(id) {
            let slug = self.txn.get::<Team>(id)?.and_then(|team| team.usage_profile);
            self.slugs_by_team.insert(id.clone(), slug);
        }
        Ok(profiles::in_force(&self.profiles, self.slugs_by_team[id].as_deref()))
    }

    /// Call it when someone's credits of this month have gone from `before` to `after`.
    pub fn follow(&mut self, user: &User, before: Credits, after: Credits) -> Result<()> {
        let Some(profile) = self.profile_of(user)? else { return Ok(()) };
        let threshold = |used| profile.cap_with(used).and_then(MonthlyLimit::threshold);
        if threshold(before) == threshold(after) {
            return Ok(());
        }
        let condition = self.condition(user, after)?;
        lifecycle::set(self.txn, AlertKind::MonthlyCap, user.key.as_str(), condition.as_slice())
    }

    fn condition(&mut self, user: &User, used: Credits) -> Result<Option<Condition>> {
        let txn = self.txn;
        let cap = self.profile_of(user)?.and_then(|profile| profile.cap_with(used));
        let Some(cap) = cap.filter(|cap| cap.threshold().is_some()) else { return Ok(None) };
        let limit = format!("their monthly cap of {} credits", cap.limit.grouped(0));
        Ok(cap.condition(user.username.as_str(), &limit, month_end(txn)))
    }
}

/// Call it when someone's meter has been counted again, or their team has changed.
pub fn review_cap(txn: &Txn<'_>, key: &UserKey) -> Result<()> {
    let Some(meter) = txn.get::<Meter>(key)? else { return Ok(()) };
    let used = meter.credits.in_month(Month::of(txn.today()));
    let condition = match txn.get::<User>(key)? {
        Some(user) => Caps::read(txn)?.condition(&user, used)?,
        None => None,
    };
    lifecycle::set(txn, AlertKind::MonthlyCap, key.as_str(), condition.as_slice())
}

/// Call it when a profile, or which one a team gives, has changed.
pub fn review_every_cap(txn: &Txn<'_>) -> Result<()> {
    let mut caps = Caps::read(txn)?;
    let open = txn.open_alerts_of_kind(AlertKind::MonthlyCap)?;
    let mut to_resolve: HashSet<String> = open.into_iter().map(|alert| alert.subject).collect();
    for (user, used) in txn.credits_by_user(Month::of(txn.today()))? {
        if let Some(condition) = caps.condition(&user, used)? {
            to_resolve.remove(user.key.as_str());
            lifecycle::set(txn, AlertKind::MonthlyCap, user.key.as_str(), &[condition])?;
        }
    }
    for subject in to_resolve {
        lifecycle::set(txn, AlertKind::MonthlyCap, &subject, &[])?;
    }
    Ok(())
}

/// Call it when a suspension, or what has been spent in spite of it, has changed.
pub fn suspended_spend(txn: &Txn<'_>, meter: &Meter) -> Result<()> {
    let mut condition = None;
    if let Some(suspension) = meter.suspension.as_ref().filter(|suspension| suspension.spent.is_positive()) {
        let name = txn
            .get::<User>(&meter.user)?
            .map_or_else(|| meter.user.to_string(), |user| user.username.to_string());
        let message = format!(
            "{name} is suspended, but has spent {} since; revoke their key where it is used",
            suspension.spent.dollars()
        );
        condition = Some(Condition::new(Severity::Critical, message));
    }
    lifecycle::set(txn, AlertKind::SuspendedSpend, meter.user.as_str(), condition.as_slice())
}
