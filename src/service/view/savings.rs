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
        let subscriptions = txn.seat_subscriptions()?.into_iter();
        let intervals: HashMap<_, _> =
            subscriptions.map(|subscription| (subscription.id, subscription.interval)).collect();
        let covering = txn.covering_spares()?;
        let today = txn.today();
        let mut savings = Vec::new();
        let mut consider = |seat: Seat, username: Option<Username>, meter: Option<Meter>| {
            let interval = seat.subscription_id.as_ref().and_then(|id| *intervals.get(id)?);
            let mut seat_use =
                SeatUse::new(&seat, txn.plan_of(&seat)?, interval, meter.as_ref(), today, txn.now);
            seat_use.would_cover = covering.contains(&seat.id);
            if let Some(advice) = seat_use.advice(&txn.catalog, idle_days, txn.now) {
                savings.push(Saving {
                    kind: advice.kind,
                    billed: seat.subscription_id.is_some(),
                    seat_id: seat.id,
                    username,
                    plan: seat_use.plan.slug.clone(),
                    to_plan: advice.to.map(|plan| PlanId::new(&plan.slug)),
                    monthly_saving: advice.monthly,
                    last_used_at: seat_use.last_used,
                    reason: self.reason(advice.kind, &seat_use),
                });
            }
            Ok(())
        };
        txn.each_person(i64::MAX, |person| match person.seat {
            Some(seat) => consider(seat, Some(person.user.username), person.meter),
            None => Ok(()),
        })?;
        txn.each_spare(i64::MAX, |seat| consider(seat, None, None))?;
        savings.sort_by_key(|saving| std::cmp::Reverse(saving.monthly_saving));
        Ok(Savings::new(idle_days, savings))
    }

    fn reason(&self, kind: SavingKind, seat: &SeatUse<'_>) -> String {
        match kind {
            SavingKind::Spare => "paid for, and nobody holds it".to_owned(),
            SavingKind::Cover => {
                "someone on an unbilled seat needs it; run `seatdeck seats cover`".to_owned()
            }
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
