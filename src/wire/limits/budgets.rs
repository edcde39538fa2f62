//! Entity budgets in Informer's shapes, and the list of every team's and entity's budget.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Figure, figure};
use crate::domain::amount::{CreditUnit, Unit};
use crate::domain::directory::Team;
use crate::domain::limits::entities::EntityBudget;
use crate::domain::limits::monthly::{MonthlyLimit, Tally, WholeCredits};
use crate::domain::text::word_enum;
use crate::domain::usage::spend::Month;
use crate::domain::{Credits, EntityId, Period, Share, Time, UsageUsd, Zone, sums};
use crate::wire::{Patch, or_default, patch};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct GetEntityBudget {
    /// `app` or `dataset`.
    pub entity_type: EntityId,
    pub entity_id: EntityId,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SetEntityBudget {
    /// `app` or `dataset`.
    pub entity_type: EntityId,
    pub entity_id: EntityId,
    /// Whole credits. Null removes the limit, and leaving it out changes nothing.
    #[serde(default, deserialize_with = "patch", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<u32>)]
    pub monthly_budget: Patch<WholeCredits>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct EntityBudgetInfo {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    pub entity_id: String,
    pub entity_type: String,
    pub monthly_budget: Option<Credits>,
    #[serde(default, deserialize_with = "sums::amount")]
    pub credits_used: Credits,
    #[serde(default, deserialize_with = "or_default")]
    pub has_budget: bool,
    pub budget_remaining: Option<Credits>,
    /// From 0 to 100.
    #[schema(value_type = Option<f64>)]
    pub budget_percent: Option<serde_json::Number>,
    /// True as soon as the use equals the budget.
    #[serde(default, deserialize_with = "or_default")]
    pub is_over_budget: bool,
    pub entity: Option<EntityNames>,
    pub period_start: Option<Time>,
    pub created_at: Option<Time>,
    pub updated_at: Option<Time>,
}

/// seatdeck keeps no apps or datasets, so it gives the id for the name and the slug.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct EntityNames {
    pub name: Option<String>,
    pub slug: Option<String>,
    pub owner_id: Option<String>,
}

impl EntityBudgetInfo {
    pub fn new(id: String, budget: EntityBudget, used: Credits, period_start: Time) -> Self {
        let month = budget.with_use(used).map(|budget| budget.month);
        let percent = month.map_or(0, |month| month.share().min(Share::FULL).whole_percent());
        let entity_id = budget.entity_id.to_string();
        Self {
            id: Some(id),
            entity: Some(EntityNames {
                name: Some(entity_id.clone()),
                slug: Some(entity_id.clone()),
                owner_id: None,
            }),
            entity_id,
            entity_type: budget.entity_type.to_string(),
            monthly_budget: month.map(|month| month.limit),
            credits_used: used,
            has_budget: month.is_some(),
            budget_remaining: month.map(MonthlyLimit::remaining),
            budget_percent: Some(percent.into()),
            is_over_budget: month.is_some_and(|month| month.remaining().is_zero()),
            period_start: Some(period_start),
            created_at: Some(budget.created_at),
            updated_at: Some(budget.updated_at),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ListBudgets {
    /// Whether to list the teams that have no budget too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub all: Option<bool>,
}

/// The fullest first.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Budgets {
    pub month: Month,
    /// Today is among them.
    pub days_left: i32,
    pub resets_at: Time,
    pub budgets: Vec<BudgetInfo>,
}

impl Budgets {
    pub fn new(budgets: Vec<BudgetInfo>, zone: &Zone, now: Time) -> Self {
        let today = zone.day(now);
        let month = Month::of(today);
        Self { month, days_left: month.last_day() - today + 1, resets_at: zone.month(now).end, budgets }
    }
}

word_enum! {
    BudgetKind {
        /// In dollars.
        Team = "team",
        /// In credits.
        Entity = "entity",
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BudgetInfo {
    pub kind: BudgetKind,
    /// A team's id, or `app:ID`.
    pub id: String,
    pub name: String,
    /// Dollars for a team and credits for an entity, as are `used`, `remaining` and `forecast`.
    #[schema(value_type = Option<f64>)]
    pub monthly_budget: Option<Figure>,
    #[serde(deserialize_with = "sums::amount")]
    #[schema(value_type = f64)]
    pub used: Figure,
    #[schema(value_type = Option<f64>)]
    pub remaining: Option<Figure>,
    /// Rounded down. It passes 100 when the budget is overdrawn.
    pub percent_used: Option<u32>,
    /// The use at the month's end, at its pace so far.
    #[serde(deserialize_with = "sums::amount")]
    #[schema(value_type = f64)]
    pub forecast: Figure,
    /// At that pace, if that comes before the month's end.
    pub runs_out_at: Option<Time>,
    /// The slug of the usage profile that a team gives.
    pub usage_profile: Option<String>,
    /// A team's dollars on each day from the first, as far as the last with any.
    #[serde(deserialize_with = "sums::amounts")]
    pub daily_costs: Vec<UsageUsd>,
}

impl BudgetInfo {
    pub fn of_team(team: Team, tally: Tally, period: Period, now: Time) -> Self {
        let month = MonthlyLimit { limit: team.monthly_budget.unwrap_or_default(), used: tally.cost };
        let mut info = Self::new(BudgetKind::Team, team.id.to_string(), month, period, now);
        if team.monthly_budget.is_none() {
            info = Self { monthly_budget: None, remaining: None, percent_used: None, ..info };
        }
        Self { name: team.name, usage_profile: team.usage_profile, daily_costs: tally.daily_costs, ..info }
    }

    pub fn of_entity(id: String, month: MonthlyLimit<CreditUnit>, period: Period, now: Time) -> Self {
        Self::new(BudgetKind::Entity, id, month, period, now)
    }

    fn new<U: Unit>(kind: BudgetKind, id: String, month: MonthlyLimit<U>, period: Period, now: Time) -> Self {
        let forecast = month.forecast(period, now);
        Self {
            kind,
            name: id.clone(),
            id,
            monthly_budget: Some(figure(month.limit)),
            used: figure(month.used),
            remaining: Some(figure(month.remaining())),
            percent_used: Some(month.share().whole_percent()),
            forecast: figure(forecast.month_end_use),
            runs_out_at: forecast.runs_out_at,
            usage_profile: None,
            daily_costs: Vec::new(),
        }
    }

    pub fn share(&self) -> Option<Share> {
        self.monthly_budget.map(|budget| Share::of(self.used, budget))
    }

    /// One of its figures, with its unit: `$1,200.00` or `5,000 cr`.
    pub fn shown(&self, amount: Figure) -> String {
        match self.kind {
            BudgetKind::Team => amount.dollars(),
            BudgetKind::Entity => format!("{} cr", amount.grouped(0)),
        }
    }
}
