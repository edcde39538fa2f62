//! Informer's subscription and credit routes, and how a gateway's failures are told apart.

use serde_json::{Value, json};

use super::{START, Site, refused, text};
use crate::gateways::Fault;
use crate::gateways::stripe::{self, FakeStripe};
use crate::support::{Deck, eventually};

fn subscribe(site: &Site, plan: &str, quantity: u32) -> Value {
    let order = json!({"cardId": "PO-1", "seats": [{"planSlug": plan, "quantity": quantity}]});
    site.root.post("/api/subscriptions", order).ok()["subscription"].take()
}

fn pack(card: &str) -> Value {
    json!({"packSlug": "credits-50k", "cardId": card})
}

pub fn stripe_site(fake: &FakeStripe) -> Site {
    let mut deck = Deck::sandbox(START);
    deck.set_env("KEY", stripe::SECRET_KEY);
    deck.set_env("HOOK", stripe::WEBHOOK_SECRET);
    deck.configure(&format!(
        "[gateway.stripe]\nbase_url = {:?}\nsecret_key_env = 'KEY'\nwebhook_secret_env = 'HOOK'\ncustomer = {:?}\n\
         success_url = 'https://example.com/thanks'",
        fake.url,
        stripe::CUSTOMER
    ));
    let site = Site::on(deck);
    site.edit_catalog(|catalog| catalog["tenant"]["gateway"] = json!("stripe"));
    site
}

#[test]
fn a_subscription_is_bought_changed_and_cancelled() {
    let site = Site::new();
    site.edit_catalog(|catalog| catalog["tenant"]["tax_percent"] = json!(9));
    let created = subscribe(&site, "strategic", 1);
    let path = format!("/api/subscriptions/{}", text(&created["id"]));
    let expires = created["seats"][0]["exp"].as_i64();
    assert!(expires >= Some(1_707_523_200), "a seat is signed until its period ends at least: {created}");
    site.seat("john", "strategic");
    site.spend("call", "john", "0.50");

    let listed = site.root.get("/api/subscriptions").ok();
    for shown in [&created, &listed["subscriptions"][0], &site.root.get(&path).ok()] {
        has!(shown, {
            "id": "*", "status": "active", "billingCycle": "monthly", "amount": 50.00, "taxes": 4.50,
            "teamId": null, "teamName": null, "createdAt": "2024-01-10T09:00:00Z",
            "seats": [{"id": "*", "planSlug": "strategic", "weeklyBudget": 5.00, "sessionBudget": 1.00, "sig": "*"}]
        });
        has!(shown, {"nextBillingDate": "2024-02-10T00:00:00Z", "cardLast4": null});
    }
    has!(listed["subscriptions"][0]["seats"], [
        {"username": "john", "assignedAt": "*", "weeklyCostUsed": 0.50, "sessionCostUsed": 0.50}
    ]);
    has!(site.root.put(&path, json!({"cardId": null, "billingCycle": "annual"})).ok(), {
        "billingCycle": "annual", "amount": 500.00, "taxes": 45.00
    });
    has!(site.root.delete(&path).ok(), {"success": true});
    has!(site.root.get("/api/why/john").ok(), {"canSpend": true});

    for method in ["GET", "PUT", "DELETE"] {
        refused(site.root.send(method, "/api/subscriptions/sub-none", ""), 404, "not found");
    }
    let free = json!({"cardId": "PO-1", "seats": [{"planSlug": "free", "quantity": 1}]});
    refused(site.root.post("/api/subscriptions", free), 400, "");
}

