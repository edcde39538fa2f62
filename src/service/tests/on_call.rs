//! `why`, `check`, and savings.

use super::*;
use crate::domain::Username;

const START: &str = "2024-01-10T09:00:00Z";

fn why(sandbox: &Sandbox, user: &str) -> Value {
    sandbox.read(|view| view.why(&Username::new(user)))
}

#[test]
fn why_names_the_limit_and_when_it_lifts() {
    let sandbox = Sandbox::new(START);
    assert_has(&why(&sandbox, "alice"), json!({"canSpend": false, "limit": "no_seat", "liftsAt": null}));
    sandbox.seat("alice", "advanced");
    sandbox.spend("alice", "0.10");
    sandbox.wait_until("2024-01-10T10:00:00Z");
    // At 0.10 an hour, the session's last 0.30 takes three.
    let outlook =
        json!({"canSpend": true, "blockedBy": "session_budget", "blockedAt": "2024-01-10T13:00:00Z"});
    assert_has(&why(&sandbox, "alice"), outlook);
    sandbox.spend("alice", "0.30");
    assert_has(
        &why(&sandbox, "alice"),
        json!({"limit": "session_budget", "liftsAt": "2024-01-10T15:00:00Z"}),
    );
    sandbox.wait_until("2024-01-17T08:00:00Z");
    sandbox.spend("alice", "1.60");
    let both = why(&sandbox, "alice");
    assert_has(
        &both,
        json!({"canSpend": false, "limit": "weekly_budget", "liftsAt": "2024-01-17T14:00:00Z"}),
    );
    assert_has(&column(&both["recent"], "cost"), json!([0, 0, 0, 0, 0, 0, 0.4, 0, 0, 0, 0, 0, 0, 1.6]));
}

#[test]
fn why_blames_an_empty_pool() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "advanced");
    sandbox.run::<PurchasePack>(json!({"packSlug": "credits-50k", "cardId": "PO-1"}));
    sandbox.record(json!({"credits": 50_000}));
    assert_has(
        &why(&sandbox, "alice"),
        json!({"limit": "pool_exhausted", "liftsAt": "2025-01-10T00:00:00Z"}),
    );
}

#[test]
fn check_follows_the_worst_alert_that_is_not_snoozed() {
    let sandbox = Sandbox::new(START);
    let status = || sandbox.read(|view| view.check())["status"].take();
    sandbox.seat("alice", "advanced");
    assert_eq!(status(), "ok");
    sandbox.spend("alice", "0.32");
    assert_eq!(status(), "warning");
    sandbox.spend("alice", "0.08");
    sandbox.run::<AckAlert>(json!({"id": "alert-2"}));
    assert_eq!(status(), "critical");
    sandbox.run::<SnoozeAlert>(json!({"id": "alert-2", "minutes": 30}));
    assert_eq!(status(), "ok");
    assert_has(
        &sandbox.read(|view| view.check())["performance"][2],
        json!({"label": "blocked_seats", "value": "1"}),
    );
    sandbox.wait_until("2024-01-10T15:00:00Z");
    assert_eq!(status(), "ok");
}

/// Alice is idle, bob would fit a smaller plan, chen keeps running out, dara is new, and one seat is spare.
fn wasteful() -> Sandbox {
    let sandbox = Sandbox::new(START);
    sandbox.run::<CreateSubscription>(order("PO-1", "strategic", 3));
    sandbox.seat("alice", "strategic");
    sandbox.seat("bob", "strategic");
    sandbox.seat("chen", "everyday");
    for day in 10..=12 {
        sandbox.tick_at(&format!("2024-02-{day}"));
        sandbox.spend("bob", "0.30");
        sandbox.spend("chen", "0.10");
    }
    sandbox.run::<AddUser>(json!({"username": "dara"}));
    sandbox.seat("dara", "advanced");
    sandbox
}

#[test]
fn savings_put_a_monthly_figure_on_each_kind_of_waste() {
    let savings = json!([
        {"kind": "idle", "username": "alice", "monthlySaving": 50, "billed": true},
        {"kind": "spare", "username": null, "monthlySaving": 50},
        {"kind": "oversized", "username": "bob", "toPlan": "advanced", "monthlySaving": 25},
        {"kind": "blocked", "username": "chen", "toPlan": "advanced", "monthlySaving": -15, "billed": false},
    ]);
    assert_has(&wasteful().read(|view| view.savings(30)), json!({"savings": savings, "monthlySaving": 125}));
}

#[test]
fn reclaiming_lowers_the_next_bill_by_the_saving() {
    let sandbox = wasteful();
    let savings = sandbox.service.read_blocking(|view| view.savings(30)).unwrap().savings;
    let steps = json!({"steps": savings.iter().map(Saving::step).collect::<Vec<_>>()});
    assert_has(&sandbox.run::<Reclaim>(steps), json!({"applied": 4, "failed": 0}));
    assert_has(&sandbox.read(|view| view.savings(30)), json!({"savings": []}));
    sandbox.tick_at("2024-03-10");
    assert_has(&sandbox.charges(), json!([{"total": 150}, {"total": 150}, {"total": 25}]));
    assert_has(
        &sandbox.subscription("sub-1"),
        json!({"seats": [{"username": "bob", "planSlug": "advanced"}]}),
    );
}

#[test]
fn reclaiming_spares_a_seat_that_has_changed_hands_and_never_charges() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<CreateSubscription>(order("PO-1", "everyday", 1));
    sandbox.seat("alice", "everyday");
    let steps = json!([
        {"seatId": "seat-1"}, {"seatId": "seat-1", "username": "bob"},
        {"seatId": "seat-1", "username": "alice", "toPlan": "advanced"},
    ]);
    assert_has(&sandbox.run::<Reclaim>(json!({"steps": steps})), json!({"applied": 0, "failed": 3}));
    assert_has(&sandbox.status("alice"), json!({"seat": {"plan": {"slug": "everyday"}, "dropping": false}}));
    assert_has(&sandbox.charges(), json!([{"total": 10}]));
}

#[test]
fn a_dropped_spare_that_finds_a_holder_during_the_renewal_is_billed_next_time() {
    let (fake, sandbox) = stripe(START, |_| ());
    sandbox.run::<CreateSubscription>(order("pm_good", "advanced", 2));
    sandbox.seat("alice", "advanced");
    sandbox.run::<Reclaim>(json!({"steps": [{"seatId": "seat-2"}]}));
    fake.script([Fault::ActThenLoseReply]);
    sandbox.tick_at("2024-02-10");
    assert_eq!(sandbox.seat("bob", "advanced"), "seat-2");
    sandbox.tick();
    sandbox.tick_at("2024-03-10");
    assert_eq!(taken(&fake), [5000, 2500, 7500]);
}
