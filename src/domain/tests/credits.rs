use proptest::prelude::*;

use super::*;
use crate::domain::billing::DaysLeft;
use crate::domain::credits::{Forecast, PackPrice, Pool, Replenish, Thresholds, TopUpDecision, TopUps};

fn pool(included: i64, used: i64) -> Pool {
    Pool { included: Credits::whole(included), used: Credits::whole(used), ..Pool::empty(start(), 0) }
}

fn pack_price(price: i64, left: i32) -> i128 {
    PackPrice::new(BilledUsd::from_scaled(price), DaysLeft { left, of: 365 }, true).amount.scaled()
}

#[test]
fn a_packs_daily_rate_is_rounded_before_it_is_multiplied() {
    assert_eq!([210, 364, 365].map(|left| pack_price(50_000, left)), [28_770, 49_868, 50_000]);
    // 2.00 / 365 rounds up to a cent, and 300 of those would be more than the pack.
    assert_eq!(pack_price(200, 300), 200);
}

#[test]
fn a_top_up_needs_a_low_pool_room_under_the_cap_and_no_recent_decline() {
    let card_id = CardId::stored("pm_1");
    let on =
        Replenish { enabled: true, payg_dollars: Some(20), card_id: Some(card_id.clone()), monthly_cap: 2 };
    let decide = |used, top_ups| on.decide(Some(&pool(100, used)), top_ups, start());
    let none = TopUps::default;
    let due = TopUpDecision::Buy { dollars: 20, card_id: card_id.clone() };
    assert_eq!([decide(94, none()), decide(95, none())], [TopUpDecision::NotDue, due.clone()]);
    assert_eq!(decide(95, TopUps { in_flight: true, ..none() }), TopUpDecision::NotDue);
    assert_eq!(decide(95, TopUps { this_month: 2, ..none() }), TopUpDecision::Capped);
    let failed = |ago: i64| decide(95, TopUps { last_failed_at: Some(start() + -ago), ..none() });
    assert_eq!([failed(HOUR - 1), failed(HOUR)], [TopUpDecision::NotDue, due.clone()]);
    let stopping = |left: i64| decide(95, TopUps { term_stops_at: Some(start() + left), ..none() });
    assert_eq!([stopping(DAY), stopping(DAY + 1)], [TopUpDecision::TermEnding(start() + DAY), due]);
    assert_eq!(on.decide(None, none(), start()), TopUpDecision::NotDue);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_pack_costs_no_more_than_its_price_nor_more_tomorrow(price in 0..1_000_000_i64, left in 2..=365_i32) {
        prop_assert!(pack_price(price, left - 1) <= pack_price(price, left));
        prop_assert!(pack_price(price, left) <= price.into());
    }

    #[test]
    fn thresholds_are_reached_exactly(included in 1..300_i64, short in -5..70_i64) {
        let used = (included - short).max(0);
        let reached = [80, 90, 95, 100].into_iter().filter(|percent| used * 100 >= included * percent).count();
        prop_assert_eq!(pool(included, used).conditions(&Thresholds::default()).len(), reached);
    }

    #[test]
    fn a_forecast_warns_only_of_running_out_within_the_term(
        left in 1..5000_i64, burn in 0..200_i64, history in 0..20_i32, term in 1..60_i64,
    ) {
        let zone = Zone::default();
        let now = start();
        let first_day = zone.day(now) + -history;
        // Today is not over, so whatever it holds must not count.
        let spent_on = |day| Credits::whole(if day == zone.day(now) { 9999 } else { burn * i64::from(day >= first_day) });
        let forecast = Forecast::new(&pool(left, 0), first_day, spent_on, &zone, now);
        prop_assert_eq!(forecast.map(|forecast| forecast.per_day), (history >= 3).then(|| Credits::whole(burn)));
        let warning = forecast.and_then(|forecast| forecast.condition(now + term * DAY, &zone, now));
        prop_assert_eq!(warning.is_some(), history >= 3 && left < burn * term);
    }
}
