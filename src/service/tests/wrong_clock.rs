//! Budgets after the clock has run ahead, or behind, and been put right.

use super::*;

const START: &str = "2026-03-02T09:00:00Z";
const WRONG_TIMES: [&str; 2] = ["2026-03-02T10:00:00Z", "2027-03-02T09:00:00Z"];

/// Sets the clock to any time, as an operating system's can be.
fn set_clock(sandbox: &Sandbox, time: &str) {
    let time = at(time);
    sandbox.runtime.block_on(sandbox.service.store.write(move |txn| txn.set_clock(Some(time)))).unwrap();
}

fn can_reserve(sandbox: &Sandbox, cost: &str) -> bool {
    let is_held = sandbox.ask::<Reserve>(json!({"id": "probe", "username": "alice", "cost": cost})).is_ok();
    if is_held {
        sandbox.run::<ReleaseHold>(json!({"id": "probe"}));
    }
    is_held
}

#[test]
fn caps_hold_after_spend_under_a_clock_that_ran_ahead() {
    for wrong in WRONG_TIMES {
        let sandbox = Sandbox::new(START);
        sandbox.seat("alice", "advanced");
        sandbox.spend("alice", "0.10");
        set_clock(&sandbox, wrong);
        sandbox.spend("alice", "0.01");
        set_clock(&sandbox, START);
        assert!(can_reserve(&sandbox, "0.29") && !can_reserve(&sandbox, "0.30"), "{wrong}");
        sandbox.spend("alice", "0.29");
        assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0.4, "sessionUsed": 0.4}));
        assert!(!can_reserve(&sandbox, "0.01"), "{wrong}");
    }
}

#[test]
fn nobody_waits_longer_than_a_window_for_a_block_or_a_hold_from_a_clock_that_ran_ahead() {
    for wrong in WRONG_TIMES {
        let sandbox = Sandbox::new(START);
        sandbox.seat("alice", "advanced");
        set_clock(&sandbox, wrong);
        sandbox.run::<Reserve>(json!({"id": "stuck", "username": "alice", "cost": "0.40"}));
        sandbox.spend("alice", "0.40");
        set_clock(&sandbox, START);
        let why = sandbox.read(|view| view.why(&"alice".parse()?));
        assert_has(&why, json!({"canSpend": false, "liftsAt": "2026-03-02T15:00:00Z", "held": 0}));
        sandbox.tick();
        set_clock(&sandbox, "2026-03-02T15:00:00Z");
        assert!(can_reserve(&sandbox, "0.40"), "{wrong}");
        assert_eq!(sandbox.alerts("seat_budget"), ["alice exhausted resolved"]);
    }
}

#[test]
fn a_seat_and_a_boost_given_under_a_clock_that_ran_ahead_still_run_out() {
    let sandbox = Sandbox::new(WRONG_TIMES[1]);
    sandbox.seat("alice", "advanced");
    sandbox.run::<Boost>(json!({"id": "seat-1", "amount": 1}));
    set_clock(&sandbox, START);
    sandbox.spend("alice", "1.40");
    assert_has(&sandbox.budget("alice"), json!({"boostRemaining": 0, "sessionUsed": 0.4, "spendable": 0}));
}

#[test]
fn a_clock_that_fell_behind_for_a_while_loses_none_of_the_weeks_spend() {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "advanced");
    sandbox.spend("alice", "1.50");
    set_clock(&sandbox, "2025-03-02T09:00:00Z");
    sandbox.spend("alice", "0.01");
    set_clock(&sandbox, "2026-03-03T09:00:00Z");
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 1.5}));
}
