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
    calls[1]["response_cost"] = json!(0.0);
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

/// A call of alice's that cost 0.02, and ended this many seconds after 08:50 on the sandbox's day.
fn repeating(id: &str, call_id: &str, seconds: f64) -> Value {
    let ended = 1_704_876_600.0 + seconds;
    json!({
        "id": id, "litellm_call_id": call_id, "status": "success", "response_cost": 0.02, "model": "local/llama",
        "startTime": ended - 2.0, "endTime": ended, "metadata": {"user_api_key_user_id": "alice"},
    })
}

fn total_spend(site: &Site) -> Value {
    site.root.get("/api/spend").ok()["total"].take()
}

#[test]
fn calls_that_share_an_id_each_count_once() {
    let site = Site::new();
    site.seat("alice", "advanced");
    let long_id = "r".repeat(250);
    let calls = [
        repeating("chatcmpl-7", "a", 0.25),
        repeating("chatcmpl-7", "b", 0.25),
        // A caller can repeat `litellm_call_id` too.
        repeating("chatcmpl-7", "b", 0.75),
        repeating(&long_id, "c", 1.0),
        repeating(&long_id, "d", 1.0),
    ];
    for call in &calls {
        has!(site.root.post(LOGS, call.clone()).ok(), {"recorded": 1});
    }
    has!(site.root.post(LOGS, json!(calls)).ok(), {"recorded": 0, "duplicates": 5, "rejected": []});
    has!(total_spend(&site), {"cost": 0.10, "events": 5});
}

#[test]
fn a_call_that_is_recorded_under_its_bare_id_is_not_counted_again() {
    let site = Site::new();
    site.seat("alice", "advanced");
    // As format 1 recorded a call: by its id and its end. An export dates one by its start.
    let earlier = json!({"events": [
        {"id": "old", "username": "alice", "cost": 0.02, "at": "2024-01-10T08:50:10Z"},
        {"id": "exported", "username": "alice", "cost": 0.02, "at": "2024-01-10T08:50:18Z", "source": "litellm"},
    ]});
    site.root.post(super::EVENTS, earlier).ok();
    let same = json!([repeating("old", "a", 10.5), repeating("exported", "b", 20.5)]);
    has!(site.root.post(LOGS, same).ok(), {"recorded": 0, "duplicates": 2, "rejected": []});

    // One event stands for one call, so a second in that very second is new, and so is a later one.
    let others =
        json!([repeating("old", "a", 10.5), repeating("old", "c", 10.75), repeating("old", "d", 90.0)]);
    has!(site.root.post(LOGS, others.clone()).ok(), {"recorded": 2, "duplicates": 1});
    has!(site.root.post(LOGS, others).ok(), {"recorded": 0, "duplicates": 3});
    has!(total_spend(&site), {"cost": 0.08});
}

#[test]
fn an_export_of_the_spend_logs_adds_only_the_calls_that_were_missed() {
    let site = Site::new();
    site.seat("alice", "advanced");
    let long_id = "r".repeat(250);
    site.root.post(LOGS, json!([repeating("seen", "a", 10.5), repeating(&long_id, "b", 10.5)])).ok();
    let row = |id: &str| {
        json!({
            "request_id": id, "call_type": "acompletion", "spend": 0.02, "user": "alice", "model": "llama",
            "startTime": "2024-01-10T08:50:08.500000Z",
        })
    };
    site.deck.write("logs.json", json!([row("seen"), row(&long_id), row("see"), row("missed")]).to_string());
    has!(site.deck.json(&["usage", "import", "logs.json", "--dry-run"]), {"recorded": 2, "duplicates": 2});
    has!(site.deck.json(&["usage", "import", "logs.json"]), {"recorded": 2, "duplicates": 2});
    has!(site.root.post(LOGS, repeating("missed", "c", 10.5)).ok(), {"recorded": 0, "duplicates": 1});
    has!(total_spend(&site), {"cost": 0.08});
}

