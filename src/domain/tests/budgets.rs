use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::domain::Credits;
use crate::domain::limits::Held;
use crate::domain::limits::counting::{SeatTerms, Spend};
use crate::domain::limits::decision::{Allowances, Demand, SeatAllowance};
use crate::domain::limits::meter::{Meter, Moment, Recent, week_of};
use crate::domain::limits::{Limit, Standing};

const SESSION: i64 = 6 * HOUR;

fn meter() -> Meter {
    Meter::new(UserKey::new("alice"))
}

/// 2.00 a week and 0.40 a session.
static PLAN: std::sync::LazyLock<Plan> = std::sync::LazyLock::new(|| plan("advanced"));

fn standing(meter: &Meter, now: Time) -> Standing {
    Standing::new(&PLAN, start(), &meter.windows, &meter.boosts, now)
}

fn moment(time: Time) -> Moment {
    Moment { time, after_event: 0 }
}

fn spend(meter: &mut Meter, cost: UsageUsd, at: Time) {
    let spend = Spend {
        number: 1,
        position: 1,
        at,
        day: Zone::default().day(at),
        period_end: None,
        cost,
        credits: Credits::ZERO,
        minutes: Quantity::ZERO,
        data_mb: Quantity::ZERO,
        counts_toward_budgets: true,
    };
    meter.count(&spend, Some(SeatTerms { plan: &PLAN, assigned_at: start(), session_seconds: SESSION }), at);
}

#[test]
fn boosts_outlast_a_plan_change_but_not_the_seat() {
    let mut meter = meter();
    spend(&mut meter, cents(30), start());
    meter.grant(cents(100), moment(start())).unwrap();
    meter.restart(moment(start()));
    assert_eq!(standing(&meter, start()).spendable(), cents(140));
    meter.vacate(moment(start()));
    assert_eq!(standing(&meter, start()).spendable(), cents(40));
}

#[test]
fn an_overdraft_does_not_eat_into_a_later_boost() {
    let mut meter = meter();
    spend(&mut meter, cents(900), start());
    meter.grant(cents(50), moment(start())).unwrap();
    let standing = standing(&meter, start());
    assert_eq!((standing.week.remaining(), standing.total_remaining()), (UsageUsd::ZERO, cents(50)));
}

#[test]
fn a_counter_holds_more_than_64_bits_of_billionths() {
    let mut meter = meter();
    for _ in 0..10 {
        spend(&mut meter, UsageUsd::whole(1_000_000_000), start());
    }
    assert_eq!(standing(&meter, start()).week.used, UsageUsd::whole(10_000_000_000));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn weeks_repeat_from_the_assignment(weeks in 0..500_i64, into in 0..WEEK) {
        let first = start() + weeks * WEEK;
        prop_assert_eq!(week_of(start(), first + into), Period { start: first, end: first + WEEK });
    }

    #[test]
    fn the_week_holds_its_own_events_in_any_order(events in vec((0..3 * WEEK, 1..100_i64), 0..40)) {
        let mut meter = meter();
        for &(offset, cost) in &events {
            spend(&mut meter, cents(cost), start() + offset);
        }
        let third = events.iter().filter(|event| event.0 >= 2 * WEEK).map(|event| event.1).sum();
        prop_assert_eq!(standing(&meter, start() + (3 * WEEK - 1)).week.used, cents(third));
        prop_assert_eq!(standing(&meter, start() + 3 * WEEK).week.used, UsageUsd::ZERO);
    }

    #[test]
    fn a_session_holds_six_hours_from_its_first_event(events in vec((0..8 * HOUR, 1..100_i64), 1..40)) {
        let (mut meter, mut now, mut opened, mut used) = (meter(), 0, -SESSION, 0);
        for (gap, cost) in events {
            now += gap;
            if now - opened >= SESSION {
                (opened, used) = (now, 0);
            }
            used += cost;
            spend(&mut meter, cents(cost), start() + now);
            prop_assert_eq!(standing(&meter, start() + now).session.used, cents(used));
        }
    }

    #[test]
    fn boosts_pay_first_and_the_oldest_first(old in 1..500_i64, new in 1..500_i64, cost in 0..1200_i64) {
        let (mut meter, later) = (meter(), start() + DAY);
        meter.grant(cents(old), moment(start())).unwrap();
        meter.grant(cents(new), moment(later)).unwrap();
        spend(&mut meter, cents(cost), later);
        prop_assert_eq!(standing(&meter, later).boost.used, cents(cost.min(old + new)));
        prop_assert_eq!(standing(&meter, later).week.used, cents((cost - old - new).max(0)));
        let outlasting = (new - (cost - old).max(0)).max(0);
        prop_assert_eq!(standing(&meter, start() + 30 * DAY).boost.remaining(), cents(outlasting));
    }

    #[test]
    fn a_reservation_is_refused_by_the_first_window_that_it_passes(
        earlier in 0..220_i64, lately in 0..50_i64, boost in 1..30_i64, held in 0..40_i64, cost in 1..60_i64,
    ) {
        let (mut meter, now) = (meter(), start() + DAY);
        spend(&mut meter, cents(earlier), start());
        spend(&mut meter, cents(lately), now);
        meter.grant(cents(boost), moment(now)).unwrap();
        let rooms = [(Limit::WeeklyBudget, 200 - earlier - lately), (Limit::SessionBudget, 40 - lately)];
        let passed = rooms.into_iter().find(|&(_, room)| held + cost > room.max(0) + boost);
        let allowances = Allowances {
            suspension: None,
            seat: Some(SeatAllowance { plan: &PLAN, standing: Some(standing(&meter, now)) }),
            may_go_seatless: false,
            profile: None,
            credits_this_month: Credits::ZERO,
            team: None,
            entity: None,
            pool: None,
            held: Held { own_cost: cents(held), ..Held::default() },
            month_end: now + DAY,
        };
        let refusal = allowances.refusal(Demand { cost: cents(cost), ..Demand::default() });
        prop_assert_eq!(refusal.map(|refusal| refusal.limit), passed.map(|(limit, _)| limit));
    }

    #[test]
    fn thirty_days_are_remembered_in_any_order(events in vec((0..90_i32, 1..100_i64), 1..60)) {
        let mut recent = Recent::default();
        events.iter().for_each(|&(day, cost)| recent.add(Day(day), cents(cost)));
        let last = events.iter().map(|event| event.0).max().unwrap();
        let on = |day| cents(events.iter().filter(|event| event.0 == day).map(|event| event.1).sum());
        prop_assert!((last - 29..=last).all(|day| recent.on(Day(day)) == on(day)));
    }
}
