//! Sets entity budgets, and lists every team's and entity's budget with its use.

use std::cmp::Reverse;

use super::profiles::uuid_of;
use crate::domain::directory::Team;
use crate::domain::group::Group;
use crate::domain::limits::entities::EntityBudget;
use crate::domain::limits::monthly::MonthlyLimit;
use crate::domain::usage::Entity;
use crate::domain::usage::spend::{Label, LabelKind, Month};
use crate::domain::{EntityId, Result};
use crate::operations::alerts;
use crate::store::Txn;
use crate::wire::limits::budgets::*;

pub fn list(txn: &Txn<'_>, asked: &ListBudgets) -> Result<Budgets> {
    let month = Month::of(txn.today());
    let period = txn.zone().month(txn.now);
    let mut budgets = Vec::new();
    for team in txn.all::<Team>()? {
        if team.monthly_budget.is_some() || asked.all == Some(true) {
            let tally = txn.tally(month, Group::Team(team.id.clone()))?;
            budgets.push(BudgetInfo::of_team(team, tally, period, txn.now));
        }
    }
    for budget in txn.entity_budgets()? {
        if let Some(limit) = budget.monthly_budget {
            let (_, used) = txn.tallied(month, &Group::Entity(budget.key.clone()))?;
            let limit = MonthlyLimit { limit: limit.credits(), used };
            budgets.push(BudgetInfo::of_entity(budget.name(), limit, period, txn.now));
        }
    }
    budgets.sort_by_key(|budget| Reverse((budget.share(), budget.used)));
    Ok(Budgets::new(budgets, txn.zone(), txn.now))
}

/// The stored budget, or one with no limit.
fn entity_budget(txn: &Txn<'_>, kind: &EntityId, id: &EntityId) -> Result<EntityBudget> {
    let unset = EntityBudget::unset(&Entity { kind: kind.clone(), id: id.clone() }, txn.now)?;
    Ok(txn.get(&unset.key)?.unwrap_or(unset))
}

pub fn get(txn: &Txn<'_>, asked: &GetEntityBudget) -> Result<EntityBudgetInfo> {
    describe(txn, entity_budget(txn, &asked.entity_type, &asked.entity_id)?)
}

pub fn set(txn: &Txn<'_>, by: &str, order: &SetEntityBudget) -> Result<EntityBudgetInfo> {
    let mut budget = entity_budget(txn, &order.entity_type, &order.entity_id)?;
    let Some(limit) = order.monthly_budget else { return describe(txn, budget) };
    budget.monthly_budget = limit;
    budget.updated_at = txn.now;
    txn.put(&budget)?;

    // Its spend must be told apart even once the ledger has as many entities as it takes from reporters.
    if txn.find_label(LabelKind::Entity, budget.key.as_str())?.is_none() {
        let label = Label(txn.last_label()?.0 + 1);
        txn.add_label(label, LabelKind::Entity, budget.key.as_str(), &budget.name())?;
    }
    alerts::budgets::review_group(txn, Group::Entity(budget.key.clone()))?;
    let detail = match limit {
        Some(limit) => format!("{} credits a month", limit.credits().grouped(0)),
        None => "no limit".to_owned(),
    };
    txn.audit(by, "budget.set", budget.key.as_str(), &detail)?;
    describe(txn, budget)
}

/// Those that have a limit, as `GET /api/usage` gives them.
pub fn of_entities(txn: &Txn<'_>) -> Result<Vec<EntityBudgetInfo>> {
    let limited = txn.entity_budgets()?.into_iter().filter(|budget| budget.monthly_budget.is_some());
    limited.map(|budget| describe(txn, budget)).collect()
}

fn describe(txn: &Txn<'_>, budget: EntityBudget) -> Result<EntityBudgetInfo> {
    let (_, used) = txn.tallied(Month::of(txn.today()), &Group::Entity(budget.key.clone()))?;
    let id = uuid_of(txn, budget.key.as_str())?;
    Ok(EntityBudgetInfo::new(id, budget, used, txn.zone().month(txn.now).start))
}
