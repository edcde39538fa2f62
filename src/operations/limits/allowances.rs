//! Reads everything that limits one person's call, for the decision in `domain::limits::decision`.

use std::collections::{BTreeSet, HashMap};

use crate::domain::amount::{CreditUnit, UsageUsdUnit};
use crate::domain::catalog::{Plan, Tier};
use crate::domain::credits::Pool;
use crate::domain::directory::{Team, User};
use crate::domain::group::Group;
use crate::domain::limits::Held;
use crate::domain::limits::decision::{Allowances, PoolAllowance, SeatAllowance, SharedBudget, is_short};
use crate::domain::limits::entities::EntityBudget;
use crate::domain::limits::held::HeldSums;
use crate::domain::limits::meter::Meter;
use crate::domain::limits::monthly::MonthlyLimit;
use crate::domain::limits::profiles::{self, UsageProfile};
use crate::domain::seats::{self, Finding, Seat};
use crate::domain::usage::spend::Month;
use crate::domain::{Credits, EntityKey, HoldId, ModelName, Result, TeamId, Time, UsageUsd};
use crate::operations::price_table;
use crate::store::Txn;

/// The limits that someone has through their team and their tenant.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct TeamLimits {
    pub budget: Option<SharedBudget<UsageUsdUnit>>,
    pub profile: Option<UsageProfile>,
}

impl TeamLimits {
    /// With no team, only the default profile applies.
    pub fn read(txn: &Txn<'_>, month: Month, team: Option<&Team>) -> Result<Self> {
        let profile = txn.profile_in_force(team.and_then(|team| team.usage_profile.as_ref()))?;
        let mut used = UsageUsd::ZERO;
        if let Some(team) = team.filter(|team| team.monthly_budget.is_some()) {
            (used, _) = txn.tallied(month, &Group::Team(team.id.clone()))?;
        }
        Ok(Self { budget: team.and_then(|team| team_budget(team, used)), profile })
    }
}

fn team_budget(team: &Team, used: UsageUsd) -> Option<SharedBudget<UsageUsdUnit>> {
    Some(SharedBudget { name: team.name.clone(), month: MonthlyLimit { limit: team.monthly_budget?, used } })
}

/// The limits on a set of calls that are kept outside their people's own records, each read once.
pub struct GroupLimits {
    month: Month,
    teams: HashMap<TeamId, Team>,
    profiles: Vec<UsageProfile>,
    entity_budgets: HashMap<EntityKey, EntityBudget>,
    tallied: HashMap<Group, (UsageUsd, Credits)>,
    pool: Option<Pool>,
    pub held: HeldSums,
    /// They are left out of `held`.
    pub lapsed_holds: Vec<HoldId>,
}

impl GroupLimits {
    /// Each caller is a user, and the entity that their call is for.
    pub fn read(txn: &Txn<'_>, callers: &[(&User, Option<&EntityKey>)]) -> Result<Self> {
        let month = Month::of(txn.today());
        let team_ids: BTreeSet<_> = callers.iter().filter_map(|(user, _)| user.team_id.clone()).collect();
        let entities: BTreeSet<_> = callers.iter().filter_map(|(_, entity)| entity.cloned()).collect();
        let teams: Vec<Team> = txn.get_all(&Vec::from_iter(team_ids))?;
        let entity_budgets: Vec<EntityBudget> = txn.get_all(&Vec::from_iter(entities))?;
        let profiles = txn.usage_profiles()?;
        let budgeted_teams = teams.iter().filter(|team| team.monthly_budget.is_some());
        let mut budgeted: Vec<_> = budgeted_teams.map(|team| Group::Team(team.id.clone())).collect();
        budgeted.extend(entity_budgets.iter().map(|budget| Group::Entity(budget.key.clone())));

        txn.lock_shared()?;
        let holders = callers.iter().map(|&(user, entity)| (&user.key, user.team_id.as_ref(), entity));
        let (held, lapsed_holds) = txn.held(holders)?;
        Ok(Self {
            month,
            teams: teams.into_iter().map(|team| (team.id.clone(), team)).collect(),
            profiles,
            entity_budgets: entity_budgets.into_iter().map(|budget| (budget.key.clone(), budget)).collect(),
            tallied: txn.tallied_among(month, &budgeted)?,
            pool: txn.pool()?,
            held,
            lapsed_holds,
        })
    }

