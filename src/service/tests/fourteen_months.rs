//! A tenant in New York, with 8.25% tax, from the last day of 2023 to March 2025.

use super::*;

#[test]
fn every_charge_is_the_figure_worked_out_independently() {
    let (fake, sandbox) = stripe("2023-12-31T15:00:00-05:00", |catalog| {
        catalog.tenant.timezone = "America/New_York".parse().unwrap();
        catalog.tenant.tax_percent = "8.25".parse().unwrap();
    });
    let today = std::cell::Cell::new(at("2023-12-31T17:00:00Z"));
    // Due work runs once a day, around noon in New York.
    let live_until = |day: &str| {
        while today.get() < at(day) {
            today.set(today.get() + 86_400);
            sandbox.tick_at(&today.get().to_string());
        }
    };
    let direct =
        |seat, plan| sandbox.run::<ChangePlan>(json!({"id": seat, "planId": plan, "strategy": "direct"}));
    let pack = |slug| sandbox.run::<PurchasePack>(json!({"packSlug": slug, "cardId": "pm_good"}));
    let pay_with = |card| sandbox.run::<UpdateSubscription>(json!({"id": "sub-1", "cardId": card}));

    sandbox.run::<CreateSubscription>(order("pm_good", "advanced", 4));
    sandbox.seat("alice", "advanced");
    live_until("2024-01-15");
    pack("credits-50k");
    live_until("2024-02-20");
    sandbox.run::<PurchaseSeats>(json!({"planId": "everyday", "quantity": 3}));
    live_until("2024-03-10");
    direct("seat-1", "strategic");
    // The clocks went forward that morning, so the next bill is an hour earlier in UTC.
    assert_has(
        &sandbox.subscription("sub-1"),
        json!({"currentPeriodStart": "2024-02-29T05:00:00Z", "nextBillingDate": "2024-03-31T04:00:00Z"}),
    );
    live_until("2024-05-05");
    direct("seat-2", "everyday");
    live_until("2024-06-19");
    pack("credits-100k");
    pay_with("pm_declined");
    live_until("2024-07-02");
    assert_has(&sandbox.subscription("sub-1"), json!({"status": "past_due"}));
    pay_with("pm_new");
    live_until("2024-08-15");
    sandbox.run::<DeleteSeat>(json!({"id": "seat-3"}));
    sandbox.run::<DropPack>(json!({"packSlug": "credits-50k"}));
    live_until("2025-02-10");
    sandbox.run::<CancelSubscription>(json!({"id": "sub-1"}));
    live_until("2025-02-27");
    assert_has(&sandbox.status("alice"), json!({"seat": {"plan": {"slug": "strategic"}}}));
    live_until("2025-03-05");
    assert_has(&sandbox.status("alice"), json!({"seat": null}));

    let expected: [(&str, &str, u64, u64); 21] = [
        ("2023-12-31", "paid", 10000, 825), // 4 x 25
        ("2024-01-15", "paid", 50000, 4125),
        ("2024-01-31", "paid", 10000, 825),
        ("2024-02-20", "paid", 931, 77),     // 3 x 10 x 9/29
        ("2024-02-29", "paid", 13000, 1073), // 10.725 rounds up
        ("2024-03-10", "paid", 1693, 140),   // 50 x 21/31 = 33.87, less 25 x 21/31 = 16.94
        ("2024-03-31", "paid", 15500, 1279), // 50 + 3 x 25 + 3 x 10
        ("2024-04-30", "paid", 15500, 1279),
        ("2024-05-31", "paid", 14000, 1155), // 50 + 2 x 25 + 4 x 10
        ("2024-06-19", "paid", 51660, 4262), // 900 / 366 = 2.46, x 210 days
        ("2024-06-30", "declined", 14000, 1155),
        ("2024-07-01", "declined", 14000, 1155),
        ("2024-07-03", "paid", 14000, 1155),
        ("2024-07-31", "paid", 14000, 1155),
        ("2024-08-31", "paid", 11500, 949), // 50 + 25 + 4 x 10
        ("2024-09-30", "paid", 11500, 949),
        ("2024-10-31", "paid", 11500, 949),
        ("2024-11-30", "paid", 11500, 949),
        ("2024-12-31", "paid", 11500, 949),
        ("2025-01-15", "paid", 90000, 7425), // only the larger pack
        ("2025-01-31", "paid", 11500, 949),
    ];
    let dollars = |cents: u64| crate::domain::BilledUsd::from_scaled(cents as i64);
    let charges = sandbox.charges();
    let figures = expected.map(|(_, status, net, tax)| {
        json!({"status": status, "subtotal": dollars(net), "tax": dollars(tax), "total": dollars(net + tax)})
    });
    assert_has(&charges, json!(figures));
    let days = charges.as_array().unwrap().iter().map(|charge| &charge["createdAt"].as_str().unwrap()[..10]);
    assert_eq!(Vec::from_iter(days), expected.map(|(day, ..)| day));
    let paid = expected.iter().filter(|charge| charge.1 == "paid").map(|(_, _, net, tax)| net + tax);
    assert_eq!(taken(&fake), Vec::from_iter(paid));
    assert_has(&sandbox.balance(), json!({"included": 100_000}));
}
