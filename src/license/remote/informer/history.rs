//! Informer reports counters, not history. Each rise between two polls is spend, and counts on the
//! day that it was seen.

use std::collections::HashMap;

use super::seats::{Counters, Seen, SeenBoost};
use crate::domain::limits::meter::{BOOST_LIFE, Boost, Meter, Windows, week_of};
use crate::domain::time::WEEK;
use crate::domain::usage::{DailyTotal, Resource};
use crate::domain::{PlanId, Result, Time, UsageUsd, UserKey, Zone};
use crate::store::Txn;

/// What one poll saw spent, by plan.
#[derive(Default)]
pub struct Spending(HashMap<PlanId, UsageUsd>);

impl Spending {
    pub fn observe(&mut self, txn: &Txn<'_>, seen: &Seen) -> Result<()> {
        let Some(user) = &seen.seat.holder else { return Ok(()) };
        let old: Option<Meter> = txn.get(user)?;
        let mut meter = old.clone().unwrap_or_else(|| Meter::watching(user.clone(), txn.now));
        let mut spent = seen.boost.map_or(UsageUsd::ZERO, |boost| note_boost(&mut meter, boost, txn.now));
        if let Some(counters) = seen.counters {
            let session = txn.tenant().session_seconds();
            spent += note_counters(&mut meter, counters, seen.seat.assigned_at, session, txn.zone(), txn.now);
        }
        if spent.is_positive() && meter.recent.add(txn.today(), spent).is_some() {
            meter.last_used = Some(txn.now);
            *self.0.entry(seen.seat.plan_id.clone()).or_default() += spent;
        }
        if old.as_ref() == Some(&meter) { Ok(()) } else { txn.put(&meter) }
    }

    pub fn store(self, txn: &Txn<'_>) -> Result<()> {
        self.0.into_iter().try_for_each(|(plan_id, spent)| {
            let empty = DailyTotal::empty(txn.today(), Resource::Ai, Some(plan_id));
            let total = txn.get(&empty.id)?.unwrap_or(empty);
            txn.put(&DailyTotal { cost: total.cost + spent, ..total })
        })
    }
}

/// The user has lost their seat. Their history stays.
pub fn vacate(txn: &Txn<'_>, user: &UserKey) -> Result<()> {
    let meter = txn.get::<Meter>(user)?;
    meter.map_or(Ok(()), |meter| txn.put(&Meter { boosts: Vec::new(), windows: Windows::default(), ..meter }))
}

fn note_boost(meter: &mut Meter, seen: Option<SeenBoost>, now: Time) -> UsageUsd {
    let old = meter.boosts.pop();
    let Some(SeenBoost { amount, used, expires_at }) = seen else { return UsageUsd::ZERO };
    let expires_at = expires_at.or(old.as_ref().map(|old| old.expires_at)).unwrap_or(now + BOOST_LIFE);
    meter.boosts.push(Boost { amount, used, granted_at: expires_at + -BOOST_LIFE, expires_at });
    old.map_or(UsageUsd::ZERO, |old| used.less(old.used))
}

fn note_counters(
    meter: &mut Meter,
    seen: Counters,
    assigned_at: Option<Time>,
    session_seconds: i64,
    zone: &Zone,
    now: Time,
) -> UsageUsd {
    let before = meter.windows;
    let week_start =
        seen.week_start.unwrap_or_else(|| week_of(assigned_at.unwrap_or(meter.counted_from), now).start);
    // A counter with no start is taken to be current.
    let assumed = if now < before.session_end { before.session_start } else { now };
    let session_start = seen.session_start.or(Some(assumed).filter(|_| seen.session_used.is_positive()));
    meter.windows = Windows {
        week_end: week_start + WEEK,
        week_used: seen.week_used,
        session_start: session_start.unwrap_or_default(),
        session_end: session_start.map_or(Time::default(), |start| start + session_seconds),
        session_used: seen.session_used,
    };
    let in_week = seen.week_start.filter(|_| seen.week_used.is_positive());
    let in_session = seen.session_start.filter(|_| seen.session_used.is_positive());
    meter.last_used = meter.last_used.max(in_week).max(in_session);

    let has_restarted = seen.week_start.is_some() && meter.windows.week_end != before.week_end;
    if before == Windows::default() {
        // What was spent before the first look belongs to no known day, unless the week began today.
        if seen.week_start.is_some_and(|start| zone.day(start) == zone.day(now)) {
            seen.week_used
        } else {
            UsageUsd::ZERO
        }
    } else if has_restarted || seen.week_used < before.week_used {
        seen.week_used
    } else {
        seen.week_used - before.week_used
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What each look at a weekly counter adds to the history. Each is (week's start, used).
    fn spends(looks: &[(&str, &str)]) -> Vec<String> {
        let now = "2024-01-17T12:00:00Z".parse().unwrap();
        let mut meter = Meter::watching(UserKey::new("ann"), now);
        let look = |&(start, used): &(&str, &str)| {
            let (week_start, week_used) = (start.parse().ok(), used.parse().unwrap());
            let seen = Counters { week_used, week_start, session_used: UsageUsd::ZERO, session_start: None };
            note_counters(&mut meter, seen, None, 3600, &Zone::default(), now).to_string()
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
