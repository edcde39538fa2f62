//! The seats that nobody holds.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::LazyLock;

use super::Txn;
use super::record::Record;
use crate::domain::catalog::Plan;
use crate::domain::seats::{Seat, Spares};
use crate::domain::{Period, PlanId, Result, SubscriptionId, UserKey};

/// The order is that of the index `spares_by_preference`.
static BY_PREFERENCE: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT {} FROM seats WHERE holder IS NULL AND plan_id = ?
         ORDER BY (dropping != 0 OR ends_at IS NOT NULL OR pending_plan_id IS NOT NULL),
                  (subscription_id IS NULL), (last_holder IS NOT NULL), rowid",
        Seat::COLUMNS
    )
});

/// Each subscription's billing period, read once.
#[derive(Default)]
struct Periods(HashMap<Option<SubscriptionId>, Period>);

impl Periods {
    fn of(&mut self, txn: &Txn<'_>, seat: &Seat) -> Result<Period> {
        if let Some(&period) = self.0.get(&seat.subscription_id) {
            return Ok(period);
        }
        let period = txn.billing_period(seat.subscription_id.as_ref())?;
        self.0.insert(seat.subscription_id.clone(), period);
        Ok(period)
    }
}

impl Txn<'_> {
    /// Visits each plan's spares, oldest first.
    pub fn each_spare(&self, limit: i64, mut visit: impl FnMut(Seat) -> Result<()>) -> Result<()> {
        let sql = format!(
            "SELECT {} FROM seats INDEXED BY spare_seats WHERE holder IS NULL LIMIT ?",
            Seat::COLUMNS
        );
        self.each(&sql, &[&limit], |cells| visit(Seat::read(cells)?))
    }

    pub(super) fn has_spares(&self, plan: &PlanId) -> Result<bool> {
        self.scalar("SELECT 1 FROM seats WHERE holder IS NULL AND plan_id = ?", &[plan])
    }

    /// A plan's spares, as they would be once the holders of `freed` had left them.
    pub fn spares(&self, plan: &Plan, freed: &[Seat]) -> Result<Spares> {
        self.spares_where(plan, freed, |_| true)
    }

    pub fn spares_where(
        &self,
        plan: &Plan,
        freed: &[Seat],
        is_wanted: impl Fn(&Seat) -> bool,
    ) -> Result<Spares> {
        let mut seats: Vec<Seat> =
            self.select("WHERE holder IS NULL AND plan_id = ? ORDER BY rowid", &[&plan.id])?;
        seats.extend(freed.iter().filter(|seat| seat.plan_id == plan.id).cloned());
        seats.retain(is_wanted);
        self.with_periods(plan, seats)
    }

    /// Only as many of a plan's spares as it takes to choose one person's: those that they held last, or
    /// else the most preferred up to the first that may change hands.
    pub fn spares_for_one(&self, plan: &Plan, user: &UserKey) -> Result<Spares> {
        let mut seats: Vec<Seat> = self.select(
            "INDEXED BY spares_by_last_holder WHERE holder IS NULL AND last_holder = ? ORDER BY rowid",
            &[user],
        )?;
        seats.retain(|seat| seat.plan_id == plan.id && !seat.has_ended(self.now));
        if !seats.is_empty() {
            return self.with_periods(plan, seats);
        }
        let mut periods = Periods::default();
        self.engine.scan(&BY_PREFERENCE, &[&plan.id], &mut |cells| {
            let seat = seats.push_mut(Seat::read(cells)?);
            let is_barred = seat.is_barred(plan, self.tenant(), periods.of(self, seat)?);
            let can_be_given = !is_barred && !seat.has_ended(self.now);
            Ok(if can_be_given { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        self.with_periods(plan, seats)
    }

    fn with_periods(&self, plan: &Plan, seats: Vec<Seat>) -> Result<Spares> {
        let mut periods = Periods::default();
        let mut spares = Vec::with_capacity(seats.len());
        for seat in seats.into_iter().filter(|seat| !seat.has_ended(self.now)) {
            let period = periods.of(self, &seat)?;
            spares.push((seat, period));
        }
        Ok(Spares::new(spares, plan, self.tenant()))
    }
}
