//! Lists an Informer's entity budgets, which it gives as a part of its report of usage.

use std::cmp::Reverse;

use super::Informer;
use crate::domain::Result;
use crate::domain::limits::monthly::MonthlyLimit;
use crate::wire::Operation;
use crate::wire::limits::budgets::{BudgetInfo, Budgets};
use crate::wire::usage::GetUsage;

impl Informer<'_> {
    /// Informer has no team budgets.
    pub(super) async fn budgets(&self) -> Result<Budgets> {
        let report = GetUsage::reply(self.send(GetUsage::default().into()).await?)?;
        let listed = self.cache.read(move |txn| {
            let period = txn.zone().month(txn.now);
            let mut budgets = Vec::new();
            for entity in report.budgets {
                let Some(limit) = entity.monthly_budget else { continue };
                let id = format!("{}:{}", entity.entity_type, entity.entity_id);
                let mut budget = BudgetInfo::of_entity(
                    id,
                    MonthlyLimit { limit, used: entity.credits_used },
                    period,
                    txn.now,
                );
                if let Some(name) = entity.entity.and_then(|names| names.name) {
                    budget.name = name;
                }
                budgets.push(budget);
            }
            budgets.sort_by_key(|budget| Reverse(budget.share()));
            Ok(Budgets::new(budgets, txn.zone(), txn.now))
        });
        listed.await
    }
}
