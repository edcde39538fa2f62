//! Reads everything that limits one person's call, for the decision in `domain::limits::decision`.

use crate::domain::amount::{CreditUnit, UsageUsdUnit};
use crate::domain::catalog::{Plan, Tier};
use crate::domain::directory::{Team, User};
use crate::domain::limits::Held;
use crate::domain::limits::decision::{Allowances, PoolAllowance, SeatAllowance, SharedBudget, is_short};
use crate::domain::limits::entities::EntityBudget;
use crate::domain::limits::meter::Meter;
use crate::domain::limits::monthly::{Group, MonthlyLimit};
use crate::domain::limits::profiles::UsageProfile;
use crate::domain::seats::{self, Finding, Seat};
use crate::domain::usage::spend::Month;
use crate::domain::{Credits, EntityKey, ModelName, Result, Time};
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
        let mut budget = None;
        if let Some(team) = team
            && let Some(limit) = team.monthly_budget
        {
            let (used, _) = txn.tallied(month, &Group::Team(team.id.clone()))?;
            budget = Some(SharedBudget { name: team.name.clone(), month: MonthlyLimit { limit, used } });
        }
        Ok(Self { budget, profile })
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
        let month = Month::of(txn.today());
        let team = match &user.team_id {
            Some(id) => txn.get::<Team>(id)?,
            None => None,
        };
        let held = txn.held(&user.key, user.team_id.as_ref(), entity)?;
        Ok(Self {
            team: TeamLimits::read(txn, month, team.as_ref())?,
            entity: entity_budget(txn, month, entity)?,
            pool: pool_allowance(txn, credits, held.pool)?,
            held,
            ..Self::unlimited(txn, month)
        })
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

fn entity_budget(
    txn: &Txn<'_>,
    month: Month,
    key: Option<&EntityKey>,
) -> Result<Option<SharedBudget<CreditUnit>>> {
    let Some(key) = key else { return Ok(None) };
    let Some(budget) = txn.get::<EntityBudget>(key)? else { return Ok(None) };
    let (_, used) = txn.tallied(month, &Group::Entity(key.clone()))?;
    Ok(budget.with_use(used))
}

pub fn pool_allowance(txn: &Txn<'_>, wanted: Credits, held: Credits) -> Result<Option<PoolAllowance>> {
    let Some(pool) = txn.pool()? else { return Ok(None) };
    let remaining = pool.remaining();
    let term = if is_short(remaining, wanted, held) { txn.credit_term()? } else { None };
    Ok(Some(PoolAllowance { remaining, refills_at: term.and_then(|term| term.next_bill()) }))
}

/// A model's tier in the price table.
pub fn tier_of(txn: &Txn<'_>, model: Option<&ModelName>) -> Result<Option<Tier>> {
    let Some(model) = model else { return Ok(None) };
    Ok(price_table::history(txn, model.as_str())?.tier(txn.today()))
}
