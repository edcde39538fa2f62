//! `doctor`'s proofs that every sum equals the ledger's entries.

use std::collections::HashMap;

use super::queries::PRUNED;
use super::rollups::{ALL_FACETS, Facet, ROLLUPS, SpendChanges};
use crate::domain::time::DAY;
use crate::domain::usage::DailyTotal;
use crate::domain::usage::spend::{Month, SpendAmounts, SpendKey};
use crate::domain::{Day, PlanId, Result, Time};
use crate::store::{MOST_LISTED, Txn};

impl Txn<'_> {
    pub fn total_faults(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        for month in self.months_with_spend()? {
            faults.extend(self.month_faults(month)?);
        }
        faults.extend(self.hold_faults()?);
        if let Some(pool) = self.pool()? {
            let drawn = self.drawn_from(&pool)?;
            if drawn != pool.used {
                faults.push(format!("the pool has {} credits used, but the ledger has {drawn}", pool.used));
            }
        }
        faults.truncate(MOST_LISTED);
        Ok(faults)
    }

    fn months_with_spend(&self) -> Result<Vec<Month>> {
        let tables =
            ["ledger", "pruned_spend", "daily_totals"].into_iter().chain(ROLLUPS.map(|rollup| rollup.table));
        let selects: Vec<_> = tables.map(|table| format!("SELECT DISTINCT day FROM {table}")).collect();
        let sql = format!("{} ORDER BY 1", selects.join(" UNION "));
        let mut months = self.rows(&sql, &[], |cells| cells.take().map(Month::of))?;
        months.dedup();
        Ok(months)
    }

    /// Takes a month's entries away from its stored sums, which must leave nothing.
    fn month_faults(&self, month: Month) -> Result<Vec<String>> {
        let first = month.first_day();
        let last = month.last_day();
        let folded_to = self.folded_to()?;
        // The ledger is indexed by time, and a day in any zone lies within a day of UTC's.
        let start = Time::from_unix((i64::from(first.0) - 1) * DAY);
        let end = Time::from_unix((i64::from(last.0) + 2) * DAY);
        let entries = "ledger_spend WHERE day BETWEEN ? AND ? AND at BETWEEN ? AND ?";

        let mut rollups = SpendChanges::default();
        let mut days: HashMap<SpendKey, SpendAmounts> = HashMap::new();
        let mut take = |key: SpendKey, amounts: SpendAmounts, is_folded: bool| {
            if is_folded {
                rollups.add(&key, -amounts);
            }
            let day =
                SpendKey { day: key.day, plan: key.plan, resource: key.resource, ..SpendKey::default() };
            *days.entry(day).or_default() += amounts;
        };
        let values = [&first as _, &last as _, &start as _, &end as _, &folded_to as _];
        for (comparison, is_folded) in [("<=", true), (">", false)] {
            let source = format!("{entries} AND number {comparison} ?");
            self.each_sum(&ALL_FACETS, &source, &values, |key, amounts| take(key, amounts, is_folded))?;
        }
        let pruned = format!("{PRUNED} WHERE day BETWEEN ? AND ?");
        self.each_sum(&ALL_FACETS, &pruned, &[&first, &last], |key, amounts| take(key, amounts, true))?;

        let mut faults = self.daily_total_faults(first, last, days)?;
        for (rollup, mut differences) in ROLLUPS.iter().zip(rollups.0) {
            let stored = format!("{} WHERE day BETWEEN ? AND ?", rollup.table);
            let facets: &[Facet] = rollup.facets;
            self.each_sum(facets, &stored, &[&first, &last], |key, amounts| {
                *differences.entry(key).or_default() += amounts;
            })?;
            if !differences.values().all(SpendAmounts::is_zero) {
                faults.push(format!("the roll-up {} of {month} differs from the ledger", rollup.table));
            }
        }
        Ok(faults)
    }

    fn daily_total_faults(
        &self,
        first: Day,
        last: Day,
        days: HashMap<SpendKey, SpendAmounts>,
    ) -> Result<Vec<String>> {
        let mut expected = HashMap::new();
        for (key, amounts) in days {
            let plan =
                if key.plan.is_none() { None } else { Some(PlanId::new(self.label_texts(key.plan)?.0)) };
            let SpendAmounts { cost, credits, events, .. } = amounts;
            let total =
                DailyTotal { cost, credits, events, ..DailyTotal::empty(key.day, key.resource, plan) };
            expected.insert(total.id.clone(), total);
        }
        let mut wrong_days = Vec::new();
        for stored in self.daily_totals(first, last)? {
            let nothing = || DailyTotal::empty(stored.day, stored.resource, stored.plan_id.clone());
            if expected.remove(&stored.id).unwrap_or_else(nothing) != stored {
                wrong_days.push(stored.day);
            }
        }
        wrong_days.extend(expected.values().filter(|missing| missing.events != 0).map(|missing| missing.day));
        wrong_days.sort();
        wrong_days.dedup();
        Ok(wrong_days.iter().map(|day| format!("the totals of {day} differ from the ledger")).collect())
    }
}
