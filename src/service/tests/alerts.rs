//! Alerts are raised once, resolve when their cause clears, and can then be raised again.
//! Those about payments and members are tested with their causes.

use futures_util::future::join_all;

use super::*;
use crate::domain::Credits;

const START: &str = "2024-01-10T09:00:00Z";

fn buy_pack(sandbox: &Sandbox) {
    sandbox.run::<PurchasePack>(json!({"packSlug": "credits-50k", "cardId": "PO-1"}));
}

fn pool_of(credits: i64) -> Sandbox {
    let sandbox = Sandbox::with(START, |catalog| catalog.credit_packs[0].credits = Credits::whole(credits));
    buy_pack(&sandbox);
    sandbox
}

/// Spends 50 credits at noon on each of these days of a month.
fn burn(sandbox: &Sandbox, month: &str, days: std::ops::RangeInclusive<u32>) {
    for day in days {
        sandbox.tick_at(&format!("{month}-{day}T12:00:00Z"));
        sandbox.record(json!({"credits": 50}));
    }
}

#[test]
fn fifty_calls_across_eighty_percent_raise_one_alert() {
    let mut sandbox = pool_of(100);
    sandbox.record(json!({"credits": 79}));
    for batch in 0..5 {
        let other = sandbox.beside(|_| ());
        let calls = (0..10).map(|call| {
            let events = json!({"events": [{"id": format!("{batch}-{call}"), "credits": 0.1}]});
            [&sandbox, &other][call % 2].send(None, request::<RecordUsage>(events).unwrap())
        });
        assert!(sandbox.runtime.block_on(join_all(calls)).iter().all(Result::is_ok));
        sandbox.restart();
        sandbox.tick();
    }
    assert_has(&sandbox.balance(), json!({"used": 84}));
    assert_eq!(sandbox.alerts("pool_threshold"), ["pool 80 open"]);
}

#[test]
fn pool_thresholds_obey_the_config_and_rearm_after_a_purchase() {
    let sandbox = pool_of(100);
    sandbox.run::<UpdateBillingConfig>(json!({"alerts": {"thresholds": {"90": false}}}));
    sandbox.record(json!({"credits": "79.999999999"}));
    assert_eq!(sandbox.alerts("pool_threshold"), [""; 0]);
    sandbox.record(json!({"credits": 21}));
    assert_eq!(sandbox.alerts("pool_threshold"), ["pool 80 open", "pool 95 open", "pool exhausted open"]);
    buy_pack(&sandbox);
    sandbox.record(json!({"credits": 60}));
    let expected = ["pool 80 resolved", "pool 95 resolved", "pool exhausted resolved", "pool 80 open"];
    assert_eq!(sandbox.alerts("pool_threshold"), expected);
}

#[test]
fn a_forecast_needs_three_days_and_rearms() {
    let sandbox = pool_of(10_000);
    burn(&sandbox, "2024-01", 10..=12);
    assert_eq!(sandbox.alerts("pool_forecast"), [""; 0]);
    sandbox.tick_at("2024-01-13");
    // 9,850 credits at 50 a day last 197 days.
    assert_has(
        &sandbox.read(|view| view.credits()),
        json!({"burnRate": 50, "runsOutAt": "2024-07-28T00:00:00Z"}),
    );
    burn(&sandbox, "2024-01", 13..=15);
    assert_eq!(sandbox.alerts("pool_forecast"), ["pool open"]);
    buy_pack(&sandbox);
    assert_eq!(sandbox.alerts("pool_forecast"), ["pool resolved"]);
    sandbox.record(json!({"credits": 5000}));
    sandbox.tick_at("2024-01-16");
    assert_eq!(sandbox.alerts("pool_forecast"), ["pool resolved", "pool open"]);
}

#[test]
fn a_pool_that_outlasts_its_term_raises_no_forecast() {
    let sandbox = pool_of(1350);
    burn(&sandbox, "2024-12", 24..=30);
    sandbox.tick_at("2024-12-31");
    let status = json!({"balance": {"remaining": 1000}, "burnRate": 50, "subscription": {"renewsAt": "2025-01-10T00:00:00Z"}});
    assert_has(&sandbox.read(|view| view.credits()), status);
    assert_eq!(sandbox.alerts("pool_forecast"), [""; 0]);
}