#[test]
fn a_failure_counts_if_it_has_a_cost() {
    let site = Site::new();
    site.seat("alice", "advanced");
    let failure = |id: &str, cost: Value| {
        let mut call = repeating(id, id, 0.0);
        call["status"] = json!("failure");
        call["response_cost"] = cost;
        call
    };
    let calls =
        json!([failure("broken", json!(0.003)), failure("refused", json!(0.0)), failure("x", Value::Null)]);
    has!(site.root.post(LOGS, calls).ok(), {"recorded": 1, "skipped": 2});
    has!(total_spend(&site), {"cost": 0.003});
}

#[test]
fn an_event_has_the_model_and_tokens_with_cached_ones_apart() {
    let site = Site::new();
    let with_usage = |model: &str, usage: Value| {
        let mut call = repeating(model, "a", 0.0);
        call["model"] = json!(model);
        call["prompt_tokens"] = json!(1000);
        call["completion_tokens"] = json!(50);
        call["metadata"]["usage_object"] = usage;
        call
    };
    let both_names = json!({
        "prompt_tokens_details": {"cached_tokens": 700, "cache_creation_tokens": 200},
        "cache_read_input_tokens": 700, "cache_creation_input_tokens": 200,
    });
    let calls = json!([
        with_usage("claude", both_names),
        with_usage("gpt", json!({"prompt_tokens_details": {"cached_tokens": 600}}))
    ]);
    site.root.post(LOGS, calls).ok();
    has!(site.root.get("/api/spend?by=source&model=claude").ok(), {"rows": [{
        "source": "litellm", "inputTokens": 100, "outputTokens": 50, "cacheReadTokens": 700, "cacheWriteTokens": 200
    }]});
    has!(site.root.get("/api/spend?model=gpt").ok()["total"], {"inputTokens": 400, "cacheReadTokens": 600});

    // What a caller can write spoils neither the batch nor the call's own cost.
    let mut strange = with_usage("strange", json!("none"));
    strange["model"] = json!("m".repeat(20_000));
    strange["end_user"] = json!("u".repeat(20_000));
    strange["prompt_tokens"] = json!(-1);
    has!(site.root.post(LOGS, strange).ok(), {"recorded": 1});
    has!(total_spend(&site), {"cost": 0.06});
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

fn guard(site: &Site, call_id: &str, model: &str) -> Value {
    let owner = json!({"user_api_key_user_id": "alice"});
    let asked =
        json!({"input_type": "request", "litellm_call_id": call_id, "model": model, "request_data": owner});
    site.root.post(GUARDRAIL, asked).ok()
}

#[test]
fn the_guardrail_checks_the_models_tier() {
    let site = Site::new();
    site.seat("alice", "advanced");
    for (model, tier) in [("small", "everyday"), ("large", "strategic")] {
        site.deck.ok(&["prices", "set", model, "--input", "1", "--output", "1", "--tier", tier]);
    }
    assert_eq!(guard(&site, "a", "small")["action"], "NONE");
    assert_eq!(guard(&site, "a", "large")["blocked_reason"], "alice's plan does not include this model tier");
}

#[test]
fn the_guardrail_holds_its_estimate_for_each_call_until_its_log_entry() {
    let site = Site::new();
    site.seat("alice", "advanced");
    site.edit_catalog(|catalog| catalog["tenant"]["guardrail_estimate"] = json!("0.10"));
    let held = || site.root.get("/api/why/alice").ok()["held"].to_string();
    // The session has $0.40, and a caller who repeats a call's id gets no more for it.
    let rulings = ["a", "b", "c", "c", "c"].map(|call_id| text(&guard(&site, call_id, "any")["action"]));
    assert_eq!(rulings, ["NONE", "NONE", "NONE", "NONE", "BLOCKED"]);

    let mut failed = repeating("failed", "b", 0.0);
    failed["status"] = json!("failure");
    failed["response_cost"] = json!(0);
    let logs = json!([repeating("one", "a", 0.0), failed, repeating("two", "c", 0.0)]);
    has!(site.root.post(LOGS, logs).ok(), {"recorded": 2, "skipped": 1});
    assert_eq!(held(), "0.10");
}
