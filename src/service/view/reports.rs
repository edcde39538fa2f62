//! Consumption and entitlements by plan.

use super::View;
use crate::domain::catalog::Plan;
use crate::domain::freshness::Area;
use crate::domain::usage::DailyTotal;
use crate::domain::{Day, PlanId, Result, UsageUsd};
use crate::operations::usage::reports;
use crate::store::Mirror;
use crate::wire::reports::{Consumed, Consumption, Entitlements, PlanConsumption, PlanEntitlement};
use crate::wire::seats::changes::SeatCounts;
use crate::wire::usage::spend::{GetSpend, SpendReport, SpendRow};

fn spent(totals: &[DailyTotal], plan: Option<&PlanId>, since: Day) -> UsageUsd {
    totals
        .iter()
        .filter(|total| total.day >= since && total.plan_id.as_ref() == plan)
        .map(|total| total.cost)
        .sum()
}

impl View<'_> {
    /// What `GetSpend` answers, with its rows apart and made one at a time. A cache has no ledger to ask.
    pub fn spend(
        &self,
        asked: &GetSpend,
    ) -> Result<(SpendReport, impl Iterator<Item = Result<SpendRow>> + use<'_>)> {
        reports::spend_row_by_row(self.txn, asked)
    }

    pub fn consumption(&self) -> Result<Consumption> {
        self.expect(Area::Seats)?;
        let txn = self.txn;
        if let Some(reported) = txn.document::<Mirror>()?.consumption {
            return Ok(reported);
        }
        let week = txn.today() + -6;
        let month = txn.today().first_of_month();
        let days = txn.daily_totals(week.min(month), txn.today())?;
        let counts = txn.plan_counts(Some(txn.zone().midnight(week)))?;
        let mut totals = Consumed::default();
        let of_plan = |plan: &Plan| {
            let count = counts.get(&plan.id).copied().unwrap_or_default();
            let consumed = Consumed {
                total_seats: count.total,
                assigned_seats: count.assigned,
                active_users: count.active,
                weekly_usage: spent(&days, Some(&plan.id), week),
                monthly_usage: spent(&days, Some(&plan.id), month),
            };
            totals.total_seats += consumed.total_seats;
            totals.assigned_seats += consumed.assigned_seats;
            totals.active_users += consumed.active_users;
            totals.weekly_usage += consumed.weekly_usage;
            totals.monthly_usage += consumed.monthly_usage;
            PlanConsumption {
                plan_id: plan.id.clone(),
                plan_name: plan.name.clone(),
                plan_slug: plan.slug.clone(),
                average_per_seat: consumed.monthly_usage.prorated(1, count.assigned),
                consumed,
            }
        };
        let plans = txn.catalog.plans.iter().map(of_plan).collect();
        Ok(Consumption { plans, totals, unattributed_usage: spent(&days, None, month) })
    }

    pub fn entitlements(&self) -> Result<Entitlements> {
        let Consumption { plans, totals, .. } = self.consumption()?;
        let plans = self.txn.catalog.plans.iter().map(|plan| {
            let consumed = plans.iter().find(|row| row.plan_id == plan.id).map(|row| &row.consumed);
            let seats =
                consumed.map(|consumed| SeatCounts::new(consumed.total_seats, consumed.assigned_seats));
            PlanEntitlement { plan: plan.into(), seats: seats.unwrap_or_default() }
        });
        Ok(Entitlements {
            plans: plans.collect(),
            total_seats: totals.total_seats,
            assigned_seats: totals.assigned_seats,
            weekly_usage: totals.weekly_usage,
            monthly_usage: totals.monthly_usage,
            last_refresh: self.freshness()?.map_or(Some(self.txn.now), |freshness| freshness.synced_at),
        })
    }
}