#[test]
fn seats_are_added_and_moved_at_a_prorated_price() {
    let site = Site::on(Deck::sandbox("2024-04-01T00:00:00Z"));
    subscribe(&site, "advanced", 1);
    let seat = site.seat("alice", "advanced");
    site.set_clock("2024-04-16T00:00:00Z");

    let mut order = json!({"planId": "advanced", "quantity": 2, "expectedTotal": 24.99});
    has!(site.root.post("/api/quotes", order.clone()).ok(), {"total": 25.00});
    refused(site.root.post("/api/ai-seat-purchase", order.clone()), 409, "25.00");
    order["expectedTotal"] = json!(25);
    has!(site.root.post("/api/ai-seat-purchase", order).ok(), {
        "success": true, "planId": "*", "planName": "Advanced AI", "quantity": 2, "pricePerSeat": 25.00, "subtotal": 50.00,
        "prorationCredit": 25.00, "taxEstimate": 0.00, "total": 25.00, "billingDate": "2024-05-01T00:00:00Z"
    });

    let change = |body| site.root.post(&format!("{seat}/_change-plan"), body);
    refused(change(json!({"planId": "strategic"})), 409, "direct");
    has!(change(json!({"planId": "strategic", "strategy": "direct"})).ok(), {
        "success": true, "changeType": "upgrade", "message": "Plan upgraded from Advanced AI to Strategic AI",
        "seat": {"id": "*", "plan": {"slug": "strategic"}, "pendingPlan": null, "username": "alice"},
        "proration": {"creditApplied": 12.50, "chargeAmount": 25.00, "netCharge": 12.50, "effectiveAt": "2024-04-16T00:00:00Z"}
    });
    has!(change(json!({"planId": "everyday", "strategy": "direct"})).ok(), {"changeType": "downgrade", "seat": {
        "pendingPlan": {"id": "*", "name": "Everyday AI", "slug": "everyday", "effectiveAt": "2024-05-01T00:00:00Z"}
    }});
    has!(site.root.delete(&format!("{seat}/_cancel-pending")).ok(), {
        "success": true, "message": "Pending plan change canceled",
        "seat": {"id": "*", "plan": {"id": "*", "name": "Strategic AI"}, "pendingPlan": null}
    });
}

#[test]
fn due_work_runs_while_serving() {
    let site = Site::new();
    subscribe(&site, "advanced", 2);
    site.deck.ok(&["clock", "set", "2024-02-11T00:00:00Z"]);
    let renewal = eventually("the subscription renews", || {
        let mut listed = site.root.get("/api/charges").ok();
        listed["charges"].get(1).is_some().then(|| listed["charges"][0].take())
    });
    has!(site.root.get(&format!("/api/charges/{}", text(&renewal["id"]))).ok(), {"total": 50.00});
}

