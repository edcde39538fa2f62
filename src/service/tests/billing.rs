//! Seat subscriptions: buying, renewing, failing to pay, cancelling, and the seats' signatures.

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::{Signature, VerifyingKey};

use super::*;
use crate::domain::{BilledUsd, Quantity};

fn card(id: &str) -> Value {
    json!({"id": "sub-1", "cardId": id})
}

#[test]
fn the_references_subscription_costs_750_and_67_50_in_tax() {
    let sandbox =
        Sandbox::with("2024-01-15T10:30:00Z", |catalog| catalog.tenant.tax_percent = Quantity::whole(9));
    sandbox.run::<AddTeam>(json!({"name": "Engineering Team"}));
    let seats = json!([{"planSlug": "advanced", "quantity": 10}, {"planSlug": "strategic", "quantity": 10}]);
    let mut body = json!({"cardId": "PO-1", "seats": seats, "teamId": "engineering-team"});
    let quote = sandbox.run::<GetQuote>(body.clone());
    assert_has(
        &quote,
        json!({"subtotal": 750, "tax": 67.5, "total": 817.5, "lines": [{"amount": 250}, {"amount": 500}]}),
    );
    body["expectedTotal"] = quote["total"].clone();
    let created = sandbox.run::<CreateSubscription>(body);
    let subscription = json!({
        "status": "active", "billingCycle": "monthly", "amount": 750, "taxes": 67.5, "teamName": "Engineering Team",
        "nextBillingDate": "2024-02-15T00:00:00Z", "createdAt": "2024-01-15T10:30:00Z",
    });
    assert_has(
        &created,
        json!({"subscription": subscription, "charge": {"status": "invoiced", "total": 817.5}}),
    );
    assert_eq!(created["subscription"]["seats"].as_array().unwrap().len(), 20);
}

#[test]
fn the_references_purchase_of_five_seats_comes_to_122_50() {
    let sandbox = Sandbox::with("2024-04-01", |catalog| catalog.tenant.tax_percent = "8.89".parse().unwrap());
    sandbox.run::<CreateSubscription>(order("PO-1", "everyday", 1));
    sandbox.wait_until("2024-04-04T15:00:00Z");
    // 27 of 30 days are left, and 8.89% of 112.50 is 10.00125.
    assert_has(
        &sandbox.run::<PurchaseSeats>(json!({"planId": "advanced", "quantity": 5})),
        json!({
            "pricePerSeat": 25, "subtotal": 125, "prorationCredit": 12.5, "taxEstimate": 10, "total": 122.5,
            "billingDate": "2024-05-01T00:00:00Z",
        }),
    );
    assert_has(&sandbox.subscription("sub-1"), json!({"amount": 135}));
}

#[test]
fn a_seat_at_35_added_on_the_11th_of_march_costs_23_71() {
    let sandbox =
        Sandbox::with("2024-03-01", |catalog| catalog.plans[2].monthly_price = Some(BilledUsd::whole(35)));
    let one = json!({"planId": "advanced", "quantity": 1});
    sandbox.refuses::<PurchaseSeats>(one.clone(), Invalid, "No active subscription");
    sandbox.run::<CreateSubscription>(order("PO-1", "everyday", 1));
    sandbox.run::<CreateSubscription>(order("PO-2", "everyday", 1));
    sandbox.wait_until("2024-03-11T23:59:59Z");
    assert_has(&sandbox.run::<PurchaseSeats>(one), json!({"total": 23.71, "subscriptionId": "sub-1"}));
    sandbox.wait_until("2024-03-12");
    let stale = json!({"planId": "advanced", "quantity": 1, "expectedTotal": 23.71});
    sandbox.refuses::<PurchaseSeats>(stale, Conflict, "The price is now $22.58");
}

#[test]
fn bad_input_creates_and_charges_nothing() {
    let (fake, sandbox) =
        stripe("2024-01-10", |catalog| catalog.plans[3].monthly_price = Some(BilledUsd::whole(20_000_000)));
    for (body, words) in [
        (order("pm_loose", "gold", 1), "Plan not found"),
        (order("pm_loose", "unlimited", 1), "not purchasable"),
        (order("pm_loose", "advanced", 0), "quantity"),
        (order("pm_loose", "advanced", 101), "quantity"),
        (order("pm_loose", "strategic", 100), "too large"),
        (order("4242 4242 4242 4242", "advanced", 1), "card number"),
        (order("nonsense", "advanced", 1), "no card nonsense"),
        (json!({"cardId": "pm_loose", "seats": []}), "seats"),
    ] {
        sandbox.refuses::<CreateSubscription>(body, Invalid, words);
    }
    let pack = |slug, quantity| json!({"packSlug": slug, "cardId": "pm_loose", "quantity": quantity});
    sandbox.refuses::<PurchasePack>(pack("credits-1m", 1), Invalid, "pack not found");
    sandbox.refuses::<PurchasePack>(pack("credits-50k", 0), Invalid, "quantity");
    assert_eq!((fake.charge_requests(), fake.count("/attach")), (0, 0));
}

