//! Writes to Informer, whose fake refuses any field that the references lack.

use serde_json::{Value, json};

use super::{Vendor, row, rows};
use crate::front::{Answer, Mishap};

#[test]
fn every_seat_operation() {
    let Vendor { client, front, .. } = Vendor::start();
    let seats = || rows(&client.json("seats list")["seats"], "username plan.slug");
    assert_eq!(client.json("seats assign dee --plan plus --create-if-barred")["id"], "seat-3");
    client.is_refused("seats assign ann --plan plus", "already has a seat");
    assert_eq!(client.run("seats assign ben nobody cy --plan basic").status.code(), Some(1));
    assert_eq!(seats(), ["ann plus", "Dee plus", "ben basic", "cy basic"]);
    assert_eq!(client.json("seats unassign ben cy")["unassigned"], 2);
    client.ok("seats transfer dee ben");
    client.ok("seats unassign ben");
    client.ok("seats assign cy --seat seat-4");
    client.ok("seats delete seat-5");
    assert_eq!(client.json("seats create --plan max")["created"], 1);
    assert_eq!(row(&client.json("seats purchase --plan basic --quantity 2"), "total"), "57.50");
    assert_eq!(client.json("seats change-plan cy --plan max --strategy direct")["changeType"], "upgrade");
    assert_eq!(seats(), ["ann plus", "null plus", "cy max", "null max", "null basic", "null basic"]);

    client.ok("seats change-plan ann --plan basic --strategy direct");
    let pending =
        || row(&client.json("seats show ann"), "seat.pendingPlan.slug seat.pendingPlan.effectiveAt");
    assert_eq!(pending(), "basic 2091-02-01T00:00:00Z");
    client.ok("seats cancel-pending ann");
    assert_eq!(pending(), "null null");
    client.ok("seats boost ann 2.50");
    assert_eq!(row(&client.json("seats show ann"), "budget.totalRemaining"), "4.75");
    assert_eq!(client.json("seats refresh")["plansUpdated"], 3);
    assert!(front.asked("").iter().all(|asked| asked.header("idempotency-key").is_none()));
}

#[test]
fn every_subscription_and_credit_operation() {
    let Vendor { client, front, .. } = Vendor::start();
    let id = row(&client.json("subscriptions create p-33=2 --card tok-7"), "subscription.id");
    client.ok(&format!("subscriptions update {id} --cycle annual --card tok-7"));
    client.ok(&format!("subscriptions cancel {id}"));
    let shown = client.json(&format!("subscriptions show {id}"));
    assert_eq!(row(&shown, "status billingCycle"), "canceled annual");
    assert_eq!(rows(&shown["seats"], "planSlug"), ["max", "max"]);

    assert_eq!(
        row(&client.json("credits purchase pack-20k --card tok-7 --quantity 2 --dry-run"), "total tax"),
        "110.00 null"
    );
    assert_eq!(
        row(&client.json("credits purchase pack-20k --card tok-7"), "balance.included cacheUpdated"),
        "40000 true"
    );
    client.ok("credits convert");
    assert_eq!(row(&client.json("credits status"), "balance.included balance.legacyDollars"), "41200 0.00");
    client.ok("credits cancel");
    assert_eq!(
        row(&client.json("credits term"), "status cancelAtPeriodEnd creditsIncluded"),
        "active true 20000"
    );
    assert_eq!(client.json("credits reactivate")["cancelAtPeriodEnd"], false);
    client.ok("credits config --replenish on --dollars 40 --card tok-7");
    assert_eq!(row(&client.json("credits config"), "replenish.enabled replenish.monthlyCap"), "true 3");

    front.always("ai-entitlements/_refresh", Mishap::Says(Answer::error(404, "Not Found")));
    assert_eq!(client.json("seats refresh")["refreshed"], true);
    assert_eq!(front.asked("_ai-refresh-cache").len(), 1);
}

