//! Windows, boosts, recording and reserving.

use futures_util::future::join_all;

use super::*;
use crate::domain::{ErrorKind, SeatId};

const START: &str = "2024-01-10T09:00:00Z";

/// Alice has 2.00 a week and 0.40 a session.
fn seated() -> Sandbox {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "advanced");
    sandbox
}

fn hold(id: &str, cost: &str) -> Value {
    json!({"id": id, "username": "alice", "cost": cost})
}

/// `held`, or the limit that refused it and when that resets.
fn reserve(sandbox: &Sandbox, body: Value) -> String {
    match sandbox.ask::<Reserve>(body).map_err(|error| error.kind) {
        Ok(_) => "held".to_owned(),
        Err(ErrorKind::OverBudget { limit, resets_at: Some(time) }) => format!("{limit} until {time}"),
        Err(ErrorKind::OverBudget { limit, .. }) => limit.to_string(),
        Err(other) => panic!("{other:?}"),
    }
}

fn boost(sandbox: &Sandbox, amount: &str) -> Value {
    sandbox.run::<Boost>(json!({"id": "seat-1", "amount": amount}))["boost"].take()
}

#[test]
fn the_references_seat_has_five_dollars_and_two_cents_left() {
    let sandbox = seated();
    sandbox.spend("alice", "1.08");
    sandbox.wait_until("2024-01-15T12:00:00Z");
    sandbox.spend("alice", "0.15");
    sandbox.wait_until("2024-01-15T14:00:00Z");
    assert_has(
        &boost(&sandbox, "5"),
        json!({"used": 0, "remaining": 5, "expiresAt": "2024-02-14T14:00:00Z"}),
    );
    sandbox.spend("alice", "0.75");
    let budget = json!({
        "weeklyUsed": 1.23, "weeklyRemaining": 0.77, "sessionUsed": 0.15, "sessionRemaining": 0.25,
        "boostRemaining": 4.25, "totalRemaining": 5.02, "spendable": 4.5,
    });
    let periods = json!({"weeklyStart": START, "sessionStart": "2024-01-15T12:00:00Z"});
    assert_has(&sandbox.status("alice"), json!({"budget": budget, "periods": periods}));
    let detail = sandbox.read(|view| view.seat(&SeatId::new("seat-1")));
    assert_has(
        &detail,
        json!({"boost": {"budget": 5, "used": 0.75, "remaining": 4.25}, "weeklyRemaining": 0.77}),
    );
}

#[test]
fn a_spent_week_lifts_to_the_second_with_no_job_run() {
    let sandbox = seated();
    sandbox.spend("alice", "2.00");
    sandbox.wait_until("2024-01-17T08:59:59Z");
    assert_eq!(reserve(&sandbox, hold("a", "0.01")), "weekly_budget until 2024-01-17T09:00:00Z");
    sandbox.wait_until("2024-01-17T09:00:00Z");
    assert_eq!(reserve(&sandbox, hold("a", "0.01")), "held");
}

#[test]
fn a_session_opens_on_first_use_and_lasts_six_hours() {
    let sandbox = seated();
    sandbox.wait_until("2024-01-10T11:30:00Z");
    sandbox.spend("alice", "0.55");
    assert_has(&sandbox.budget("alice"), json!({"sessionUsed": 0.55, "sessionRemaining": 0, "spendable": 0}));
    sandbox.wait_until("2024-01-10T17:29:59Z");
    assert_eq!(reserve(&sandbox, hold("a", "0.01")), "session_budget until 2024-01-10T17:30:00Z");
    sandbox.wait_until("2024-01-10T17:30:00Z");
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0.55, "sessionUsed": 0, "spendable": 0.4}));
}