#[test]
fn a_seats_alerts_clear_with_its_window_a_boost_or_the_seat() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "advanced");
    let high = &["alice 80 open"][..];
    let blocked = &["alice 80 resolved", "alice exhausted open"][..];
    for (cost, expected) in
        [("0.31", &[][..]), ("0.01", high), ("0.07", high), ("0.01", blocked), ("0.01", blocked)]
    {
        sandbox.spend("alice", cost);
        assert_eq!(sandbox.alerts("seat_budget"), expected);
    }
    let cleared = ["alice 80 resolved", "alice exhausted resolved"];
    sandbox.wait_until("2024-01-10T15:00:00Z");
    assert_eq!(sandbox.alerts("seat_budget"), cleared);
    sandbox.spend("alice", "0.40");
    sandbox.run::<Boost>(json!({"id": "seat-1", "amount": 1}));
    assert_eq!(sandbox.alerts("seat_budget")[2..], ["alice exhausted resolved"]);
    sandbox.spend("alice", "1");
    sandbox.run::<Unassign>(json!({"username": "alice"}));
    assert_eq!(sandbox.alerts("seat_budget")[3..], ["alice exhausted resolved"]);
}

#[test]
fn a_smaller_budget_in_the_catalog_raises_alerts() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "advanced");
    sandbox.spend("alice", "0.25");
    sandbox.change_catalog(|catalog| catalog.plans[2].session_budget = "0.30".parse().unwrap()).unwrap();
    assert_eq!(sandbox.alerts("seat_budget"), ["alice 80 open"]);
}

#[test]
fn a_cancelled_subscription_warns_a_week_before_it_ends() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 1));
    sandbox.run::<CancelSubscription>(json!({"id": "sub-1"}));
    sandbox.tick_at("2024-02-02T23:59:59Z");
    assert_eq!(sandbox.alerts("subscription_ending"), [""; 0]);
    sandbox.tick_at("2024-02-03");
    sandbox.tick_at("2024-02-04");
    sandbox.run::<ReactivateSubscription>(json!({"id": "sub-1"}));
    sandbox.run::<CancelSubscription>(json!({"id": "sub-1"}));
    assert_eq!(sandbox.alerts("subscription_ending"), ["sub-1 resolved", "sub-1 open"]);
    sandbox.wait_until("2024-02-10");
    assert_eq!(sandbox.alerts("subscription_ending"), ["sub-1 resolved"; 2]);
}

#[test]
fn an_alert_is_acknowledged_or_snoozed_until_it_resolves() {
    let sandbox = pool_of(100);
    sandbox.record(json!({"credits": 80}));
    let (id, hour) = (json!({"id": "alert-1"}), json!({"id": "alert-1", "minutes": 60}));
    assert_has(
        &sandbox.run::<AckAlert>(id.clone()),
        json!({"state": "acknowledged", "acknowledgedBy": "admin"}),
    );
    sandbox.record(json!({"credits": 2}));
    assert_eq!(sandbox.alerts("pool_threshold"), ["pool 80 acknowledged"]);
    sandbox.refuses::<SnoozeAlert>(json!({"id": "alert-1", "minutes": -1}), Invalid, "minutes");
    sandbox.run::<SnoozeAlert>(hour.clone());
    sandbox.wait_until("2024-01-10T09:59:59Z");
    assert_eq!(sandbox.alerts("pool_threshold"), ["pool 80 snoozed"]);
    sandbox.wait_until("2024-01-10T10:00:00Z");
    assert_eq!(sandbox.alerts("pool_threshold"), ["pool 80 open"]);
    buy_pack(&sandbox);
    sandbox.refuses::<AckAlert>(id, Conflict, "already resolved");
    sandbox.refuses::<SnoozeAlert>(hour, Conflict, "already resolved");
    sandbox.refuses::<AckAlert>(json!({"id": "alert-9"}), NotFound, "not found");
}
