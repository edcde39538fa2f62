//! Bad input, the stated limits, and clients that stall.

use std::io::Write;
use std::net::TcpStream;

use serde_json::json;

use super::{EVENTS, RESERVE, Site, refused};
use crate::support::eventually;
use crate::support::server::Reply;

const MIB: usize = 1 << 20;

#[test]
fn bad_input_is_a_400_that_names_the_field() {
    let site = Site::new();
    let boost = site.seat("alice", "advanced") + "/_boost";
    let long = |length| format!(r#"{{"username": "{}"}}"#, "x".repeat(length));
    let deep = format!(r#"{{"amount": {}{}}}"#, "[".repeat(5000), "]".repeat(5000));
    for (path, body, cause) in [
        (boost.as_str(), "{\"amount\": 5", "not valid JSON"),
        (&boost, "{\"amount\": 5} x", "not valid JSON"),
        (&boost, "{\"amount\": NaN}", "not valid JSON"),
        (&boost, "[5]", "object"),
        (&boost, "", "amount"),
        (&boost, r#"{"amount": true}"#, "amount"),
        (&boost, r#"{"amount": 0.001}"#, "amount"),
        (&boost, r#"{"amount": -7}"#, "amount"),
        (&boost, r#"{"amount": 1e999}"#, "amount"),
        (&boost, &deep, "amount: JSON may nest"),
        ("/api/users", &long(257), "username"),
        ("/api/users", &long(MIB), "username"),
        ("/api/users", r#"{"username": "a\u001b[2J"}"#, "username"),
        (
            "/api/subscriptions",
            r#"{"cardId": "PO-1", "seats": [{"planSlug": "advanced", "quantity": 1.5}]}"#,
            "seats[0].quantity",
        ),
        ("/api/subscriptions", r#"{"cardId": "4242424242424242", "seats": []}"#, "cardId"),
        (RESERVE, r#"{"id": "a", "username": "alice", "cost": 1, "modelTier": "\u009b\u202e"}"#, "modelTier"),
    ] {
        let reply = site.root.send("POST", path, body);
        assert!(!reply.text.contains(['\u{1b}', '\u{9b}', '\u{202e}']));
        refused(reply, 400, cause);
    }
    refused(site.root.send("POST", "/api/users", b"{\"username\": \"\xff\"}"), 400, "not valid JSON");
    refused(site.root.get("/api/why/%FF"), 400, "username");
    has!(site.budget("alice"), {"boostRemaining": 0.00});
}

#[test]
fn an_unknown_route_or_method_gets_the_error_shape() {
    let site = Site::new();
    has!(refused(site.root.get("/api/nowhere"), 404, "/api/nowhere"), {"error": "Not Found"});
    let reply = site.root.delete("/api/ai-seats");
    assert!(reply.header("allow").is_some_and(|methods| methods.contains("GET") && methods.contains("POST")));
    refused(reply, 405, "DELETE");
}

#[test]
fn a_batch_may_hold_ten_thousand_events_and_no_more() {
    let site = Site::new();
    let batch = |length| json!({"events": (0..length).map(|id| json!({"id": format!("e{id}"), "cost": 0.01})).collect::<Vec<_>>()});
    refused(site.root.post(EVENTS, batch(10_001)), 400, "events");
    has!(site.root.post(EVENTS, batch(10_000)).ok(), {"recorded": 10000});
}

#[test]
fn a_refusal_does_not_wait_for_the_body() {
    let site = Site::new();
    for (client, length, status) in [(&site.root, 8 * MIB + 1, 413), (&site.server.anonymous(), MIB, 401)] {
        let reply = Reply::read(&mut client.begin("POST", EVENTS, length).unwrap()).unwrap();
        assert_eq!(reply.header("connection"), Some("close"));
        refused(reply, status, "");
    }
    refused(site.root.send("POST", EVENTS, vec![b' '; 9 * MIB]), 413, "8388608 bytes");
    assert_eq!(site.root.with("Cookie", &"x".repeat(20_000)).get("/healthz").status, 431);
}

#[test]
fn a_chunked_body_has_the_same_limit() {
    let site = Site::new();
    let mut stream = TcpStream::connect(&site.server.address).unwrap();
    let head =
        format!("POST {EVENTS} HTTP/1.1\r\nx-api-key: {}\r\nTransfer-Encoding: chunked\r\n\r\n", site.token);
    let chunk = format!("{MIB:x}\r\n{}\r\n", " ".repeat(MIB));
    let _ = stream.write_all((head + &chunk.repeat(9)).as_bytes());
    refused(Reply::read(&mut stream).unwrap(), 413, "");
}

#[test]
fn stalled_clients_hold_nobody_up() {
    let site = Site::new();
    site.seat("alice", "advanced");
    let mut stalled = Vec::new();
    for _ in 0..50 {
        let mut in_headers = TcpStream::connect(&site.server.address).unwrap();
        in_headers.write_all(b"POST /api/usage/events HTTP/1.1\r\nHos").unwrap();
        stalled.extend([in_headers, site.root.begin("POST", EVENTS, 8 * MIB).unwrap()]);
    }
    let padded = format!(
        r#"{{"events": [{{"id": "large", "username": "alice", "cost": 0.1}}]{}}}"#,
        " ".repeat(MIB / 8)
    );
    has!(site.root.send("POST", EVENTS, padded).ok(), {"recorded": 1});
    for stream in &stalled {
        stream.set_nonblocking(true).unwrap();
        assert!(
            stream.peek(&mut [0]).is_err(),
            "the batch should not have had to outlast the stalled clients"
        );
    }
}

#[test]
fn large_bodies_share_a_bounded_room_that_small_ones_do_not_need() {
    let site = Site::new();
    let large = format!(r#"{{"events": []{}}}"#, " ".repeat(2 * MIB));
    let mut unfinished = Vec::new();
    let busy = eventually("the room is full", || {
        let mut stream = site.root.begin("POST", EVENTS, 8 * MIB).unwrap();
        let _ = stream.write_all(&vec![b' '; 8 * MIB - 1]);
        unfinished.push(stream);
        let is_full = |reply: &Reply| reply.status != 200;
        (unfinished.len() >= 4).then(|| site.root.send("POST", EVENTS, &large)).filter(is_full)
    });
    assert_eq!(busy.header("retry-after"), Some("1"));
    refused(busy, 503, "try again");
    site.spend("small", "root", "0.01");
    drop(unfinished);
    eventually("the room is free again", || {
        (site.root.send("POST", EVENTS, &large).status == 200).then_some(())
    });
}