#[test]
fn what_informer_cannot_do_is_refused_and_not_sent() {
    let Vendor { client, front, .. } = Vendor::start();
    client.is_refused("users add eve", "Informer has no route");
    client.is_refused("usage record ann 1", "Informer has no route");
    client.is_refused("subscriptions create plus=1 --card tok-7 --team ops", "team");
    client.is_refused("seats purchase --plan plus --expected-total 30", "price is unknown");
    client.is_refused("seats purchase --plan plus --subscription sub-9", "chooses the subscription");
    assert!(front.asked("POST").is_empty());
}

#[test]
fn the_ledgers_commands_say_that_informer_does_not_offer_them() {
    let Vendor { client, front, .. } = Vendor::start();
    client.deck.write("usage.csv", "id,user,cost\nrow-a,ann,0.50\n");
    for line in [
        "spend",
        "usage list",
        "usage imports",
        "usage import usage.csv",
        "usage import usage.csv --dry-run",
        "usage void row-a",
        "usage void --import import-1",
        "usage correct row-a --cost 1",
        "prices list",
        "prices set acme/big --input 2 --output 10",
        "seats cover",
    ] {
        client.is_refused(line, "Informer has no route for");
    }
    assert!(front.asked("").iter().all(|request| request.method == "GET"));
}

#[test]
fn one_billing_setting_is_changed_by_sending_them_all() {
    let vendor = Vendor::start();
    let mut config = json!({
        "replenish": {"enabled": true, "paygDollars": 60, "cardId": "tok-7", "monthlyCap": 3, "novelty": 1},
        "alerts": {
            "recipients": ["ops@example.com", "Finance list"],
            "thresholds": {"80": false, "90": true, "95": true, "exhausted": true},
        },
    });
    vendor.state().config = config.clone();
    vendor.client.ok("credits config --monthly-cap 2");
    config["replenish"]["monthlyCap"] = json!(2);
    assert_eq!(vendor.state().config, config);

    vendor.front.always("GET /i5/api/usage/billing-config", Mishap::Rewrites(json!({"alerts": {}})));
    vendor.client.is_refused("credits config --monthly-cap 4", "nothing was sent");
    assert_eq!(vendor.front.asked("PUT").len(), 1);
}

#[test]
fn a_forbidden_write_names_the_permission_that_it_needs() {
    let Vendor { client, front, .. } = Vendor::start();
    front.always("ai-entitlements/_refresh", Mishap::Says(Answer::error(404, "Not Found")));
    for route in ["_ai-refresh-cache", "_purchase", "_assign"] {
        front.always(route, Mishap::Says(Answer::error(403, "Forbidden")));
    }
    client.is_refused("seats refresh", "ai.manage");
    client.is_refused("credits purchase pack-20k --card tok-7", "billing.manage");
    client.is_refused("seats assign ben --plan plus", "tenant.superuser");
}

#[test]
fn a_pack_is_bought_only_at_the_price_shown() {
    let vendor = Vendor::start();
    vendor.front.mishap("proration-preview", 1, Mishap::Rewrites(json!({"prorationAmount": 54})));
    vendor.client.is_refused("credits purchase pack-20k --card tok-7", "The price is now $55.00, not $54.00");
    assert!(vendor.front.asked("_purchase").is_empty());
    vendor.state().term = Value::Null;
    assert_eq!(
        row(&vendor.client.json("credits purchase pack-20k --card tok-7 --dry-run"), "total"),
        "200.00"
    );
}

#[test]
fn a_seat_that_changed_hands_meanwhile_is_not_boosted() {
    let vendor = Vendor::start();
    vendor
        .front
        .always("GET /i5/api/ai-seats/seat-2", Mishap::Rewrites(json!({"id": "seat-2", "username": "ben"})));
    vendor.client.is_refused("seats boost ann 5", "now held by ben");
    assert!(vendor.front.asked("_boost").is_empty());
}

