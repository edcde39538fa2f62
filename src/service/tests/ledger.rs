//! Recording: counting once, any order, sources, vendors' totals, large amounts and pruning.

use super::*;

const START: &str = "2026-03-02T09:00:00Z";

/// Alice has 2.00 a week and 0.40 a session, and the pool 50,000 credits.
pub fn funded() -> Sandbox {
    let sandbox = Sandbox::new(START);
    sandbox.seat("alice", "advanced");
    sandbox.run::<PurchasePack>(json!({"packSlug": "credits-50k", "cardId": "PO-1"}));
    sandbox
}

/// Alice's total from the first day of March to the last, both included.
pub fn total(first: u32, last: u32, cost: &str) -> Value {
    json!({
        "id": format!("{first}-{last}-{cost}"), "username": "alice", "cost": cost, "model": "m", "source": "cursor",
        "at": format!("2026-03-{first:02}"), "periodEnd": format!("2026-03-{:02}", last + 1),
    })
}

fn total_cost(sandbox: &Sandbox) -> String {
    sandbox.run::<GetSpend>(json!({"from": "2026-01-01"}))["total"]["cost"].to_string()
}

#[test]
fn an_earlier_event_that_arrives_later_joins_the_session_and_blocks() {
    let sandbox = funded();
    sandbox.wait_until("2026-03-02T10:00:05Z");
    sandbox.record(json!({"username": "alice", "cost": "0.01", "at": "2026-03-02T10:00:03Z"}));
    sandbox.record(json!({"username": "alice", "cost": "0.39", "at": "2026-03-02T10:00:00Z"}));
    let status = json!({"budget": {"sessionUsed": 0.4, "spendable": 0}, "periods": {"sessionEnd": "2026-03-02T16:00:00Z"}});
    assert_has(&sandbox.status("alice"), status);
}

#[test]
fn windows_and_boosts_come_out_the_same_in_every_order() {
    // Sessions open at 10:00 and 16:30. With the boost, which pays 0.25 of 10:00 and 12:00, the first opens at 12:00.
    let events = [("10:00", "0.20"), ("12:00", "0.10"), ("16:30", "0.04"), ("17:00", "0.02")];
    let orders = (0..256_usize).map(|code| [code % 4, code / 4 % 4, code / 16 % 4, code / 64]);
    for order in orders.filter(|order| (0..4).all(|index| order.contains(&index))) {
        let sandbox = Sandbox::new(START);
        sandbox.seat("alice", "advanced");
        sandbox.seat("bob", "advanced");
        sandbox.run::<Boost>(json!({"id": "seat-2", "amount": "0.25"}));
        sandbox.wait_until("2026-03-02T17:30:00Z");
        for (time, cost) in order.map(|index| events[index]) {
            let event = |user| json!({"id": format!("{user}{time}"), "username": user, "cost": cost, "at": format!("2026-03-02T{time}:00Z")});
            record_all(&sandbox, json!([event("alice"), event("bob")]));
        }
        assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0.36, "sessionUsed": 0.06}));
        assert_has(
            &sandbox.budget("bob"),
            json!({"weeklyUsed": 0.11, "sessionUsed": 0.11, "boostRemaining": 0}),
        );
    }
}

#[test]
fn an_id_that_comes_again_with_another_person_or_amount_is_a_conflict() {
    let sandbox = funded();
    sandbox.run::<UpdateUser>(json!({"username": "alice", "email": "alice@example.com"}));
    record_all(&sandbox, json!([{"id": "1", "username": "alice", "cost": "0.01"}]));
    let reply = record_all(
        &sandbox,
        json!([
            {"id": "1", "username": "ALICE@example.com", "cost": "0.010"},
            {"id": "1", "username": "bob", "cost": "0.01"},
            {"id": "1", "username": "alice", "cost": "0.20"},
            {"id": "1", "username": "alice", "cost": "0.01", "credits": 7},
        ]),
    );
    assert_has(
        &reply,
        json!({"recorded": 0, "duplicates": 1, "rejected": [{"id": "1"}, {"id": "1"}, {"id": "1"}]}),
    );
    assert!(reply["rejected"][0]["error"].as_str().unwrap().contains("$0.01 for alice"));
}

#[test]
fn vendors_spend_fills_budgets_but_draws_no_credits_unless_the_catalog_says_so() {
    let sandbox = funded();
    let spend = |source: &str| sandbox.record(json!({"username": "alice", "cost": "0.10", "source": source}));
    spend("Cursor");
    spend("litellm");
    let export = json!([{"id": "x", "username": "alice", "cost": "0.10", "source": "my-cursor"}]);
    sandbox.run::<ImportUsage>(json!({"name": "a", "format": "b", "billedByVendor": true, "events": export}));
    assert_has(&sandbox.balance(), json!({"used": 10}));
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0.3}));

    let settings = json!([{"name": "cursor", "pool": true, "budgets": false}]);
    sandbox.change_catalog(|catalog| catalog.sources = serde_json::from_value(settings).unwrap()).unwrap();
    spend("cursor");
    assert_has(&sandbox.balance(), json!({"used": 20}));
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0.3}));
    assert_eq!(spend_rows(&sandbox, json!({"by": "source", "limit": 1})), ["Cursor 0.20"]);
}

