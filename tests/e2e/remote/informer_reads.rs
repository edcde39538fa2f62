//! What a cache makes of Informer's lists.

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::{Signer, SigningKey};
use serde_json::{Value, json};

use super::{Vendor, row, rows};
use crate::front::{Answer, Mishap};
use crate::informer::hours_from_now;

fn why(vendor: &Vendor) -> Value {
    serde_json::from_slice(&vendor.client.run("why ann --json").stdout).unwrap()
}

#[test]
fn every_read_shows_what_the_server_reports() {
    let Vendor { client, front: _front, .. } = Vendor::start();
    let seats =
        rows(&client.json("seats list")["seats"], "id username plan.slug weeklyCostUsed subscriptionId");
    assert_eq!(seats, ["seat-2 ann plus 0.75 sub-1", "seat-3 null plus 0.00 sub-1"]);
    assert_eq!(
        row(&client.json("seats show ANN"), "seat.displayName budget.weeklyRemaining"),
        "ann Sample 2.25"
    );
    assert_eq!(rows(&client.json("seats list --unassigned")["users"], "username"), ["ben", "cy", "Dee"]);
    assert_eq!(row(&client.json("seats consumption"), "totals.monthlyUsage"), "9.50");
    assert_eq!(
        rows(&client.json("seats entitlements")["plans"], "slug seats.total"),
        ["basic 0", "plus 2", "max 0"]
    );
    let subscription = client.json("subscriptions show sub-1");
    assert_eq!(
        row(&subscription, "status billingCycle amount taxes teamName"),
        "active monthly 60.00 5.40 Operations"
    );
    let status = client.json("credits status");
    let fields = "balance.remaining balance.legacyDollars subscription.cardLast4 subscription.amount config.replenish.monthlyCap";
    assert_eq!(row(&status, fields), "15999.5 12.00 1881 null 3");
    assert_eq!(rows(&client.json("credits packs")["creditPacks"], "slug price"), ["pack-20k 200.00"]);
    assert_eq!(row(&client.json("credits preview pack-20k"), "prorationAmount"), "55.00");
    assert_eq!(rows(&client.json("cards list")["cards"], "id expiryMonth"), ["tok-7 9"]);
    assert!(client.ok("doctor").contains("Informer"));
    client.is_refused("members list", "Informer has no routes for members");
    assert_eq!(client.check().0, 0);
}

#[test]
fn hal_pages_are_read_to_the_end_or_not_believed() {
    let vendor = Vendor::start();
    vendor
        .state()
        .users
        .extend((0..91).map(|number| json!({"username": format!("u{number}"), "email": "none"})));
    let seatless = || vendor.client.json("seats list --unassigned")["users"].as_array().unwrap().len();
    assert_eq!(seatless(), 94);
    vendor.front.always("users?start=60", Mishap::Rewrites(json!({"start": 60, "count": 0, "total": 95})));
    assert_eq!(seatless(), 94);
    assert!(vendor.client.check().1.contains("do not add up"));
    vendor.front.recover();
    vendor.state().users.truncate(2);
    assert_eq!(seatless(), 1);
}

#[test]
fn what_is_missing_or_strange_is_unknown_and_never_zero() {
    let vendor = Vendor::start();
    {
        let mut state = vendor.state();
        state.seats[0]["weeklyCostUsed"] = Value::Null;
        state.seats[0]["novelty"] = json!({"deep": [1, null]});
        state.seats[0]["plan"]["tier"] = json!("cosmic");
        state.seats[1] =
            json!({"id": 77, "username": "eve\u{1b}[2J", "plan": {"id": "p-99"}, "assignedAt": "soon"});
        state.subscriptions[0] =
            json!({"id": "sub-1", "status": "paused", "amount": null, "billingCycle": "weekly"});
        state.config = json!({"replenish": null, "alerts": {"recipients": ["ops@example.com", 7], "thresholds": {"80": false}}});
    }
    let client = &vendor.client;
    let seats = rows(&client.json("seats list")["seats"], "id weeklyCostUsed plan.weeklyBudget finding");
    assert_eq!(seats, ["seat-2 null 3.00 usage_unknown", "77 null null usage_unknown"]);
    assert!(!client.ok("seats list").contains('\u{1b}'));
    assert_eq!(row(&why(&vendor), "canSpend budget"), "null null");
    assert_eq!(
        row(&client.json("subscriptions show sub-1"), "status amount billingCycle"),
        "unknown null null"
    );
    assert_eq!(
        row(&client.json("credits config"), "alerts.recipients alerts.thresholds.80"),
        r#"["ops@example.com"] false"#
    );
    assert_eq!(client.check().0, 0);
}