#[test]
fn after_cache_updated_false_the_server_is_refreshed_first() {
    let vendor = Vendor::start();
    let buy = || {
        vendor.state().lags = true;
        vendor.client.json("credits purchase pack-20k --card tok-7")["cacheUpdated"].clone()
    };
    assert_eq!(buy(), true);
    assert_eq!(row(&vendor.client.json("credits status"), "balance.included"), "40000");
    vendor.front.always("_ai-refresh-cache", Mishap::Says(Answer::error(502, "License Manager error")));
    assert_eq!(buy(), false);
}

#[test]
fn a_write_with_no_clear_answer_is_never_sent_again() {
    let says = |status| Mishap::Says(Answer::error(status, "License Manager error"));
    let login_page = Mishap::Says(Answer::new(200, "<html>Sign in</html>"));
    let moved = Mishap::Says(Answer::new(302, "").with("Location", "/i5/api/usage"));
    for mishap in [Mishap::LosesReply, Mishap::CutsOff, says(502), says(504), login_page, moved] {
        let Vendor { client, front, .. } = Vendor::start();
        front.always("_purchase", mishap.clone());
        client.is_refused("credits purchase pack-20k --card tok-7", "outcome is unknown");
        let asked = front.asked("");
        let sent: Vec<_> = (0..asked.len()).filter(|&at| asked[at].method == "POST").collect();
        assert_eq!(sent.len(), 1, "{mishap:?}");
        assert!(
            asked[sent[0]..].iter().any(|request| request.target.contains("/api/usage?")),
            "no refresh after {mishap:?}"
        );
    }
}

#[test]
fn a_write_that_succeeded_is_not_failed_by_its_replys_shape() {
    let Vendor { client, front, .. } = Vendor::start();
    let strange = json!({"id": null, "plan": 3, "seat": [], "boost": "yes", "status": "novel", "changeType": "sideways", "results": null, "total": "n/a"});
    for body in [strange, json!("ok")] {
        front.recover();
        ["POST", "PUT", "DELETE"]
            .into_iter()
            .for_each(|method| front.always(method, Mishap::Rewrites(body.clone())));
        for line in [
            "seats assign ben --plan plus",
            "seats boost ben 1",
            "seats change-plan ben --plan basic --strategy direct",
            "seats cancel-pending ben",
            "seats transfer ben cy",
            "seats unassign cy",
            "seats assign ben cy --plan basic",
            "seats unassign ben cy",
            "seats create --plan max",
            "subscriptions create plus=1 --card tok-7",
            "subscriptions update sub-1 --cycle annual",
            "credits purchase pack-20k --card tok-7",
            "credits cancel",
            "credits reactivate",
            "credits config --monthly-cap 2",
        ] {
            client.ok(line);
        }
        assert_eq!(row(&client.json("seats purchase --plan max"), "quantity total"), "1 null");
    }
}

#[test]
fn a_roster_seats_those_whom_informer_knows() {
    let Vendor { client, front, .. } = Vendor::start();
    client.deck.write(
        "roster.csv",
        "email,plan\nann@example.com,\nben@example.com,\nnew@example.com,\ncy@example.com,Max\n",
    );
    for flag in ["--dry-run", ""] {
        assert!(front.asked("POST").is_empty());
        let output = client.run(&format!("seats import roster.csv --plan plus --json {flag}"));
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(row(&report, "usersAdded seated unchanged"), "0 2 1");
        assert_eq!(
            rows(&report["plans"], "planSlug spares created monthlyPrice"),
            ["plus 1 0 null", "max 0 1 null"]
        );
        assert_eq!(rows(&report["failed"], "line username"), ["4 new@example.com"]);
    }
    assert_eq!(rows(&client.json("seats list")["seats"], "username"), ["ann", "ben", "cy"]);
    assert_eq!(client.json("seats reclaim --dry-run")["savings"], json!([]));
}

#[test]
fn reclaiming_deletes_a_paid_spare() {
    let vendor = Vendor::start();
    assert_eq!(vendor.client.json("seats reclaim")["applied"], 1);
    assert_eq!(vendor.state().seats.len(), 1);
}
