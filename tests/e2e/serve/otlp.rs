//! The OTLP/HTTP receiver: its encodings, its limits, and the statuses that decide whether a sender retries.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use opentelemetry_proto::tonic::collector::logs::v1::{ExportLogsServiceRequest, ExportLogsServiceResponse};
use opentelemetry_proto::tonic::common::v1::{AnyValue, KeyValue, any_value};
use opentelemetry_proto::tonic::logs::v1::{LogRecord, ResourceLogs, ScopeLogs};
use prost::Message;
use serde_json::json;

use super::Site;
use crate::support::server::Client;

const PROMPT: &str = "plans for the merger";

/// A log record's attributes.
type Call = [(&'static str, String); 9];

fn codex_call(stamp: &str, input_tokens: &str) -> Call {
    [
        ("event.name", "codex.sse_event"),
        ("event.kind", "response.completed"),
        ("event.timestamp", stamp),
        ("user.email", "ALICE@example.com"),
        ("model", "sample-model"),
        ("input_token_count", input_tokens),
        ("cached_token_count", "6000"),
        ("output_token_count", "1000"),
        ("prompt", PROMPT),
    ]
    .map(|(key, value)| (key, value.to_owned()))
}

fn protobuf(calls: &[Call]) -> Vec<u8> {
    let attribute = |(key, text): &(&str, String)| KeyValue {
        key: (*key).to_owned(),
        value: Some(AnyValue { value: Some(any_value::Value::StringValue(text.clone())) }),
        ..KeyValue::default()
    };
    let record =
        |call: &Call| LogRecord { attributes: call.iter().map(attribute).collect(), ..LogRecord::default() };
    let log_records = calls.iter().map(record).collect();
    let scope_logs = vec![ScopeLogs { log_records, ..ScopeLogs::default() }];
    ExportLogsServiceRequest { resource_logs: vec![ResourceLogs { scope_logs, ..ResourceLogs::default() }] }
        .encode_to_vec()
}

fn json(calls: &[Call]) -> String {
    let attribute = |(key, text): &(&str, String)| json!({"key": key, "value": {"stringValue": text}});
    let record = |call: &Call| json!({"timeUnixNano": 0, "attributes": call.each_ref().map(attribute)});
    let records: Vec<_> = calls.iter().map(record).collect();
    json!({"resourceLogs": [{"scopeLogs": [{"logRecords": records}]}]}).to_string()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A site where alice has a seat, and its clients for protobuf and for JSON.
fn receiver() -> (Site, Client, Client) {
    let site = Site::new();
    site.seat("alice", "advanced");
    site.deck.ok(&["prices", "set", "sample-model", "--input", "2", "--output", "10", "--cache-read", "0.5"]);
    let meter = site.server.client(&site.token("root", Some("meter")));
    (
        site,
        meter.with("Content-Type", "application/x-protobuf"),
        meter.with("Content-Type", "application/json"),
    )
}

#[test]
fn a_call_is_priced_and_counts_once_in_any_encoding_and_its_prompt_is_kept_nowhere() {
    let (site, binary, text) = receiver();
    site.root.post("/api/usage/_purchase", json!({"packSlug": "credits-50k", "cardId": "PO-1"})).ok();
    let calls =
        [codex_call("2024-01-10T09:00:00.100Z", "10000"), codex_call("2024-01-10T09:00:00.200Z", "10000")];
    let reply = binary.send("POST", "/v1/logs", protobuf(&calls[..1]));
    assert_eq!(
        (reply.status, reply.header("content-type"), reply.bytes.len()),
        (200, Some("application/x-protobuf"), 0)
    );
    assert_eq!(
        binary.with("Content-Encoding", "gzip").send("POST", "/v1/logs", gzip(&protobuf(&calls))).status,
        200
    );
    assert_eq!(text.send("POST", "/v1/logs", json(&calls)).ok(), json!({}));

    // Each is 4,000 tokens at $2 a million, 6,000 at $0.50 and 1,000 at $10.
    let spend = site.root.get("/api/spend?by=user,source").ok();
    has!(spend, {"rows": [{"user": "alice", "source": "codex", "cost": 0.042, "credits": 0, "events": 2}]});
    has!(site.budget("alice"), {"weeklyUsed": 0.042});
    assert!(!site.holds_text(PROMPT));
    assert!(site.deck.ok(&["feeds"]).contains("codex   live"));
}

#[test]
fn bad_records_are_a_partial_success_and_the_good_ones_are_kept() {
    let (site, binary, text) = receiver();
    let calls = [
        codex_call("2024-01-10T09:00:00Z", PROMPT),
        codex_call("2031-01-01T00:00:00Z", "10000"),
        codex_call("2024-01-10T09:00:00Z", "10000"),
    ];
    let reply = binary.send("POST", "/v1/logs", protobuf(&calls));
    let partial = ExportLogsServiceResponse::decode(reply.bytes.as_slice()).unwrap().partial_success.unwrap();
    assert_eq!((reply.status, partial.rejected_log_records), (200, 2));
    assert!(partial.error_message.starts_with("input_token_count: "), "{partial:?}");
    has!(text.send("POST", "/v1/logs", json(&calls)).ok(), {"partialSuccess": {"rejectedLogRecords": "2"}});
    has!(site.root.get("/api/feeds").ok(), {"feeds": [{"source": "codex", "eventsToday": 1, "rejected": 4}]});
    assert!(!site.holds_text(PROMPT));
}

#[test]
fn a_bad_body_gets_a_status_in_its_own_encoding() {
    let (site, binary, text) = receiver();
    for path in ["/v1/logs", "/v1/traces", "/v1/metrics"] {
        assert_eq!([binary.send("POST", path, "").status, text.send("POST", path, "{}").status], [200; 2]);
        has!(text.send("POST", path, "{").expect(400), {"code": 3, "message": "*"});
        let reply = binary.send("POST", path, [0x0a, 0x7f]);
        // A Status whose first field, its code, is 3.
        assert_eq!((reply.status, &reply.bytes[..2]), (400, [0x08, 3].as_slice()));
    }
    has!(site.root.send("POST", "/v1/logs", "{}").expect(415), {"message": "*"});
    has!(site.server.anonymous().send("POST", "/v1/logs", "{}").expect(401), {"code": 16});
    has!(text.get("/v1/logs").expect(405), {"code": 12});
    let zipped = text.with("Content-Encoding", "gzip");
    has!(zipped.send("POST", "/v1/logs", "{}").expect(400), {"code": 3});
    has!(site.root.get("/api/feeds").ok(), {"feeds": [{"source": "otel", "state": "failing", "rejected": 8}]});
}

#[test]
fn a_body_is_limited_once_inflated_by_its_size_and_by_its_records() {
    let (_site, binary, text) = receiver();
    let members_of_a_mebibyte = gzip(&vec![b' '; 1 << 20]).repeat(65);
    let reply = text.with("Content-Encoding", "gzip").send("POST", "/v1/logs", members_of_a_mebibyte);
    has!(reply.expect(413), {"code": 8});
    let empty_resources = [0x0a, 0].repeat(2_000_001);
    assert_eq!(binary.send("POST", "/v1/logs", empty_resources).status, 413);
}

#[test]
fn a_failing_store_is_a_503_and_the_retry_is_recorded() {
    let (site, _, text) = receiver();
    let body = json(&[codex_call("2024-01-10T09:00:00Z", "10000")]);
    site.deck.run_sql("ALTER TABLE ledger RENAME TO mislaid").unwrap();
    let reply = text.send("POST", "/v1/logs", &body);
    assert!(reply.header("retry-after").is_some());
    has!(reply.expect(503), {"code": 14});

    site.deck.run_sql("ALTER TABLE mislaid RENAME TO ledger").unwrap();
    text.send("POST", "/v1/logs", &body).ok();
    has!(site.root.get("/api/spend").ok(), {"total": {"events": 1}});
}
