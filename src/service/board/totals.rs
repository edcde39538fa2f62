//! Sums over every row, kept up as rows come and go.

use std::sync::Arc;

use super::row::{Row, SeatState, Terms};
use crate::domain::amount::Amount;
use crate::domain::billing::subscription::Status;
use crate::domain::seats::savings::SavingKind;
use crate::domain::{BilledUsd, PlanId, QuickMap, SubscriptionId, TeamId, UsageUsd};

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

/// Some rows that have the same terms, added up in whole numbers.
#[derive(Default)]
struct Sum {
    rows: i64,
    users: i64,
    seats: i64,
    assigned: i64,
    last_7_days: i128,
    spend: i128,
}

impl Sum {
    fn count(&mut self, row: &Row, sign: i64) {
        self.rows += sign;
        self.users += sign * i64::from(row.state != SeatState::Spare);
        self.seats += sign * i64::from(row.has_seat());
        self.assigned += sign * i64::from(row.is_holder());
        self.last_7_days += i128::from(sign * row.last_7_days);
        self.spend += i128::from(sign * row.spend);
    }
}

impl Tally {
    fn add(&mut self, sum: &Sum) {
        self.users += sum.users;
        self.seats += sum.seats;
        self.assigned += sum.assigned;
        self.last_7_days += Amount::from_wide(sum.last_7_days);
        self.spend += Amount::from_wide(sum.spend);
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
        let mut by_terms = QuickMap::default();
        for row in rows {
            totals.count_states(row, 1);
            let (_, sum) =
                by_terms.entry(Arc::as_ptr(&row.terms)).or_insert_with(|| (&row.terms, Sum::default()));
            sum.count(row, 1);
        }
        for (terms, sum) in by_terms.values() {
            totals.add(terms, sum);
        }
        totals
    }

    /// Adds a row with a `sign` of 1, and takes it away with -1.
    pub(super) fn count(&mut self, row: &Row, sign: i64) {
        self.count_states(row, sign);
        let mut sum = Sum::default();
        sum.count(row, sign);
        self.add(&row.terms, &sum);
    }

    fn count_states(&mut self, row: &Row, sign: i64) {
        self.suspect += sign * i64::from(row.is_suspect);
        self.members += sign * i64::from(row.member.is_some());
        *self.states.entry(row.state).or_default() += sign;
        if let Some(status) = row.member_status() {
            *self.statuses.entry(status).or_default() += sign;
        }
    }

    fn add(&mut self, terms: &Terms, sum: &Sum) {
        self.all.add(sum);
        if let Some(saving) = &terms.saving {
            let total = self.savings.entry(saving.kind).or_default();
            total.seats += sum.rows;
            total.monthly += saving.monthly.unwrap_or_default().times(sum.rows);
        }
        if let Some(team) = &terms.team_id {
            self.teams.entry(team.clone()).or_default().add(sum);
        }
        if let Some(plan) = &terms.plan {
            self.plans.entry(plan.id.clone()).or_default().add(sum);
            match &terms.subscription {
                Some(id) => self.subscriptions.entry(id.clone()).or_default().add(sum),
                None => self.unbilled.entry(plan.id.clone()).or_default().add(sum),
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
