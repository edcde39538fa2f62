//! LiteLLM's logs and its guardrail, in the shapes that it sends.

use serde_json::{Value, json};

use super::{Site, refused, text};

const LOGS: &str = "/api/integrations/litellm/usage";
const GUARDRAIL: &str = "/api/integrations/litellm/beta/litellm_basic_guardrail_api";
const PROMPT: &str = "the merger closes on Friday";

fn call(id: &str, owner: Value) -> Value {
    let prompt = format!("{PROMPT} \"}}],\\ ").repeat(500);
    json!({
        "id": id, "call_type": "acompletion", "status": "success", "model": "gpt-4o-mini", "end_user": "",
        "response_cost": 1.35e-05, "startTime": 1_704_877_198.5, "endTime": 1_704_877_200.25, "metadata": owner,
        "messages": [{"role": "user", "content": prompt}], "error_str": null,
        "response": {"id": "decoy", "status": "failure", "choices": [{"message": {"content": PROMPT}}]},
    })
}

fn of_alice(id: &str) -> Value {
    call(id, json!({"user_api_key_user_id": "alice", "user_api_key_user_email": null}))
}

#[test]
fn a_large_batch_counts_once_and_its_prompts_are_kept_nowhere() {
    let site = Site::new();
    site.seat("alice", "advanced");
    let mut calls: Vec<_> = (0..512).map(|number| of_alice(&format!("chatcmpl-{number}"))).collect();
    calls[0]["response_cost"] = json!(-1);
    calls[1]["status"] = json!("failure");
    let batch = Value::from(calls).to_string();
    assert!(batch.len() > 9_000_000);
    let first = site.root.send("POST", LOGS, &batch);
    has!(first.ok(), {"recorded": 510, "duplicates": 0, "skipped": 1, "rejected": [{"id": "chatcmpl-0"}]});
    has!(site.root.send("POST", LOGS, &batch).ok(), {"recorded": 0, "duplicates": 510});
    has!(site.budget("alice"), {"weeklyUsed": 0.006885});

    let cut_off = site.root.send("POST", LOGS, &batch[..100_000]);
    assert!(!first.text.contains(PROMPT) && !cut_off.text.contains(PROMPT));
    refused(cut_off, 400, "not valid JSON");
    assert!(site.server.log().contains("response_cost: must not be negative"));
    assert!(site.holds_text("chatcmpl-511") && !site.holds_text(PROMPT));
}

#[test]
fn lines_single_calls_long_ids_and_late_calls_are_all_read() {
    let site = Site::new();
    site.seat("alice", "advanced");
    site.set_clock("2024-01-18T00:00:00Z");
    let lines = format!("{}\n{}\n", of_alice("a"), of_alice(&"b".repeat(400)));
    has!(site.root.send("POST", LOGS, &lines).ok(), {"recorded": 2});
    has!(site.root.send("POST", LOGS, &lines).ok(), {"duplicates": 2});
    has!(site.root.post(LOGS, of_alice("c")).ok(), {"recorded": 1});
    let unpriced =
        r#"[{"id": "d", "response_cost": NaN}, {"id": "e", "response_cost": null, "hidden": Infinity}]"#;
    has!(site.root.send("POST", LOGS, unpriced).ok(), {"recorded": 1, "rejected": [{"id": "d"}]});
    // The calls ended in the week before this one.
    has!(site.budget("alice"), {"weeklyUsed": 0.00});
    refused(site.root.send("POST", LOGS, "hello"), 400, "body");
}

#[test]
fn the_person_is_the_keys_user_then_its_email_then_the_end_user() {
    let site = Site::new();
    for name in ["alice", "bob", "chen"] {
        site.seat(name, "advanced");
    }
    let owned = |id, user: &str, email: &str| {
        let mut call = call(id, json!({"user_api_key_user_id": user, "user_api_key_user_email": email}));
        call["end_user"] = json!("chen");
        call
    };
    let calls = json!([
        owned("1", "ALICE", "bob@example.com"),
        owned("2", "7f3a", "Bob@example.com"),
        owned("3", "default_user_id", ""),
        call("4", json!({"user_api_key_user_id": "stranger"})),
    ]);
    has!(site.root.post(LOGS, calls).ok(), {"recorded": 4, "unattributed": 1});
    for name in ["alice", "bob", "chen"] {
        has!(site.budget(name), {"weeklyUsed": 0.0000135});
    }
}

#[test]
fn the_guardrail_blocks_whoever_cannot_spend_and_says_why() {
    let site = Site::new();
    let seat = site.seat("alice", "advanced");
    let gateway = site.server.anonymous().with("x-api-key", &site.token("root", Some("meter")));
    let ask = |stage: &str, owner: Value| {
        let texts = [PROMPT.repeat(10_000)];
        gateway.post(GUARDRAIL, json!({"input_type": stage, "texts": texts, "request_data": owner})).ok()
    };
    let reason = |owner| {
        let ruling = ask("request", owner);
        assert_eq!(ruling["action"], "BLOCKED");
        text(&ruling["blocked_reason"])
    };
    let alice = || json!({"user_api_key_user_id": "default_user_id", "user_api_key_end_user_id": "alice"});
    assert_eq!(ask("request", alice()), json!({"action": "NONE"}));
    site.spend("call", "alice", "2.00");
    assert!(reason(alice()).starts_with("alice is blocked by the weekly budget until 2024-01-17"));
    assert_eq!(ask("response", alice()), json!({"action": "NONE"}));
    site.root.post(&format!("{seat}/_boost"), json!({"amount": 1})).ok();
    assert_eq!(ask("request", alice()), json!({"action": "NONE"}));

    assert_eq!(reason(json!({"user_api_key_user_id": "root"})), "root has no seat");
    assert_eq!(reason(json!({"user_api_key_user_id": "stranger"})), "stranger has no seat");
    assert!(reason(json!({"user_api_key_user_id": "default_user_id"})).contains("names no user"));
    assert!(!site.holds_text(PROMPT));
}