#[test]
fn a_restated_daily_total_replaces_the_earlier_one_in_the_week_and_never_fills_a_session() {
    let sandbox = funded();
    sandbox.wait_until("2026-03-03T01:00:00Z");
    import(&sandbox, json!([total(2, 2, "0.50"), total(3, 3, "1.00")]));
    let reply = import(&sandbox, json!([total(2, 2, "0.50"), total(3, 3, "1.25")]));
    assert_has(
        &reply,
        json!({"recorded": 1, "duplicates": 1, "cost": 1.25, "replaced": 1, "replacedCost": 1}),
    );
    assert_eq!(total_cost(&sandbox), "1.75");
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 1.75, "sessionUsed": 0}));
    // The first file again, which goes back to its own figure.
    import(&sandbox, json!([total(3, 3, "1.00")]));
    assert_eq!(total_cost(&sandbox), "1.50");
}

#[test]
fn a_longer_total_replaces_those_that_it_covers_and_a_partial_overlap_is_refused() {
    let sandbox = funded();
    sandbox.wait_until("2026-03-08T09:00:00Z");
    import(&sandbox, json!([total(3, 3, "1"), total(4, 4, "2"), total(7, 7, "0.25")]));
    assert_has(
        &import(&sandbox, json!([total(2, 5, "4")])),
        json!({"replaced": 2, "firstDay": "2026-03-02", "lastDay": "2026-03-05"}),
    );
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0.25}));
    for partly in [total(4, 6, "9"), total(3, 3, "9")] {
        let reply = import(&sandbox, json!([partly]));
        assert!(
            reply["rejected"][0]["error"]
                .as_str()
                .unwrap()
                .contains("partly overlaps their total for 2026-03-02 to 2026-03-05")
        );
    }
    assert_eq!(total_cost(&sandbox), "4.25");
}

#[test]
fn one_persons_totals_under_two_names_in_one_file_both_count_and_are_restated_apart() {
    let sandbox = funded();
    sandbox.run::<UpdateUser>(json!({"username": "alice", "addAliases": ["key-1", "key-2"]}));
    let under = |name: &str, cost| {
        let mut event = total(2, 2, cost);
        event["username"] = json!(name);
        event
    };
    import(&sandbox, json!([under("key-1", "1"), under("key-2", "2")]));
    import(&sandbox, json!([under("key-1", "1"), under("key-2", "3")]));
    assert_eq!(total_cost(&sandbox), "4.00");
    sandbox.run::<VoidUsage>(json!({"importId": "import-2"}));
    assert_eq!(total_cost(&sandbox), "3.00");
}

#[test]
fn a_vendors_utc_day_keeps_its_date_in_any_zone() {
    let sandbox = Sandbox::with("2026-03-05", |catalog| {
        catalog.tenant.timezone = "America/Los_Angeles".parse().unwrap()
    });
    import(&sandbox, json!([total(2, 2, "1"), {"id": "call", "cost": 2, "at": "2026-03-02T00:00:00Z"}]));
    assert_eq!(spend_rows(&sandbox, json!({"by": "day"})), ["2026-03-01 2.00", "2026-03-02 1.00"]);
}

#[test]
fn a_preview_gives_the_imports_own_result_and_changes_nothing() {
    let sandbox = funded();
    record_all(&sandbox, json!([{"id": "old", "username": "alice", "cost": "0.10"}]));
    let events = json!([
        {"id": "old", "username": "alice", "cost": "0.10"},
        {"id": "new", "username": "alice", "cost": "0.30", "model": "never-seen"},
        {"id": "who", "username": "Stranger", "cost": 2},
        {"id": "late", "username": "alice", "cost": 1, "at": "2062-03-02"},
    ]);
    let before = sandbox.seq();
    let mut preview = sandbox.run::<PreviewUsage>(json!({"events": events}));
    assert_eq!(sandbox.seq(), before);
    let names = json!([
        {"name": "alice", "windows": [{"room": 1.9, "taken": 0.3}, {"room": 0.3, "taken": 0.3}]},
        {"name": "Stranger", "unmatched": true, "cost": 2},
    ]);
    assert_has(
        &preview,
        json!({"recorded": 2, "duplicates": 1, "rejected": [{"id": "late"}], "cost": 2.3, "names": names}),
    );
    preview["importId"] = json!("import-1");
    assert_eq!(import(&sandbox, events), preview);
    let trail = sandbox.read(|view| view.audit(Some("import-1"), None, 1));
    assert_eq!(trail["entries"][0]["detail"], "$2.30 in 2 events from usage.csv");
}