#[test]
fn credits_are_bought_previewed_and_cancelled() {
    let site = Site::on(Deck::sandbox("2026-05-23T00:00:00Z"));
    let usage = |method: &str, route: &str| site.root.send(method, &format!("/api/usage/{route}"), "");
    has!(usage("GET", "credit-packs").ok(), {"creditPacks": [
        {"slug": "credits-50k", "name": "50,000 Credits", "credits": 50000, "price": 500.00},
        {"slug": "credits-100k", "name": "100,000 Credits", "credits": 100000, "price": 900.00}
    ]});
    refused(usage("GET", "subscription"), 404, "");
    site.root.post("/api/usage/_purchase", pack("PO-1")).ok();
    has!(usage("GET", "subscription").ok(), {
        "id": "*", "status": "active", "term": "annual", "creditsIncluded": 50000, "renewsAt": "2027-05-23T00:00:00Z",
        "cancelAtPeriodEnd": false, "createdAt": "2026-05-23T00:00:00Z"
    });

    site.set_clock("2026-10-25T00:00:00Z");
    site.spend("call", "root", "123.40");
    has!(usage("GET", "subscription/proration-preview?packSlug=credits-50k").ok(), {
        "daysRemaining": 210, "dailyRate": 1.37, "prorationAmount": 287.70
    });
    refused(usage("GET", "subscription/proration-preview"), 400, "packSlug");
    has!(site.root.post("/api/usage/_purchase", pack("PO-1")).ok(), {
        "balance": {"included": 100000, "used": 12340, "remaining": 87660}, "cacheUpdated": true
    });
    has!(site.root.get("/api/usage").ok(), {
        "creditPool": {"included": 100000, "used": 12340, "remaining": 87660},
        "usageSummary": [{"entityId": "root", "entityType": "*", "resourceType": "ai", "totalCredits": 12340, "totalEvents": 1}],
        "dailyTotals": [{"date": "2026-10-25", "resourceType": "ai", "totalCredits": 12340}], "budgets": [],
        "sync": {"syncedAt": "*", "lastSyncFailedAt": null, "lastSyncFailureCode": null, "stalenessLevel": "*"}
    });
    has!(site.root.get("/api/usage?startDate=2026-09-01&endDate=2026-09-30").ok(), {"dailyTotals": []});
    has!(site.root.send("POST", "/api/_ai-refresh-cache", "").ok(), {
        "success": true, "syncedAt": "2026-10-25T00:00:00Z", "creditBalance": {"remaining": 87660}
    });

    has!(usage("POST", "subscription/_cancel").ok(), {
        "id": "*", "status": "active", "cancelAtPeriodEnd": true, "renewsAt": "2027-05-23T00:00:00Z", "cacheUpdated": true
    });
    has!(usage("POST", "subscription/_reactivate").ok(), {"cancelAtPeriodEnd": false, "cacheUpdated": true});
    site.root.put("/api/usage/legacy-dollars", json!({"amount": 10})).ok();
    has!(usage("POST", "_convert-dollars").ok(), {"balance": {"included": 101000, "legacyDollars": 0.00}, "cacheUpdated": true});
}

#[test]
fn the_billing_config_comes_back_as_it_was_put() {
    let site = Site::new();
    let path = "/api/usage/billing-config";
    let config = json!({
        "replenish": {"enabled": true, "paygDollars": 100, "cardId": "PO-1", "monthlyCap": 5},
        "alerts": {"recipients": ["ops@example.com"], "thresholds": {"80": false, "90": true, "95": true, "exhausted": true}}
    });
    assert_eq!(site.root.put(path, config.clone()).ok(), config);
    for (field, value) in [("paygDollars", json!(19)), ("monthlyCap", json!(11)), ("enabled", json!("yes"))] {
        refused(site.root.put(path, json!({"replenish": {field: value}})), 400, field);
    }
    assert_eq!(site.root.get(path).ok(), config);
}

#[test]
fn a_gateways_failure_is_a_502_with_a_code() {
    let fake = FakeStripe::start();
    let site = stripe_site(&fake);
    let buy = |card| site.root.post("/api/usage/_purchase", pack(card));
    has!(refused(buy("pm_declined"), 502, ""), {"error": "Bad Gateway", "code": "declined"});
    fake.script_route("POST /v1/payment_intents", [Fault::Answer(401)]);
    has!(refused(buy("pm_visa"), 502, ""), {"code": "upstream"});
    fake.script_route("POST /v1/payment_intents", [Fault::Answer(500); 20]);
    has!(refused(buy("pm_visa"), 502, ""), {"code": "unknown"});
    assert_eq!(fake.taken(), []);
    has!(site.root.get("/api/usage/status").ok(), {"hasPool": false});
}

#[test]
fn a_purchase_sent_again_under_its_key_is_charged_once() {
    let fake = FakeStripe::start();
    let site = stripe_site(&fake);
    let keyed = site.root.with("Idempotency-Key", "order-1");
    let first = keyed.post("/api/usage/_purchase", pack("pm_visa")).ok();
    assert_eq!(keyed.post("/api/usage/_purchase", pack("pm_visa")).ok(), first);
    refused(keyed.post("/api/usage/_purchase", pack("pm_other")), 409, "");
    assert_eq!(fake.taken().iter().map(|taken| taken.cents).collect::<Vec<_>>(), [50_000]);
    has!(site.root.get("/api/usage/subscription").ok(), {"creditsIncluded": 50000, "cardLast4": "4242"});
}