    /// For a call by one of the callers that would draw `credits`.
    pub fn around(
        &self,
        txn: &Txn<'_>,
        user: &User,
        entity: Option<&EntityKey>,
        credits: Credits,
    ) -> Result<Surroundings> {
        let used_by = |group| self.tallied.get(&group).copied().unwrap_or_default();
        let team = user.team_id.as_ref().and_then(|id| self.teams.get(id));
        let profile = profiles::in_force(&self.profiles, team.and_then(|team| team.usage_profile.as_deref()));
        let entity_budget = entity.and_then(|key| self.entity_budgets.get(key));
        let held = self.held.against(&user.key, user.team_id.as_ref(), entity);
        Ok(Surroundings {
            team: TeamLimits {
                budget: team.and_then(|team| team_budget(team, used_by(Group::Team(team.id.clone())).0)),
                profile: profile.cloned(),
            },
            entity: entity_budget
                .and_then(|budget| budget.with_use(used_by(Group::Entity(budget.key.clone())).1)),
            pool: allowance_of(txn, self.pool.as_ref(), credits, held.pool)?,
            held,
            ..Surroundings::unlimited(txn, self.month)
        })
    }
}

/// The limits on one call that are kept outside its person's own records.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Surroundings {
    pub month: Month,
    pub month_end: Time,
    pub team: TeamLimits,
    pub entity: Option<SharedBudget<CreditUnit>>,
    pub pool: Option<PoolAllowance>,
    pub held: Held,
}

impl Surroundings {
    /// For a call by `user` that would draw `credits`.
    pub fn read(txn: &Txn<'_>, user: &User, entity: Option<&EntityKey>, credits: Credits) -> Result<Self> {
        GroupLimits::read(txn, &[(user, entity)])?.around(txn, user, entity, credits)
    }

    pub fn unlimited(txn: &Txn<'_>, month: Month) -> Self {
        let month_end = txn.zone().midnight(month.last_day() + 1);
        Self {
            month,
            month_end,
            team: TeamLimits::default(),
            entity: None,
            pool: None,
            held: Held::default(),
        }
    }

    /// Puts these together with a person's own. Their seat must not have ended.
    pub fn allowances<'a>(
        &'a self,
        txn: &Txn<'_>,
        user: &User,
        seated: Option<(&Seat, &'a Plan)>,
        meter: Option<&'a Meter>,
    ) -> Allowances<'a> {
        let seat = seated.map(|(seat, plan)| {
            let is_known = seat.finding != Some(Finding::UsageUnknown);
            SeatAllowance { plan, standing: is_known.then(|| seats::standing(seat, plan, meter, txn.now)) }
        });
        Allowances {
            suspension: meter.and_then(|meter| meter.suspension.as_ref()),
            seat,
            may_go_seatless: !txn.tenant().seats_required && user.is_active(),
            profile: self.team.profile.as_ref(),
            credits_this_month: meter.map(|meter| meter.credits.in_month(self.month)).unwrap_or_default(),
            team: self.team.budget.as_ref(),
            entity: self.entity.as_ref(),
            pool: self.pool,
            held: self.held,
            month_end: self.month_end,
        }
    }
}

pub fn pool_allowance(txn: &Txn<'_>, wanted: Credits, held: Credits) -> Result<Option<PoolAllowance>> {
    allowance_of(txn, txn.pool()?.as_ref(), wanted, held)
}

fn allowance_of(
    txn: &Txn<'_>,
    pool: Option<&Pool>,
    wanted: Credits,
    held: Credits,
) -> Result<Option<PoolAllowance>> {
    let Some(pool) = pool else { return Ok(None) };
    let remaining = pool.remaining();
    let term = if is_short(remaining, wanted, held) { txn.credit_term()? } else { None };
    Ok(Some(PoolAllowance { remaining, refills_at: term.and_then(|term| term.next_bill()) }))
}

/// A model's tier in the price table.
pub fn tier_of(txn: &Txn<'_>, model: Option<&ModelName>) -> Result<Option<Tier>> {
    let Some(model) = model else { return Ok(None) };
    Ok(price_table::history(txn, model.as_str())?.tier(txn.today()))
}
