//! Which records become events, and with what amounts.

use axum::http::header::CONTENT_TYPE;
use serde_json::{Value, json};

use super::*;

/// Each value is given its JSON type's counterpart. A null is left out.
fn attributes(plain: &Value) -> Value {
    let attribute = |(key, value): (&String, &Value)| {
        let kind = match value {
            Value::Null => return None,
            Value::String(_) => "stringValue",
            _ if value.is_i64() => "intValue",
            _ => "doubleValue",
        };
        Some(json!({"key": key, "value": {kind: value}}))
    };
    plain.as_object().unwrap().iter().filter_map(attribute).collect()
}

fn read(signal: Signal, body: &str) -> Outcome<Calls> {
    let headers = HeaderMap::from_iter([(CONTENT_TYPE, "application/json; charset=utf-8".parse().unwrap())]);
    read_calls(signal, &headers, body.into())
}

fn export(signal: Signal, resource: Value, records: Vec<Value>) -> Calls {
    let [resources, scopes, list] = match signal {
        Signal::Logs => ["resourceLogs", "scopeLogs", "logRecords"],
        _ => ["resourceSpans", "scopeSpans", "spans"],
    };
    let body =
        json!({resources: [{"resource": {"attributes": attributes(&resource)}, scopes: [{list: records}]}]});
    read(signal, &body.to_string()).unwrap()
}

fn record(plain: &Value) -> Value {
    json!({"observedTimeUnixNano": "1772442000123456789", "attributes": attributes(plain)})
}

fn logs(service: &str, records: &[Value]) -> Calls {
    export(Signal::Logs, json!({"service.name": service}), records.iter().map(record).collect())
}

fn with(plain: &Value, key: &str, value: Value) -> Value {
    let mut changed = plain.clone();
    changed[key] = value;
    changed
}

/// Input, output, cache reads and cache writes.
fn tokens(calls: &Calls) -> Vec<[i64; 4]> {
    let all = calls.events.iter().map(|event| event.tokens());
    all.map(|tokens| [tokens.input, tokens.output, tokens.cache_read, tokens.cache_write]).collect()
}

fn claude_call() -> Value {
    json!({
        "event.name": "api_request", "user.email": "ada@example.com", "user.id": "9f2c", "model": "m",
        "request_id": "req_1", "input_tokens": 10, "output_tokens": "20", "cache_read_tokens": 300,
        "cache_creation_tokens": 40.0, "cost_usd": 0.012_345, "event.timestamp": "2026-03-02T08:59:58.250Z",
    })
}

#[test]
fn claude_code_states_its_cost_and_counts_its_cache_apart() {
    let in_micros = with(&with(&claude_call(), "cost_usd", Value::Null), "cost_usd_micros", json!(12_345));
    for call in [claude_call(), in_micros] {
        let calls =
            logs("claude-code-desktop", &[call, json!({"event.name": "user_prompt", "prompt": "hello"})]);
        assert_eq!(tokens(&calls), [[10, 20, 300, 40]]);
        let event = json!(calls.events[0]);
        let found = ["id", "username", "source", "at"].map(|field| event[field].as_str().unwrap());
        assert_eq!(found, ["claude-code:req_1", "ada@example.com", "claude-code", "2026-03-02T08:59:58Z"]);
        assert_eq!(event["cost"].to_string(), "0.012345");
    }
    assert!(logs("checkout", &[claude_call()]).events.is_empty());
}

#[test]
fn a_call_with_no_email_is_whoevers_its_resource_names() {
    let call = || vec![record(&with(&claude_call(), "user.email", Value::Null))];
    for (key, name) in
        [("user.email", Some("bo")), ("enduser.id", Some("bo")), ("user.id", Some("bo")), ("host", None)]
    {
        let calls = export(Signal::Logs, json!({"service.name": "claude-code", key: "bo"}), call());
        assert_eq!(calls.events[0].username.as_ref().map(|name| name.as_str()), name, "{key}");
    }
}

