//! Sums over every row, kept up as rows come and go.

use std::hash::Hash;
use std::sync::Arc;

use super::QuickMap;
use super::row::{Row, SeatState};
use crate::domain::billing::subscription::Status;
use crate::domain::seats::savings::SavingKind;
use crate::domain::{BilledUsd, PlanId, SubscriptionId, TeamId, UsageUsd};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tally {
    pub users: i64,
    pub seats: i64,
    pub assigned: i64,
    /// What the people now in it have spent.
    pub last_7_days: UsageUsd,
    /// Over the last 30 days.
    pub spend: UsageUsd,
}

impl Tally {
    fn count(&mut self, row: &Row, sign: i64) {
        self.users += sign * i64::from(row.state != SeatState::Spare);
        self.seats += sign * i64::from(row.has_seat());
        self.assigned += sign * i64::from(row.is_holder());
        self.last_7_days += UsageUsd::from_scaled(sign * row.last_7_days);
        self.spend += UsageUsd::from_scaled(sign * row.spend);
    }
}

fn count_under<Key: Clone + Eq + Hash>(tallies: &mut QuickMap<Key, Tally>, key: &Key, row: &Row, sign: i64) {
    match tallies.get_mut(key) {
        Some(tally) => tally.count(row, sign),
        None => tallies.entry(key.clone()).or_default().count(row, sign),
    }
}

/// How many seats one kind of advice applies to, and its effect each month.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct SavingTotal {
    pub seats: i64,
    pub monthly: BilledUsd,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Totals {
    pub all: Tally,
    pub suspect: i64,
    pub members: i64,
    states: QuickMap<SeatState, i64>,
    statuses: QuickMap<Status, i64>,
    savings: QuickMap<SavingKind, SavingTotal>,
    plans: QuickMap<PlanId, Tally>,
    unbilled: QuickMap<PlanId, Tally>,
    subscriptions: QuickMap<SubscriptionId, Tally>,
    teams: QuickMap<TeamId, Tally>,
}

impl Totals {
    pub(super) fn of(rows: &[Arc<Row>]) -> Self {
        let mut totals = Self::default();
        for row in rows {
            totals.count(row, 1);
        }
        totals
    }

    /// Adds a row with a `sign` of 1, and takes it away with -1.
    pub(super) fn count(&mut self, row: &Row, sign: i64) {
        let terms = &row.terms;
        self.all.count(row, sign);
        self.suspect += sign * i64::from(row.is_suspect);
        self.members += sign * i64::from(row.member.is_some());
        *self.states.entry(row.state).or_default() += sign;
        if let Some(status) = row.member.as_ref().and_then(|member| member.status) {
            *self.statuses.entry(status).or_default() += sign;
        }
        if let Some(saving) = &terms.saving {
            let total = self.savings.entry(saving.kind).or_default();
            total.seats += sign;
            total.monthly += saving.monthly.unwrap_or_default().times(sign);
        }
        if let Some(team) = &terms.team_id {
            count_under(&mut self.teams, team, row, sign);
        }
        if let Some(plan) = &terms.plan {
            count_under(&mut self.plans, &plan.id, row, sign);
            match &terms.subscription {
                Some(id) => count_under(&mut self.subscriptions, id, row, sign),
                None => count_under(&mut self.unbilled, &plan.id, row, sign),
            }
        }
    }

    pub fn in_state(&self, state: SeatState) -> i64 {
        self.states.get(&state).copied().unwrap_or_default()
    }

    pub fn members_with(&self, status: Status) -> i64 {
        self.statuses.get(&status).copied().unwrap_or_default()
    }

    pub fn saving(&self, kind: SavingKind) -> SavingTotal {
        self.savings.get(&kind).copied().unwrap_or_default()
    }

    pub fn plan(&self, id: &PlanId) -> Tally {
        self.plans.get(id).copied().unwrap_or_default()
    }

    pub fn unbilled(&self, id: &PlanId) -> Tally {
        self.unbilled.get(id).copied().unwrap_or_default()
    }

    pub fn subscription(&self, id: &SubscriptionId) -> Tally {
        self.subscriptions.get(id).copied().unwrap_or_default()
    }

    pub fn team(&self, id: &TeamId) -> Tally {
        self.teams.get(id).copied().unwrap_or_default()
    }
}