#[test]
fn no_accepted_amount_stops_another_event_or_a_report() {
    let sandbox = funded();
    let too_much = record_all(&sandbox, json!([{"id": "x", "username": "alice", "cost": "1000000.01"}]));
    assert_has(&too_much, json!({"recorded": 0, "rejected": [{"id": "x"}]}));
    // Ten billion dollars and a trillion credits are each beyond 64 bits of billionths.
    let millions: Vec<_> = (0..10_000)
        .map(|number| json!({"id": format!("m{number}"), "username": "alice", "cost": 1_000_000}))
        .collect();
    assert_has(&record_all(&sandbox, json!(millions)), json!({"recorded": 10_000}));
    sandbox.tick();
    sandbox.spend("alice", "0.01");
    sandbox.spend("bob", "0.02");
    assert_eq!(spend_rows(&sandbox, json!({})), ["alice 10000000000.01", "bob 0.02"]);
    assert_has(&sandbox.run::<GetUsage>(json!({})), json!({"creditPool": {"used": 1_000_000_000_003_i64}}));
    sandbox.run::<VoidUsage>(json!({"ids": column(&json!(millions), "id")}));
    assert_has(&sandbox.balance(), json!({"used": 3}));
}

#[test]
fn sources_beyond_the_bound_share_one_name_and_lose_no_money() {
    let sandbox = funded();
    let events: Vec<_> = (0..300)
        .map(|number| json!({"id": format!("e{number}"), "cost": 1, "source": format!("s{number}")}))
        .collect();
    record_all(&sandbox, json!(events));
    // Three of the 200 are seatdeck's own.
    assert_eq!(spend_rows(&sandbox, json!({"by": "source", "limit": 1})), ["(other) 103.00"]);
}

#[test]
fn pruning_keeps_every_total_and_a_late_name_still_finds_its_person() {
    let sandbox = funded();
    sandbox
        .record(json!({"username": "alice", "cost": 1, "model": "m", "entityType": "app", "entityId": "a"}));
    sandbox.spend("ghost", "2");
    record_all(&sandbox, json!([{"id": "wrong", "username": "alice", "cost": 5}]));
    sandbox.run::<VoidUsage>(json!({"ids": ["wrong"]}));
    import(&sandbox, json!([{"id": "filed", "cost": "0.50"}]));
    sandbox.change_catalog(|catalog| catalog.tenant.retention_days = Some(30)).unwrap();
    sandbox.tick_at("2026-05-01T09:00:00Z");

    let march = |by: &str| spend_rows(&sandbox, json!({"by": by, "month": "2026-03"}));
    assert_has(&sandbox.run::<ListUsage>(json!({"month": "2026-03"})), json!({"events": []}));
    assert_eq!(march("user,model,entity"), ["ghost - - 2.00", "alice m app:a 1.00", "- - - 0.50"]);
    assert_eq!(march("hour"), ["- 3.50"]);
    assert_has(&sandbox.balance(), json!({"used": 350}));
    sandbox.run::<UpdateUser>(json!({"username": "alice", "addAliases": ["ghost"]}));
    assert_eq!(march("user,plan"), ["alice advanced 3.00", "- - 0.50"]);
    sandbox.refuses::<VoidUsage>(json!({"importId": "import-1"}), Conflict, "pruned");

    // Even with the limit lifted, an event from the pruned time could be one that was already counted.
    sandbox.change_catalog(|catalog| catalog.tenant.retention_days = None).unwrap();
    let again = record_all(&sandbox, json!([{"id": "filed", "cost": "0.50", "at": START}]));
    assert!(again["rejected"][0]["error"].as_str().unwrap().contains("retention_days"));
}

#[test]
fn an_import_that_is_cut_into_slices_adds_up_even_for_someone_under_two_names() {
    let sandbox = Sandbox::new("2024-01-10T09:00:00Z");
    sandbox.seat("alice", "advanced");
    sandbox.seat("bob", "advanced");
    sandbox.run::<UpdateUser>(json!({"username": "alice", "email": "zed@example.com"}));
    sandbox.wait_until("2024-01-10T10:00:00Z");
    // Her address sorts last, so her earliest calls are in the last slice.
    let names = ["zed@example.com", "bob", "alice", "stranger"];
    let call = |number: usize| {
        let at = format!("2024-01-10T09:{:02}:00Z", 10 + number);
        json!({"id": format!("call-{number}"), "username": names[number % 4], "cost": 0.01, "at": at})
    };
    let imported = import(&sandbox, (0..20).map(call).collect());

    assert_has(&imported, json!({"recorded": 20, "cost": 0.2}));
    assert_eq!(spend_rows(&sandbox, json!({})), ["alice 0.10", "bob 0.05", "stranger 0.05"]);
    assert_has(
        &sandbox.status("alice"),
        json!({"budget": {"sessionUsed": 0.1}, "periods": {"sessionEnd": "2024-01-10T15:10:00Z"}}),
    );
    sandbox.assert_sound();
}
