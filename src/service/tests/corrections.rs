//! Voiding and correcting events, and undoing imports.

use super::ledger::{funded, total};
use super::*;

fn record(sandbox: &Sandbox, id: &str, cost: &str) -> Value {
    record_all(sandbox, json!([{"id": id, "username": "alice", "cost": cost}]))
}

#[test]
fn correcting_a_slip_puts_back_the_pool_and_the_alerts_and_names_the_top_up_that_it_caused() {
    let sandbox = funded();
    let replenish = json!({"enabled": true, "paygDollars": 100, "cardId": "PO-1", "monthlyCap": 1});
    sandbox.run::<UpdateBillingConfig>(json!({"replenish": replenish}));
    record(&sandbox, "slip", "1500");
    sandbox.tick();
    let reply = sandbox.run::<CorrectUsage>(json!({"id": "slip", "cost": "0.015"}));
    assert_has(
        &reply,
        json!({"cost": 1499.985, "credits": 149_998.5, "topUps": [{"chargeId": "charge-2", "total": 100}]}),
    );
    // The top-up's 10,000 credits stay.
    assert_has(&sandbox.balance(), json!({"remaining": 59_998.5}));
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0.015, "sessionUsed": 0.015}));
    assert_has(&sandbox.read(|view| view.alerts(false, 100)), json!({"alerts": []}));
    let trail = sandbox.read(|view| view.audit(Some("alice"), None, 1));
    assert_has(
        &trail["entries"][0],
        json!({"action": "usage.correct", "detail": "slip from $1500.00 to $0.015"}),
    );
    for cost in ["1500", "0.015"] {
        assert_has(&record(&sandbox, "slip", cost), json!({"duplicates": 1}));
    }
}

#[test]
fn a_void_gives_back_the_boost_to_later_spend_and_stays_void() {
    let sandbox = funded();
    sandbox.run::<Boost>(json!({"id": "seat-1", "amount": 1}));
    record(&sandbox, "wrong", "1");
    record(&sandbox, "right", "0.30");
    assert_has(
        &sandbox.run::<VoidUsage>(json!({"ids": ["wrong", "wrong"]})),
        json!({"events": 1, "cost": 1, "topUps": []}),
    );
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0, "sessionUsed": 0, "boostRemaining": 0.7}));
    assert_has(&record(&sandbox, "wrong", "1"), json!({"recorded": 0, "duplicates": 1}));
    assert_has(&sandbox.run::<VoidUsage>(json!({"ids": ["wrong"]})), json!({"events": 0}));
    sandbox.refuses::<CorrectUsage>(json!({"id": "wrong", "cost": 2}), Conflict, "is void");
    sandbox.refuses::<VoidUsage>(json!({"ids": ["right", "unheard-of"]}), NotFound, "unheard-of");

    assert_has(&sandbox.run::<ListUsage>(json!({})), json!({"events": [{"id": "right"}]}));
    let all = sandbox.run::<ListUsage>(json!({"all": true}));
    assert_has(
        &all,
        json!({"events": [{"id": "wrong", "status": "void"}, {"id": "right", "status": "counted"}]}),
    );
}

#[test]
fn a_correction_keeps_its_place_before_a_plan_change_a_boost_and_a_pool_of_the_same_second() {
    let sandbox = Sandbox::new("2026-03-02T09:00:00Z");
    sandbox.seat("alice", "everyday");
    record(&sandbox, "early", "0.05");
    sandbox.run::<ChangePlan>(json!({"id": "seat-1", "planId": "advanced"}));
    sandbox.run::<Boost>(json!({"id": "seat-1", "amount": 1}));
    sandbox.run::<PurchasePack>(json!({"packSlug": "credits-50k", "cardId": "PO-1"}));
    sandbox.run::<CorrectUsage>(json!({"id": "early", "cost": "0.07"}));
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0, "boostRemaining": 1}));
    assert_has(&sandbox.balance(), json!({"used": 0}));
    assert_eq!(spend_rows(&sandbox, json!({"by": "plan"})), ["everyday 0.07"]);
}

#[test]
fn an_undone_import_leaves_nothing_and_can_be_made_afresh() {
    let sandbox = funded();
    let events =
        json!([{"id": "1", "username": "alice", "cost": 3}, {"id": "2", "username": "ghost", "cost": 1}]);
    import(&sandbox, events.clone());
    sandbox.run::<CorrectUsage>(json!({"id": "1", "cost": 2}));
    assert_has(&sandbox.run::<VoidUsage>(json!({"importId": "import-1"})), json!({"events": 2, "cost": 3}));
    assert_has(
        &sandbox.run::<GetSpend>(json!({})),
        json!({"rows": [], "total": {"cost": 0, "events": 0}, "latestDay": null}),
    );
    assert_has(&sandbox.balance(), json!({"used": 0}));
    assert_has(&sandbox.read(|view| view.why(&"alice".parse()?)), json!({"canSpend": true}));
    assert_has(&sandbox.read(|view| view.consumption()), json!({"totals": {"activeUsers": 0}}));
    sandbox.refuses::<VoidUsage>(json!({"importId": "1"}), Conflict, "already undone");

    assert_has(&import(&sandbox, events.clone()), json!({"importId": "import-2", "recorded": 2, "cost": 4}));
    assert_has(&import(&sandbox, events), json!({"importId": null, "duplicates": 2}));
    let imports =
        json!([{"id": "import-2", "undoneAt": null}, {"id": "import-1", "undoneAt": "2026-03-02T09:00:00Z"}]);
    assert_has(&sandbox.run::<ListImports>(json!({})), json!({"imports": imports}));
}

#[test]
fn undoing_imports_in_any_order_leaves_the_newest_total_that_is_not_undone() {
    let undo_in_turn = |imports: [(&str, &str); 3]| {
        let sandbox = funded();
        for cost in ["1", "2", "3"] {
            import(&sandbox, json!([total(2, 2, cost)]));
        }
        for (import, left) in imports {
            sandbox.run::<VoidUsage>(json!({"importId": import}));
            assert_eq!(
                sandbox.run::<GetSpend>(json!({}))["total"]["cost"].to_string(),
                left,
                "after {import}"
            );
        }
    };
    undo_in_turn([("3", "2.00"), ("2", "1.00"), ("1", "0.00")]);
    undo_in_turn([("2", "3.00"), ("3", "1.00"), ("1", "0.00")]);
    undo_in_turn([("1", "3.00"), ("3", "2.00"), ("2", "0.00")]);
}
