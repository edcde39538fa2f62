//! Entity budgets: a limit on the credits that everyone together spends on one app or dataset in a month.

use super::decision::SharedBudget;
use super::monthly::{MonthlyLimit, WholeCredits};
use crate::domain::amount::CreditUnit;
use crate::domain::usage::Entity;
use crate::domain::{Credits, EntityId, EntityKey, Error, Result, Time, text};

const KINDS: [&str; 2] = ["app", "dataset"];

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EntityBudget {
    pub key: EntityKey,
    pub entity_type: EntityId,
    pub entity_id: EntityId,
    pub monthly_budget: Option<WholeCredits>,
    pub created_at: Time,
    pub updated_at: Time,
}

impl EntityBudget {
    /// With no limit. Refuses a type of entity that cannot have a budget.
    pub fn unset(entity: &Entity, now: Time) -> Result<Self> {
        let kind = text::fold(entity.kind.as_str());
        if !KINDS.contains(&kind.as_str()) {
            return Err(Error::invalid(format!(
                "entityType: \"{}\" is not one of {}",
                entity.kind,
                KINDS.join(", ")
            )));
        }
        Ok(Self {
            key: entity.key(),
            entity_type: EntityId::new(kind),
            entity_id: entity.id.clone(),
            monthly_budget: None,
            created_at: now,
            updated_at: now,
        })
    }

    /// `app:ID`.
    pub fn name(&self) -> String {
        format!("{}:{}", self.entity_type, self.entity_id)
    }

    pub fn with_use(&self, used: Credits) -> Option<SharedBudget<CreditUnit>> {
        let month = MonthlyLimit { limit: self.monthly_budget?.credits(), used };
        Some(SharedBudget { name: self.name(), month })
    }
}