#[test]
fn of_eight_reservations_at_once_from_two_processes_four_are_held() {
    let one = seated();
    let other = one.beside(|_| ());
    let reservations = (0..8).map(|number| {
        [&one, &other][number % 2]
            .send(None, request::<Reserve>(hold(&format!("h{number}"), "0.10")).unwrap())
    });
    let replies = one.runtime.block_on(join_all(reservations));
    assert_eq!(replies.iter().filter(|reply| reply.is_ok()).count(), 4);
    assert!(
        replies
            .iter()
            .filter_map(|reply| reply.as_ref().err())
            .all(|error| error.message.contains("session"))
    );
}

#[test]
fn holds_are_settled_released_or_lapse() {
    let sandbox = seated();
    for id in ["settled", "released", "lapsed", "lapsed"] {
        assert_has(&sandbox.run::<Reserve>(hold(id, "0.13")), json!({"expiresAt": "2024-01-10T09:10:00Z"}));
    }
    sandbox.refuses::<Reserve>(hold("lapsed", "0.01"), Conflict, "different reservation");
    assert!(reserve(&sandbox, hold("more", "0.02")).starts_with("session_budget"));
    sandbox.record(json!({"holdId": "settled", "cost": 0.05}));
    sandbox.run::<ReleaseHold>(json!({"id": "released"}));
    sandbox.wait_until("2024-01-10T09:09:59Z");
    assert!(reserve(&sandbox, hold("more", "0.23")).starts_with("session_budget"));
    sandbox.wait_until("2024-01-10T09:10:00Z");
    assert_eq!(reserve(&sandbox, hold("more", "0.35")), "held");
    for id in ["settled", "released", "lapsed"] {
        sandbox.refuses::<ReleaseHold>(json!({"id": id}), NotFound, "Hold not found");
    }
    sandbox.tick();
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0.05, "sessionUsed": 0.05}));
}

#[test]
fn a_boost_pays_when_both_windows_are_spent() {
    let sandbox = seated();
    sandbox.spend("alice", "2.00");
    boost(&sandbox, "5.00");
    assert_eq!(reserve(&sandbox, hold("a", "0.10")), "held");
    sandbox.record(json!({"holdId": "a", "cost": "0.10"}));
    assert_has(&sandbox.budget("alice"), json!({"boostRemaining": 4.9, "weeklyUsed": 2}));
}

#[test]
fn the_boost_that_expires_soonest_is_spent_first() {
    let sandbox = seated();
    boost(&sandbox, "1.00");
    sandbox.wait_until("2024-01-20T09:00:00Z");
    boost(&sandbox, "2.00");
    sandbox.spend("alice", "0.60");
    sandbox.wait_until("2024-02-09T08:59:59Z");
    assert_has(&sandbox.budget("alice"), json!({"boostRemaining": 2.4}));
    sandbox.wait_until("2024-02-09T09:00:00Z");
    sandbox.spend("alice", "2.25");
    assert_has(&sandbox.budget("alice"), json!({"boostRemaining": 0, "weeklyUsed": 0.25}));
}

#[test]
fn ten_and_twenty_cents_spend_thirty_exactly() {
    let sandbox = Sandbox::with(START, |catalog| catalog.plans[2].session_budget = "0.30".parse().unwrap());
    sandbox.seat("alice", "advanced");
    for (id, cost) in [("a", "0.10"), ("b", "0.20")] {
        assert_eq!(reserve(&sandbox, hold(id, cost)), "held");
        sandbox.record(json!({"holdId": id, "cost": cost}));
    }
    assert_has(&sandbox.budget("alice"), json!({"sessionUsed": 0.3, "sessionRemaining": 0}));
    assert!(reserve(&sandbox, hold("c", "0.000000001")).starts_with("session_budget"));
}

