//! Keeps the daily totals by resource and plan, which the dashboard and remote caches follow live.

use std::collections::{BTreeMap, HashMap};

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
        let plan_keys = txn.label_keys(self.0.keys().map(|&(_, _, plan)| plan))?;
        let empty = |&(day, resource, plan): &(Day, Resource, Label)| {
            DailyTotal::empty(day, resource, plan_keys.get(&plan).map(PlanId::new))
        };
        let mut totals: Vec<_> = self.0.keys().map(empty).collect();
        let ids: Vec<_> = totals.iter().map(|total| total.id.clone()).collect();
        let stored = txn.get_all::<DailyTotal>(&ids)?.into_iter();
        let mut stored: HashMap<_, _> = stored.map(|total| (total.id.clone(), total)).collect();
        for (total, amounts) in totals.iter_mut().zip(self.0.values()) {
            if let Some(stored) = stored.remove(&total.id) {
                *total = stored;
            }
            total.cost += amounts.cost;
            total.credits += amounts.credits;
            total.events += amounts.events;
        }
        txn.put_all(&totals)
    }
}