#[test]
fn billing_from_the_31st_returns_to_it_and_missed_periods_are_billed_in_order() {
    let sandbox = Sandbox::new("2017-01-31T12:00:00Z");
    sandbox.run::<CreateSubscription>(order("PO-1", "everyday", 1));
    assert_eq!(sandbox.tick_at("2017-02-27T23:59:59Z").renewed, 0);
    assert_eq!(sandbox.tick_at("2017-04-30").renewed, 3);
    let before = sandbox.seq();
    assert_eq!(
        (sandbox.tick(), sandbox.seq()),
        (TickReport::default(), before),
        "an idle tick writes nothing"
    );
    assert_eq!(
        column(&sandbox.charges(), "description").as_array().unwrap()[1..],
        [
            "Seats, 2017-02-28 to 2017-03-31",
            "Seats, 2017-03-31 to 2017-04-30",
            "Seats, 2017-04-30 to 2017-05-31"
        ]
    );
}

#[test]
fn periods_stay_end_to_end_when_the_time_zone_changes() {
    let sandbox = Sandbox::new("2024-03-01");
    sandbox.run::<CreateSubscription>(order("PO-1", "everyday", 1));
    sandbox
        .change_catalog(|catalog| catalog.tenant.timezone = "America/Los_Angeles".parse().unwrap())
        .unwrap();
    sandbox.tick_at("2024-04-01");
    assert_has(&sandbox.subscription("sub-1"), json!({"currentPeriodStart": "2024-04-01T00:00:00Z"}));
}

#[test]
fn bills_keep_their_date_when_the_time_zone_changes() {
    for (zone, first_of_may) in
        [("America/New_York", "2024-05-01T04:00:00Z"), ("Pacific/Kiritimati", "2024-04-30T10:00:00Z")]
    {
        let sandbox = Sandbox::new("2024-03-01");
        sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 4));
        sandbox.change_catalog(|catalog| catalog.tenant.timezone = zone.parse().unwrap()).unwrap();
        sandbox.tick_at("2024-04-30");
        assert_has(&sandbox.charges(), json!([{"total": 100}, {"total": 100}]));
        assert_has(&sandbox.subscription("sub-1"), json!({"nextBillingDate": first_of_may}));
    }
}

#[test]
fn a_downgrade_that_is_applied_late_keeps_what_was_spent_since_the_renewal() {
    let sandbox = Sandbox::new("2024-01-10");
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 1));
    sandbox.seat("alice", "advanced");
    sandbox.run::<ChangePlan>(json!({"id": "seat-1", "planId": "everyday", "strategy": "direct"}));
    sandbox.wait_until("2024-02-09T23:00:00Z");
    sandbox.spend("alice", "0.20");
    sandbox.wait_until("2024-02-10T01:00:00Z");
    sandbox.spend("alice", "0.07");
    sandbox.tick_at("2024-02-10T02:00:00Z");
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0.07, "sessionUsed": 0.07, "spendable": 0.03}));
}

#[test]
fn a_new_cycle_and_a_deleted_spare_show_at_the_next_renewal() {
    let sandbox = Sandbox::new("2024-01-10");
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 3));
    sandbox.run::<DeleteSeat>(json!({"id": "seat-3"}));
    let updated = sandbox.run::<UpdateSubscription>(json!({"id": "sub-1", "billingCycle": "annual"}));
    assert_has(
        &updated,
        json!({"amount": 500, "currentCycle": "monthly", "nextBillingDate": "2024-02-10T00:00:00Z"}),
    );
    sandbox.tick_at("2024-02-10");
    assert_has(&sandbox.charges(), json!([{"total": 75}, {"total": 500}]));
    assert_has(&sandbox.subscription("sub-1"), json!({"nextBillingDate": "2025-02-10T00:00:00Z"}));
}

#[test]
fn cancelled_seats_work_until_the_period_ends_with_no_job_run() {
    let sandbox = Sandbox::new("2024-01-10");
    sandbox.run::<CreateSubscription>(order("PO-1", "advanced", 1));
    sandbox.seat("alice", "advanced");
    sandbox.run::<CancelSubscription>(json!({"id": "sub-1"}));
    let more = json!({"planId": "advanced", "quantity": 1, "subscriptionId": "sub-1"});
    sandbox.refuses::<PurchaseSeats>(more, Invalid, "canceled");
    sandbox.wait_until("2024-02-09T23:59:59Z");
    assert_has(&sandbox.budget("alice"), json!({"spendable": 0.4}));
    sandbox.wait_until("2024-02-10");
    assert_has(&sandbox.status("alice"), json!({"seat": null}));
    assert_has(
        &sandbox.subscription("sub-1"),
        json!({"status": "expired", "seats": [], "nextBillingDate": null}),
    );
    sandbox.refuses::<ReactivateSubscription>(json!({"id": "sub-1"}), Conflict, "has ended");
    assert_eq!(sandbox.tick().ended, 1);
    assert_has(&sandbox.charges(), json!([{"total": 25}]));
    sandbox.refuses::<CancelSubscription>(json!({"id": "sub-9"}), NotFound, "not found");
}

