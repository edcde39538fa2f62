//! Builds a history of spend from Informer's counters, as it reports no history itself. Each rise
//! between two polls is spend, and counts on the day that it was seen.

use std::collections::HashMap;

use super::seats::{BoostReport, Counters, ReportedSeat};
use crate::domain::limits::meter::{BOOST_LIFE, Boost, Meter, Windows, week_of};
use crate::domain::time::WEEK;
use crate::domain::usage::{DailyTotal, Resource};
use crate::domain::{PlanId, Result, Time, UsageUsd, UserKey, Zone};
use crate::store::Txn;

/// What one poll saw spent, by plan.
#[derive(Default)]
pub struct ObservedSpend(HashMap<PlanId, UsageUsd>);

impl ObservedSpend {
    /// Stores a seat's counters and boost in its holder's meter, and notes what they have spent.
    pub fn update_meter(&mut self, txn: &Txn<'_>, reported: &ReportedSeat) -> Result<()> {
        let seat = &reported.seat;
        let Some(holder) = &seat.holder else { return Ok(()) };
        let cached: Option<Meter> = txn.get(holder)?;
        let mut meter = cached.clone().unwrap_or_else(|| Meter::watching(holder.clone(), txn.now));
        let mut spent = update_boost(&mut meter, reported.boost, txn.now);
        if let Some(counters) = reported.counters {
            let session_seconds = txn.tenant().session_seconds();
            spent +=
                update_windows(&mut meter, counters, seat.assigned_at, session_seconds, txn.zone(), txn.now);
        }
        if spent.is_positive() {
            meter.recent.add(txn.today(), spent);
            meter.last_used = Some(txn.now);
            *self.0.entry(seat.plan_id.clone()).or_default() += spent;
        }
        if cached.as_ref() == Some(&meter) { Ok(()) } else { txn.put(&meter) }
    }

    pub fn add_to_daily_totals(self, txn: &Txn<'_>) -> Result<()> {
        for (plan_id, spent) in self.0 {
            let empty = DailyTotal::empty(txn.today(), Resource::Ai, Some(plan_id));
            let mut total = txn.get(&empty.id)?.unwrap_or(empty);
            total.cost += spent;
            txn.put(&total)?;
        }
        Ok(())
    }
}

/// For a user who has lost their seat. Their history stays.
pub fn clear_windows_and_boosts(txn: &Txn<'_>, user: &UserKey) -> Result<()> {
    let Some(meter) = txn.get::<Meter>(user)? else { return Ok(()) };
    txn.put(&Meter { boosts: Vec::new(), windows: Windows::default(), ..meter })
}

/// Gives what has been spent from the boost since the last poll.
fn update_boost(meter: &mut Meter, report: BoostReport, now: Time) -> UsageUsd {
    match report {
        BoostReport::Unknown => UsageUsd::ZERO,
        BoostReport::NoBoost => {
            meter.boosts.pop();
            UsageUsd::ZERO
        }
        BoostReport::Boost { amount, used, expires_at } => {
            let cached = meter.boosts.pop();
            let cached_expiry = cached.as_ref().map(|boost| boost.expires_at);
            let expires_at = expires_at.or(cached_expiry).unwrap_or(now + BOOST_LIFE);
            meter.boosts.push(Boost {
                amount,
                used,
                granted_at: expires_at + -BOOST_LIFE,
                after_event: 0,
                expires_at,
                withdrawn_after: None,
            });
            cached.map_or(UsageUsd::ZERO, |boost| used.less(boost.used))
        }
    }
}

/// Gives what has been spent from the week since the last poll.
fn update_windows(
    meter: &mut Meter,
    counters: Counters,
    assigned_at: Option<Time>,
    session_seconds: i64,
    zone: &Zone,
    now: Time,
) -> UsageUsd {
    let before = meter.windows;
    let week_start =
        counters.week_start.unwrap_or_else(|| week_of(assigned_at.unwrap_or(meter.counted_from), now).start);
    let session_start = session_start(counters, before, now);
    meter.windows = Windows {
        week_end: week_start + WEEK,
        week_used: counters.week_used,
        session_start: session_start.unwrap_or_default(),
        session_end: session_start.map_or(Time::default(), |start| start + session_seconds),
        session_used: counters.session_used,
    };
    // A window with spend in it was used at its start, or later.
    if counters.week_used.is_positive() {
        meter.last_used = meter.last_used.max(counters.week_start);
    }
    if counters.session_used.is_positive() {
        meter.last_used = meter.last_used.max(counters.session_start);
    }

    if before == Windows::default() {
        // What was spent before the first poll belongs to no known day, unless the week began today.
        let began_today = counters.week_start.is_some_and(|start| zone.day(start) == zone.day(now));
        return if began_today { counters.week_used } else { UsageUsd::ZERO };
    }
    let is_new_week = counters.week_start.is_some() && meter.windows.week_end != before.week_end;
    if is_new_week || counters.week_used < before.week_used {
        counters.week_used
    } else {
        counters.week_used - before.week_used
    }
}

/// A session that has spend but no reported start is taken to be running.
fn session_start(counters: Counters, before: Windows, now: Time) -> Option<Time> {
    if counters.session_start.is_some() || !counters.session_used.is_positive() {
        return counters.session_start;
    }
    Some(if now < before.session_end { before.session_start } else { now })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What each look at a weekly counter adds to the history. Each is (week's start, used).
    fn spends(looks: &[(&str, &str)]) -> Vec<String> {
        let now = "2024-01-17T12:00:00Z".parse().unwrap();
        let mut meter = Meter::watching(UserKey::new("ann"), now);
        let look = |&(start, used): &(&str, &str)| {
            let week_start = start.parse().ok();
            let week_used = used.parse().unwrap();
            let seen = Counters { week_used, week_start, session_used: UsageUsd::ZERO, session_start: None };
            update_windows(&mut meter, seen, None, 3600, &Zone::default(), now).to_string()
        };
        looks.iter().map(look).collect()
    }

    #[test]
    fn only_a_rise_that_was_seen_is_spend() {
        let week = "2024-01-11";
        assert_eq!(spends(&[(week, "1.20"), (week, "1.20"), (week, "1.50")]), ["0.00", "0.00", "0.30"]);
        assert_eq!(spends(&[("", "1.20"), ("", "1.25")]), ["0.00", "0.05"]);
    }

    #[test]
    fn a_counter_that_starts_again_counts_whole() {
        assert_eq!(spends(&[("2024-01-10", "0.20"), ("2024-01-17", "0.50")]), ["0.00", "0.50"]);
        assert_eq!(spends(&[("", "1.20"), ("", "0.10")]), ["0.00", "0.10"]);
        assert_eq!(spends(&[("2024-01-17", "0.40")]), ["0.40"]);
    }
}
