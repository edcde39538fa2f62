//! Seats that waste money or are too small.

use std::collections::HashMap;

use super::View;
use crate::domain::freshness::Area;
use crate::domain::limits::meter::Meter;
use crate::domain::seats::Seat;
use crate::domain::seats::savings::{SavingKind, SeatUse};
use crate::domain::text::count;
use crate::domain::time::DAY;
use crate::domain::{PlanId, Result, Username, within};
use crate::wire::reports::{Saving, Savings};

impl View<'_> {
    pub fn savings(&self, idle_days: u32) -> Result<Savings> {
        self.expect(Area::Seats)?;
        within("idleDays", idle_days, 1..=3650)?;
        let txn = self.txn;
        let intervals: HashMap<_, _> =
            txn.seat_subscriptions()?.into_iter().map(|it| (it.id, it.interval)).collect();
        let (mut savings, today) = (Vec::new(), txn.today());
        let mut consider = |seat: Seat, username: Option<Username>, meter: Option<Meter>| {
            let interval = seat.subscription_id.as_ref().and_then(|id| *intervals.get(id)?);
            let seat_use = SeatUse::new(&seat, txn.plan_of(&seat)?, interval, meter.as_ref(), today, txn.now);
            savings.extend(seat_use.advice(&txn.catalog, idle_days, txn.now).map(|advice| Saving {
                kind: advice.kind,
                billed: seat.subscription_id.is_some(),
                seat_id: seat.id,
                username,
                plan: seat_use.plan.slug.clone(),
                to_plan: advice.to.map(|plan| PlanId::new(&plan.slug)),
                monthly_saving: advice.monthly,
                last_used_at: seat_use.last_used,
                reason: self.reason(advice.kind, &seat_use),
            }));
            Ok(())
        };
        txn.each_person(i64::MAX, |person| {
            person.seat.map_or(Ok(()), |seat| consider(seat, Some(person.user.username), person.meter))
        })?;
        txn.each_spare(i64::MAX, |seat| consider(seat, None, None))?;
        savings.sort_by_key(|saving| std::cmp::Reverse(saving.monthly_saving));
        Ok(Savings::new(idle_days, savings))
    }

    fn reason(&self, kind: SavingKind, seat: &SeatUse<'_>) -> String {
        match kind {
            SavingKind::Spare => "paid for, and nobody holds it".to_owned(),
            SavingKind::Idle => {
                let since = seat.last_used.max(seat.assigned_at).unwrap_or(self.txn.now);
                format!("unused for {}", count((self.txn.now - since) / DAY, "day"))
            }
            SavingKind::Oversized => {
                format!(
                    "busiest week {} of {}",
                    seat.habits.busiest_week.dollars(),
                    seat.plan.weekly_budget.dollars()
                )
            }
            SavingKind::Blocked => format!("blocked on {} of the last 30 days", seat.habits.blocked_days),
        }
    }
}