#[test]
fn a_declined_renewal_is_retried_after_1_3_and_7_days_and_then_cancelled() {
    let (fake, sandbox) = stripe("2024-01-10", |_| ());
    sandbox.run::<CreateSubscription>(order("pm_good", "advanced", 1));
    sandbox.seat("alice", "advanced");
    sandbox.run::<UpdateSubscription>(card("pm_declined"));
    for (day, next) in [(10, 11), (11, 13), (13, 17)] {
        assert_eq!(sandbox.tick_at(&format!("2024-02-{day}")).failed, 1);
        let retry = format!("2024-02-{next}T00:00:00Z");
        assert_has(&sandbox.subscription("sub-1"), json!({"status": "past_due", "retryAt": retry}));
        assert_eq!(sandbox.tick_at(&format!("2024-02-{}T23:59:59Z", next - 1)).failed, 0);
    }
    assert_has(&sandbox.budget("alice"), json!({"spendable": 0.4}));
    sandbox.refuses::<PurchaseSeats>(
        json!({"planId": "advanced", "quantity": 1, "subscriptionId": "sub-1"}),
        Conflict,
        "past due",
    );
    assert_eq!(sandbox.alerts("payment_failed"), ["sub-1 open"]);
    sandbox.tick_at("2024-02-17");
    assert_has(&sandbox.subscription("sub-1"), json!({"status": "canceled", "seats": []}));
    assert_has(&sandbox.status("alice"), json!({"seat": null}));
    assert_eq!(sandbox.alerts("subscription_ending"), ["sub-1 open"]);
    sandbox.tick_at("2024-06-01");
    assert_eq!((fake.charge_requests(), taken(&fake)), (5, vec![2500]));
}

#[test]
fn a_new_card_is_tried_at_once_and_the_billing_day_stays() {
    let (fake, sandbox) = stripe("2024-01-10", |_| ());
    sandbox.run::<CreateSubscription>(order("pm_good", "advanced", 1));
    sandbox.refuses::<RemoveCard>(json!({"id": "pm_good"}), Conflict, "pays for sub-1");
    for month in [2, 3] {
        sandbox.run::<UpdateSubscription>(card("pm_declined"));
        sandbox.tick_at(&format!("2024-0{month}-10"));
        sandbox.wait_until(&format!("2024-0{month}-10T08:00:00Z"));
        sandbox.run::<UpdateSubscription>(card("pm_good"));
        assert_eq!(sandbox.tick().renewed, 1);
    }
    let expected =
        json!({"status": "active", "nextBillingDate": "2024-04-10T00:00:00Z", "cardLast4": "4242"});
    assert_has(&sandbox.subscription("sub-1"), expected);
    assert_eq!(sandbox.alerts("payment_failed"), ["sub-1 resolved", "sub-1 resolved"]);
    assert_eq!(taken(&fake), [2500; 3]);
}

#[test]
fn signatures_verify_offline_and_follow_the_plan_and_the_period() {
    let sandbox = Sandbox::new("2024-01-15T10:30:00Z");
    sandbox.run::<CreateSubscription>(order("PO-1", "everyday", 1));
    let bytes = |text: &Value| BASE64_STANDARD.decode(text.as_str().unwrap()).unwrap();
    let key = bytes(&sandbox.read(|view| view.public_key())["publicKey"]);
    let key = VerifyingKey::from_bytes(&key.try_into().unwrap()).unwrap();
    let signs = |message: &str| {
        let signature = Signature::from_slice(&bytes(&sandbox.subscription("sub-1")["seats"][0]["sig"]));
        key.verify_strict(message.as_bytes(), &signature.unwrap()).is_ok()
    };
    // 2024-02-15 and 2024-03-15, at midnight.
    assert_has(&sandbox.subscription("sub-1"), json!({"seats": [{"exp": 1_707_955_200}]}));
    assert!(signs("seatdeck-seat-v1\nseat-1\neveryday\n1707955200"));
    assert!(!signs("seatdeck-seat-v1\nseat-1\nstrategic\n1707955200"));
    sandbox.run::<UpdateSeat>(json!({"id": "seat-1", "planId": "strategic"}));
    assert!(signs("seatdeck-seat-v1\nseat-1\nstrategic\n1707955200"));
    sandbox.tick_at("2024-02-15");
    assert!(signs("seatdeck-seat-v1\nseat-1\nstrategic\n1710460800"));
    sandbox.change_catalog(|catalog| catalog.plans[3].slug = "top".to_owned()).unwrap();
    assert!(signs("seatdeck-seat-v1\nseat-1\ntop\n1710460800"));
}