#[test]
fn codex_and_gemini_have_cached_tokens_taken_out_of_their_input() {
    let completed =
        json!({"event.name": "codex.sse_event", "event.kind": "response.completed", "model": "m"});
    let codex = json!({
        "event.name": "codex.sse_event", "event.kind": "response.completed", "model": "m",
        "input_token_count": "1000", "output_token_count": "200", "cached_token_count": 600,
        "reasoning_token_count": 150, "tool_token_count": "1200",
    });
    let calls =
        logs("codex_exec", &[completed, with(&codex, "event.kind", json!("response.created")), codex]);
    assert_eq!(tokens(&calls), [[400, 200, 600, 0]]);
    assert_eq!(json!(calls.events[0].at), "2026-03-02T09:00:00Z");

    let gemini = json!({
        "event.name": "gemini_cli.api_response", "model": "m", "input_token_count": 1000, "output_token_count": 200,
        "cached_content_token_count": 600, "thoughts_token_count": 50, "tool_token_count": 7, "total_token_count": 1257,
    });
    let second_log = with(&gemini, "event.name", json!("gen_ai.client.inference.operation.details"));
    let calls = logs("gemini-cli", &[with(&gemini, "total_token_count", json!(1250)), second_log, gemini]);
    assert_eq!(tokens(&calls), [[400, 250, 600, 0], [407, 250, 600, 0]]);
}

#[test]
fn a_call_with_no_id_is_known_by_its_facts_and_not_by_its_place() {
    let call = with(&claude_call(), "request_id", Value::Null);
    let later = with(&call, "event.timestamp", json!("2026-03-02T08:59:58.251Z"));
    let others =
        [later, with(&call, "event.sequence", json!(2)), with(&call, "user.email", json!("bo@example.com"))];
    let alone = logs("claude-code", std::slice::from_ref(&call)).events.remove(0).id;
    let batch = logs("claude-code", &[others.as_slice(), &[call]].concat());
    assert_eq!(
        batch.events.iter().map(|event| event.id == alone).collect::<Vec<_>>(),
        [false, false, false, true]
    );
}

#[test]
fn only_inference_spans_count_and_none_of_a_tool_that_logs_its_calls() {
    let chat = json!({
        "gen_ai.operation.name": "chat", "gen_ai.request.model": "m", "gen_ai.response.model": "m-2026",
        "gen_ai.usage.input_tokens": 1000, "gen_ai.usage.cache_read.input_tokens": 600,
        "gen_ai.usage.cache_creation.input_tokens": 100, "gen_ai.usage.output_tokens": 20, "user.id": "ada",
    });
    let answered = with(&chat, "gen_ai.response.id", json!("resp_1"));
    let agent = with(&chat, "gen_ai.operation.name", json!("invoke_agent"));
    let spans = || {
        let span = |(number, plain)| json!({"traceId": "0af7", "spanId": format!("0{number}"), "attributes": attributes(plain)});
        [&agent, &chat, &chat, &answered, &answered].into_iter().enumerate().map(span).collect()
    };
    let calls = export(Signal::Traces, json!({"service.name": "support-bot"}), spans());
    assert_eq!(tokens(&calls), [[300, 20, 600, 100]; 4]);
    assert!(calls.events[0].id != calls.events[1].id && calls.events[2].id == calls.events[3].id);
    let event = json!(calls.events[0]);
    let found = ["model", "username", "source", "entityId"].map(|field| event[field].as_str().unwrap());
    assert_eq!(found, ["m-2026", "ada", "otel", "support-bot"]);
    for tool in ["gemini-cli", "claude-code", "codex_cli_rs"] {
        assert!(export(Signal::Traces, json!({"service.name": tool}), spans()).events.is_empty());
    }
}

#[test]
fn a_bad_record_is_rejected_alone_and_no_error_repeats_its_text() {
    let records = vec![
        record(&with(&claude_call(), "input_tokens", json!("secret words"))),
        record(&with(&claude_call(), "cost_usd", json!(-1))),
        json!({"attributes": "secret words"}),
        json!("secret words"),
        record(&claude_call()),
    ];
    let calls = export(Signal::Logs, json!({"service.name": "claude-code"}), records);
    assert_eq!((calls.events.len(), calls.notes()[0].rejected), (1, 4));
    assert!(!format!("{calls:?}").contains("secret"));
    for body in [r#"{"resourceLogs": "secret words"}"#, "[]", r#"{"resourceLogs": [{"#] {
        assert!(!read(Signal::Logs, body).unwrap_err().message().contains("secret"));
    }
}

#[test]
fn a_prompt_cut_in_the_middle_of_a_character_does_not_lose_its_call() {
    let call = record(&with(
        &with(&claude_call(), "event.name", json!("claude_code.api_request")),
        "prompt",
        json!("CUT"),
    ));
    let body = json!({"resourceLogs": [{"scopeLogs": [{"logRecords": [call]}]}]}).to_string();
    assert_eq!(read(Signal::Logs, &body.replace("CUT", "\\ud83d")).unwrap().events.len(), 1);
}
