//! Recording and reserving, idempotency keys, and the metrics that follow.

use serde_json::json;

use super::{EVENTS, RESERVE, Site, refused, text};
use crate::support::server::Server;

#[test]
fn a_bad_event_is_rejected_by_its_field_and_the_rest_count_once() {
    let site = Site::new();
    site.seat("alice", "advanced");
    let batch = r#"{"events": [
        {"id": "tiny", "username": "alice", "cost": 1.35e-05},
        {"id": "negative", "username": "alice", "cost": -1},
        {"id": "typed", "username": 7, "cost": 1},
        {"id": "dated", "username": "alice", "cost": 1, "at": "yesterday"},
        {"username": "alice", "cost": 1},
        ["listed", "alice", 1, null, null, null, null, null, null],
        {"id": "tiny", "username": "alice", "cost": 0.0000135},
        {"id": "plain", "username": "Alice", "cost": 0.1}
    ]}"#;
    let outcome = site.root.send("POST", EVENTS, batch).ok();
    has!(outcome, {"recorded": 2, "duplicates": 1, "rejected": [
        {"id": "negative"}, {"id": "typed"}, {"id": "dated"}, {"id": null}, {"id": null}
    ]});
    for (index, cause) in ["cost: ", "username: ", "at: ", "`id`", "object"].into_iter().enumerate() {
        assert!(text(&outcome["rejected"][index]["error"]).contains(cause), "{cause} in {outcome}");
    }
    has!(site.root.send("POST", EVENTS, batch).ok(), {"recorded": 0, "duplicates": 3});
    has!(site.budget("alice"), {"weeklyUsed": 0.1000135});

    for envelope in ["", "{}", r#"{"events": {}}"#] {
        refused(site.root.send("POST", EVENTS, envelope), 400, "events");
    }
    refused(site.root.send("POST", EVENTS, r#"[[{"id": "bare"}]]"#), 400, "object");
}

#[test]
fn a_reservation_is_held_released_settled_or_refused_with_its_limit() {
    let site = Site::new();
    site.seat("alice", "advanced");
    let reserve =
        |id: &str, cost: &str| site.root.post(RESERVE, json!({"id": id, "username": "alice", "cost": cost}));
    site.spend("opening", "alice", "0.10");
    has!(reserve("first", "0.30").ok(), {"holdId": "first", "expiresAt": "2024-01-10T09:10:00Z"});
    has!(refused(reserve("second", "0.01"), 402, "session budget"), {"error": "Payment Required", "code": "session_budget"});
    site.root.delete("/api/usage/holds/first").ok();
    reserve("second", "0.30").ok();
    site.root
        .post(EVENTS, json!({"events": [{"id": "call", "username": "alice", "cost": 2, "holdId": "second"}]}))
        .ok();
    has!(refused(reserve("third", "0.01"), 402, ""), {"code": "weekly_budget", "resetsAt": "2024-01-17T09:00:00Z"});

    let tiered = json!({"id": "fourth", "username": "alice", "cost": 0, "modelTier": "strategic"});
    has!(refused(site.root.post(RESERVE, tiered), 402, ""), {"code": "model_tier", "resetsAt": null});
    let seatless = json!({"id": "fifth", "username": "root", "cost": 0.01});
    has!(refused(site.root.post(RESERVE, seatless), 402, ""), {"code": "no_seat", "resetsAt": null});
}

#[test]
fn two_servers_on_one_file_hold_no_more_than_the_budget() {
    let site = Site::new();
    let second = Server::start(&site.deck);
    let clients = [site.root.clone(), second.client(&site.token)];
    for round in 0..5 {
        let name = format!("user{round}");
        site.seat(&name, "advanced");
        let gate = std::sync::Barrier::new(8);
        let mut statuses = std::thread::scope(|scope| {
            let asks = [0, 1, 2, 3, 4, 5, 6, 7].map(|ask| {
                let (client, gate) = (&clients[ask % 2], &gate);
                let body = json!({"id": format!("{name}-{ask}"), "username": name, "cost": 0.10});
                scope.spawn(move || (gate.wait(), client.post(RESERVE, body).status).1)
            });
            asks.map(|ask| ask.join().unwrap())
        });
        statuses.sort_unstable();
        assert_eq!(statuses, [200, 200, 200, 200, 402, 402, 402, 402]);
    }
}

#[test]
fn an_idempotency_key_replays_its_reply_across_servers_and_refuses_another_request() {
    let site = Site::new();
    let (hers, his) = (site.seat("alice", "advanced") + "/_boost", site.seat("bob", "advanced") + "/_boost");
    let second = Server::start(&site.deck);
    let [here, there] = [site.root.clone(), second.client(&site.token)]
        .map(|client| client.with("Idempotency-Key", "boost-1"));
    let first = here.post(&hers, json!({"amount": 5})).ok();
    assert_eq!(there.send("POST", &hers, r#" { "amount": 5.00 } "#).ok(), first);
    refused(here.post(&hers, json!({"amount": 6})), 409, "");
    refused(here.post(&his, json!({"amount": 5})), 409, "");
    let overlong = site.root.with("Idempotency-Key", &"k".repeat(257));
    refused(overlong.post(&hers, json!({"amount": 5})), 400, "Idempotency-Key");
    has!(site.budget("alice"), {"boostRemaining": 5.00});
    has!(site.budget("bob"), {"boostRemaining": 0.00});
}

#[test]
fn metrics_count_the_tenant_and_its_traffic_and_name_no_user() {
    let site = Site::new();
    site.seat("alice", "advanced");
    site.root.post("/api/usage/_purchase", json!({"packSlug": "credits-50k", "cardId": "PO-1"})).ok();
    site.spend("call", "alice", "2.50");
    site.budget("alice");
    site.root.get("/api/ai-seats/user/alice2").expect(404);
    let reply = site.root.get("/metrics");
    assert!(reply.header("content-type").unwrap().starts_with("text/plain; version=0.0.4"));
    for line in [
        "# TYPE seatdeck_seats gauge",
        r#"seatdeck_seats{plan="advanced",state="assigned"} 1"#,
        r#"seatdeck_pool_credits{state="remaining"} 49750"#,
        r#"seatdeck_alerts{kind="seat_budget",severity="critical"} 1"#,
        "seatdeck_usage_events_total 1",
        "seatdeck_usage_dollars_total 2.50",
        r#"seatdeck_http_requests_total{method="GET",route="/api/ai-seats/user/{username}",status="404"} 1"#,
        r#"seatdeck_http_request_duration_seconds_bucket{method="GET",route="/api/ai-seats/user/{username}",le="+Inf"} 2"#,
    ] {
        assert!(reply.text.lines().any(|found| found == line), "{line} is not in\n{}", reply.text);
    }
    assert!(!reply.text.contains("alice"));
}