#[test]
fn an_area_that_is_not_on_offer_says_why_and_the_rest_works() {
    let Vendor { client, front, .. } = Vendor::start();
    front.always("/api/usage", Mishap::Says(Answer::error(404, "Not Found")));
    client.ok("seats show ann");
    client.is_refused("credits status", "does not offer credits");
    assert_eq!(client.check().0, 0);

    front.recover();
    for route in ["/api/ai-", "/api/subscriptions", "/api/users", "/api/teams"] {
        front.always(route, Mishap::Says(Answer::error(403, "Superuser only")));
    }
    client.ok("credits status");
    client.is_refused("seats list", "may not see seats");
    assert_eq!(client.check().0, 0);
}

#[test]
fn a_license_manager_that_is_down_behind_informer_makes_the_data_stale() {
    let vendor = Vendor::start();
    let remaining = || row(&vendor.client.json("credits status"), "balance.remaining");
    assert_eq!(remaining(), "15999.5");
    vendor.state().seats[0]["weeklyCostUsed"] = json!(1);
    for route in ["/api/usage/subscription", "/api/subscriptions"] {
        vendor.front.always(route, Mishap::Says(Answer::error(502, "License Manager error")));
    }
    assert_eq!(remaining(), "15999.5");
    assert_eq!(
        row(&vendor.client.json("seats show ann"), "budget.weeklyUsed seat.subscriptionId"),
        "1.00 sub-1"
    );
    assert_eq!(vendor.client.check().0, 3);

    vendor.front.recover();
    vendor.state().usage["sync"] = json!({"syncedAt": hours_from_now(-5), "lastSyncFailedAt": hours_from_now(-1), "lastSyncFailureCode": "lm_unreachable"});
    let (code, line) = vendor.client.check();
    assert!(code == 3 && line.contains("5h") && line.contains("lm_unreachable"), "{line}");
}

#[test]
fn history_is_what_was_seen_to_change() {
    let vendor = Vendor::start();
    let seen = || -> f64 {
        rows(&why(&vendor)["recent"], "cost").iter().map(|cost| cost.parse::<f64>().unwrap()).sum()
    };
    assert_eq!(seen(), 0.0);
    vendor.state().seats[0]["weeklyCostUsed"] = json!(1.25);
    assert_eq!(seen(), 0.5);
    let days = rows(&vendor.client.json("credits status")["days"], "cost");
    assert_eq!(days.iter().filter(|cost| *cost != "0.00").collect::<Vec<_>>(), ["0.50"]);
}

#[test]
fn nobody_is_called_idle_for_a_time_that_was_not_watched() {
    let vendor = Vendor::start();
    vendor.state().seats[0]["weeklyCostUsed"] = json!(0);
    assert_eq!(
        rows(&vendor.client.json("seats reclaim --dry-run")["savings"], "kind seatId monthlySaving"),
        ["spare seat-3 null"]
    );
}

