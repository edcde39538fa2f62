//! The monthly statement. Every expected figure is worked out in the comment beside it.

use super::*;
use crate::domain::BilledUsd;

/// Advanced seats cost $31 a month, and strategic ones $93.
fn tenant(time: &str) -> Sandbox {
    Sandbox::with(time, |catalog| {
        catalog.tenant.tax_percent = "20".parse().unwrap();
        for (slug, dollars) in [("advanced", 31), ("strategic", 93)] {
            let plan = catalog.plans.iter_mut().find(|plan| plan.slug == slug).unwrap();
            plan.monthly_price = Some(BilledUsd::whole(dollars));
        }
    })
}

/// Each row as its name, seat fees and usage. It asserts that rows and columns add up.
fn rows(sandbox: &Sandbox, month: &str, by: &str) -> Vec<String> {
    let json = sandbox.run::<GetStatement>(json!({"month": month, "by": by}));
    let statement: Statement = serde_json::from_value(json).unwrap();
    let sum =
        |pick: fn(&StatementAmounts) -> BilledUsd| statement.rows.iter().map(|row| pick(&row.amounts)).sum();
    assert_eq!(statement.total, StatementAmounts::new(sum(|row| row.seat_fees), sum(|row| row.usage)));
    assert_eq!(statement.total.total, sum(|row| row.total));
    let describe = |row: &StatementRow| {
        format!("{} {} {}", row.name().unwrap_or("-"), row.amounts.seat_fees, row.amounts.usage)
    };
    statement.rows.iter().map(describe).collect()
}

#[test]
fn each_day_goes_to_the_team_that_the_holder_was_in_at_its_end() {
    let sandbox = tenant("2026-03-01T09:00:00Z");
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 3));
    join(&sandbox, "Sales", &["alice"]);
    sandbox.seat("alice", "advanced");
    sandbox.seat("bob", "advanced");
    sandbox.seat("chen", "everyday");
    sandbox.spend("alice", "1.50");
    sandbox.wait_until("2026-03-11T23:59:59Z");
    join(&sandbox, "Support", &["alice"]);
    sandbox.spend("alice", "0.25");
    sandbox.wait_until("2026-03-26T00:00:00Z");
    sandbox.run::<Unassign>(json!({"username": "bob"}));
    sandbox.tick_at("2026-04-02T00:00:00Z");

    // A dollar a day. alice: 10 days in Sales and 21 in Support. bob: 25 in no team. Spare: 31 + 6.
    let expected = ["- 25.00 0.00", "Support 21.00 0.25", "Sales 10.00 1.50", "(spare seats) 37.00 0.00"];
    assert_eq!(rows(&sandbox, "2026-03", "team"), expected);
    assert_eq!(
        rows(&sandbox, "2026-03", "user"),
        ["alice 31.00 1.75", "bob 25.00 0.00", "(spare seats) 37.00 0.00"]
    );
    assert!(rows(&sandbox, "2026-02", "team").is_empty());
}

#[test]
fn added_upgraded_and_renewed_seats_cost_their_price_of_each_day() {
    let sandbox = tenant("2026-03-17T09:00:00Z");
    let subscription = sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 1))["id"].take();
    let seat = sandbox.seat("alice", "advanced");
    sandbox.wait_until("2026-03-22T09:00:00Z");
    sandbox
        .run::<PurchaseSeats>(json!({"subscriptionId": subscription, "planId": "advanced", "quantity": 1}));
    sandbox.wait_until("2026-03-27T09:00:00Z");
    sandbox.run::<ChangePlan>(json!({"id": seat, "planId": "strategic", "strategy": "direct"}));
    sandbox.tick_at("2026-04-19T09:00:00Z");

    // 17 March to 17 April is 31 days. alice: 10 at $1 and 5 at $3. The spare: 10 at $1.
    assert_eq!(rows(&sandbox, "2026-03", "user"), ["alice 25.00 0.00", "(spare seats) 10.00 0.00"]);
    // 16 more days, then 14 of a period of 30: $48 + $43.40, and $16 + $14.466…
    assert_eq!(rows(&sandbox, "2026-04", "user"), ["alice 91.40 0.00", "(spare seats) 30.47 0.00"]);
    // The last 16 of the 30. What is not yet paid for costs nothing.
    assert_eq!(rows(&sandbox, "2026-05", "user"), ["alice 49.60 0.00", "(spare seats) 16.53 0.00"]);
}

#[test]
fn fractions_of_a_cent_are_shared_out_so_that_rows_add_up() {
    let sandbox = tenant("2026-03-01T09:00:00Z");
    for (user, cost) in [("alice", "0.334"), ("bob", "0.333"), ("stranger", "0.333")] {
        sandbox.spend(user, cost);
    }
    assert_eq!(rows(&sandbox, "2026-03", "user"), ["alice 0.00 0.34", "bob 0.00 0.33", "stranger 0.00 0.33"]);
    assert_eq!(rows(&sandbox, "2026-03", "team"), ["- 0.00 1.00"]);
}