#[test]
fn impossible_amounts_are_refused_by_the_name_of_their_field() {
    let sandbox = seated();
    sandbox.refuses::<Boost>(json!({"id": "seat-1", "amount": 0.001}), Invalid, "amount");
    for cost in ["NaN", "-1", "1e30"] {
        sandbox.refuses::<RecordUsage>(json!({"events": [{"id": "e", "cost": cost}]}), Invalid, "cost");
        sandbox.refuses::<Reserve>(hold("a", cost), Invalid, "cost");
    }
    let plan = json!({"slug": "s", "name": "S", "rank": 1, "weekly_budget": -7, "session_budget": 1});
    sandbox.refuses::<ImportCatalog>(json!({"plans": [plan]}), Invalid, "weekly_budget");
}

#[test]
fn an_event_counts_once_and_a_bad_one_spoils_no_other() {
    let sandbox = seated();
    let good = json!({"id": "a", "username": "ALICE", "cost": "1.35e-05"});
    let early = json!({"id": "b", "username": "alice", "cost": 1, "at": "2024-01-11"});
    let batch = json!({"events": [good, good, early, {"id": "c"}]});
    let first = sandbox.run::<RecordUsage>(batch.clone());
    assert_has(&first, json!({"recorded": 1, "duplicates": 1, "rejected": [{"id": "c"}, {"id": "b"}]}));
    assert_has(&sandbox.run::<RecordUsage>(batch), json!({"recorded": 0, "duplicates": 2}));
    assert_eq!(sandbox.budget("alice")["weeklyUsed"].to_string(), "0.0000135");
}

#[test]
fn a_late_event_counts_in_the_windows_of_its_own_time() {
    let sandbox = seated();
    sandbox.wait_until("2024-01-18T12:00:00Z");
    sandbox.spend("alice", "0.10");
    sandbox.record(json!({"username": "alice", "cost": 1, "at": "2024-01-17T08:59:59Z"}));
    sandbox.record(json!({"username": "alice", "cost": 0.5, "at": "2024-01-17T09:00:00Z"}));
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0.6, "sessionUsed": 0.1}));
}

#[test]
fn an_event_from_before_a_plan_change_stays_off_the_fresh_counters() {
    let sandbox = seated();
    sandbox.wait_until("2024-01-10T10:00:00Z");
    sandbox.run::<ChangePlan>(json!({"id": "seat-1", "planId": "everyday"}));
    sandbox.record(json!({"username": "alice", "cost": 0.3, "at": "2024-01-10T09:30:00Z"}));
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0, "sessionUsed": 0}));
}

#[test]
fn spend_with_no_seat_is_kept_and_draws_on_the_pool() {
    let sandbox = seated();
    sandbox.run::<PurchasePack>(json!({"packSlug": "credits-50k", "cardId": "PO-1"}));
    let events = json!([
        {"id": "a", "username": "bob", "cost": 1}, {"id": "b", "username": "stranger", "cost": 2},
        {"id": "c", "username": "alice", "cost": 0.1, "credits": 7},
    ]);
    assert_has(
        &sandbox.run::<RecordUsage>(json!({"events": events})),
        json!({"recorded": 3, "unattributed": 2}),
    );
    assert_has(
        &sandbox.run::<GetUsage>(json!({})),
        json!({"creditPool": {"used": 307, "remaining": 49_693}}),
    );
}

#[test]
fn limits_are_named_in_order() {
    let sandbox = Sandbox::new(START);
    sandbox.run::<PurchasePack>(json!({"packSlug": "credits-50k", "cardId": "PO-1"}));
    sandbox.record(json!({"credits": 50_000}));
    let ask = |cost, tier| {
        reserve(&sandbox, json!({"id": "a", "username": "alice", "cost": cost, "modelTier": tier}))
    };
    assert_eq!(ask("3", "strategic"), "no_seat");
    sandbox.seat("alice", "advanced");
    assert_eq!(ask("3", "strategic"), "model_tier");
    assert_eq!(ask("3", "advanced"), "weekly_budget until 2024-01-17T09:00:00Z");
    assert_eq!(ask("1", "advanced"), "session_budget");
    assert_eq!(ask("0.1", "advanced"), "pool_exhausted until 2025-01-10T00:00:00Z");
}
