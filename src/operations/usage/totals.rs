//! Keeps the daily totals by resource and plan, which the dashboard and remote caches follow live.

use std::collections::BTreeMap;

use crate::domain::usage::spend::{Label, SpendAmounts, SpendKey};
use crate::domain::usage::{DailyTotal, Resource};
use crate::domain::{Day, PlanId, Result};
use crate::store::Txn;

/// Amounts that are to be added to the daily totals, gathered so that each is written once.
#[derive(Default)]
pub struct DailyChanges(BTreeMap<(Day, Resource, Label), SpendAmounts>);

impl DailyChanges {
    pub fn add(&mut self, key: &SpendKey, amounts: SpendAmounts) {
        *self.0.entry((key.day, key.resource, key.plan)).or_default() += amounts;
    }

    pub fn save(self, txn: &Txn<'_>) -> Result<()> {
        for ((day, resource, plan), amounts) in self.0 {
            let plan_id = if plan.is_none() { None } else { Some(PlanId::new(txn.label_texts(plan)?.0)) };
            let empty = DailyTotal::empty(day, resource, plan_id);
            let mut total = txn.get(&empty.id)?.unwrap_or(empty);
            total.cost += amounts.cost;
            total.credits += amounts.credits;
            total.events += amounts.events;
            txn.put(&total)?;
        }
        Ok(())
    }
}