#[test]
fn alerts_are_raised_and_resolved_on_this_side() {
    let vendor = Vendor::start();
    let day = |ago: i64| json!({"date": hours_from_now(-24 * ago)[..10], "resourceType": "app_storage", "totalCredits": 900});
    {
        let mut state = vendor.state();
        state.seats[0]["weeklyCostUsed"] = json!(3);
        state.usage["creditPool"]["used"] = json!(16500);
        state.usage["dailyTotals"] = (1..=7).map(day).collect();
        state.subscriptions[0]["status"] = json!("past_due");
    }
    let raised = [
        "payment_failed sub-1 null",
        "pool_forecast pool null",
        "pool_threshold pool 80",
        "seat_budget ann exhausted",
    ];
    assert_eq!(vendor.client.alerts(), raised);
    assert_eq!(vendor.client.check().0, 2);
    assert_eq!(vendor.client.json("alerts ack alert-1")["state"], "acknowledged");
    assert_eq!(vendor.client.alerts(), raised);

    {
        // Only a seat's own route tells of a boost.
        let mut state = vendor.state();
        state
            .boosts
            .insert("seat-2".to_owned(), json!({"budget": 4, "used": 1, "expiresAt": hours_from_now(9)}));
        state.usage["creditPool"]["included"] = json!(900_000);
        state.subscriptions[0]["status"] = json!("cancelled");
    }
    assert_eq!(vendor.client.alerts(), ["subscription_ending sub-1 null"]);
    assert_eq!(row(&why(&vendor), "canSpend budget.boostRemaining"), "true 3.00");
    assert!(vendor.front.asked("POST").is_empty());
}

#[test]
fn seats_that_trade_holders_or_vanish_between_two_polls() {
    let vendor = Vendor::start();
    let holders = || rows(&vendor.client.json("seats list")["seats"], "username");
    vendor.state().hand(1, json!("ben"));
    assert_eq!(holders(), ["ann", "ben"]);
    vendor.state().hand(0, json!("ben"));
    vendor.state().hand(1, json!("ann"));
    vendor.state().seats[1]["weeklyCostUsed"] = json!(2.5);
    assert_eq!(holders(), ["ben", "ann"]);
    assert_eq!(vendor.client.alerts(), ["seat_budget ann 80"]);
    vendor.state().seats.pop();
    assert_eq!(holders(), ["ben"]);
    assert_eq!(vendor.client.check().0, 0);
}

#[test]
fn a_forged_or_expired_signature_is_flagged() {
    let key = SigningKey::from_bytes(&[7; 32]);
    let vendor =
        Vendor::start_with(None, &format!("public_key = '{}'", BASE64_STANDARD.encode(key.verifying_key())));
    let sign = |at: usize, slug: &str, exp: i64| {
        let seat = &mut vendor.state().seats[at];
        let signed = format!("seatdeck-seat-v1\n{}\n{slug}\n{exp}", row(seat, "id"));
        (seat["exp"], seat["sig"]) =
            (json!(exp), json!(BASE64_STANDARD.encode(key.sign(signed.as_bytes()).to_bytes())));
    };
    sign(0, "plus", 4_000_000_000);
    sign(1, "basic", 4_000_000_000);
    assert_eq!(rows(&vendor.client.json("seats list")["seats"], "finding"), ["verified", "bad_signature"]);
    sign(1, "plus", 1_000_000_000);
    assert!(vendor.client.ok("seats list").contains("expired signature"));
    assert!(!vendor.client.run("doctor").status.success());
    sign(1, "plus", 4_000_000_000);
    vendor.client.ok("doctor");
}

#[test]
fn informers_profiles_and_entity_budgets_are_shown() {
    let vendor = Vendor::start();
    vendor.state().usage["budgets"] = json!([
        {"entityId": "e-1", "entityType": "app", "monthlyBudget": 800, "creditsUsed": 200.5, "budgetPercent": 25.06, "entity": {"name": "Forecaster"}},
        {"entityId": "e-2", "entityType": "dataset", "monthlyBudget": null, "creditsUsed": 3},
    ]);
    let profiles = vendor.client.json("usage-profiles list");
    assert_eq!(
        rows(&profiles["_embedded"]["inf:usage-profile"], "slug creditCapPerMonth"),
        ["basic 700", "open null"]
    );
    assert_eq!(
        rows(&vendor.client.json("budgets list")["budgets"], "id name used percentUsed"),
        ["app:e-1 Forecaster 200.50 25"]
    );
    vendor.client.is_refused("users suspend ann", "Informer has no route");
}
