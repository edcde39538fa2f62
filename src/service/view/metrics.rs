//! The tenant's totals, for a monitoring system to graph.

use super::View;
use crate::domain::alerts::{AlertKind, Severity};
use crate::domain::credits::Pool;
use crate::domain::{Day, Result, UsageUsd};
use crate::wire::seats::changes::SeatCounts;

pub struct Figures {
    /// By each plan's slug.
    pub seats: Vec<(String, SeatCounts)>,
    pub events: i64,
    pub cost: UsageUsd,
    pub pool: Option<Pool>,
    /// Every kind and severity, so that a series falls to zero rather than vanishing.
    pub alerts: Vec<(AlertKind, Severity, i64)>,
    pub open_charges: usize,
    pub failing_channels: usize,
}

impl View<'_> {
    pub fn figures(&self) -> Result<Figures> {
        let txn = self.txn;
        let seats = txn.plan_counts(None)?;
        let alerts = txn.alert_counts()?;
        let seats = txn.catalog.plans.iter().map(|plan| {
            let count = seats.get(&plan.id).copied().unwrap_or_default();
            (plan.slug.clone(), SeatCounts::new(count.total, count.assigned))
        });
        let unsnoozed = |kind, severity| {
            let count = alerts.iter().find(|count| (count.kind, count.severity) == (kind, severity));
            (kind, severity, count.map_or(0, |count| count.unresolved - count.snoozed))
        };
        let of_kind = |&kind| Severity::ALL.iter().map(move |&severity| unsnoozed(kind, severity));
        Ok(Figures {
            seats: seats.collect(),
            events: txn.event_count()?,
            cost: txn.daily_totals(Day(i32::MIN), Day(i32::MAX))?.iter().map(|total| total.cost).sum(),
            pool: txn.pool()?,
            alerts: AlertKind::ALL.iter().flat_map(of_kind).collect(),
            open_charges: txn.open_charges()?.len(),
            failing_channels: self.channels()?.iter().filter(|channel| channel.error.is_some()).count(),
        })
    }
}
