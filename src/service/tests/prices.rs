//! Pricing the events that report only their tokens.

use super::ledger::funded;
use super::*;

/// Records a call of alice's, and gives what it cost.
fn cost_of(sandbox: &Sandbox, mut call: Value) -> String {
    call["username"] = json!("alice");
    let before = sandbox.run::<GetSpend>(json!({}))["total"]["cost"].to_string();
    sandbox.record(call);
    let after = sandbox.run::<GetSpend>(json!({}))["total"]["cost"].to_string();
    let dollars = |text: String| text.parse::<crate::domain::UsageUsd>().unwrap();
    (dollars(after) - dollars(before)).to_string()
}

fn set_price(sandbox: &Sandbox, model: &str, input: u32, output: u32) -> Value {
    sandbox.run::<SetPrices>(json!({"prices": [{"model": model, "input": input, "output": output}]}))
}

#[test]
fn each_kind_of_token_has_its_rate_and_a_stated_cost_wins() {
    let sandbox = funded();
    let call = |model: &str| json!({"model": model, "inputTokens": 1000, "outputTokens": 200, "cacheReadTokens": 50_000, "cacheWriteTokens": 400});
    // 1,000 x 3 + 200 x 15 + 50,000 x 0.30 + 400 x 3.75 millionths.
    for spelling in ["claude-sonnet-4-6", "anthropic/Claude-Sonnet-4.6", "claude-sonnet-4-6-20260217"] {
        assert_eq!(cost_of(&sandbox, call(spelling)), "0.0225");
    }
    let mut stated = call("claude-sonnet-4-6");
    stated["cost"] = json!(0);
    assert_eq!(cost_of(&sandbox, stated), "0.00");
}

#[test]
fn a_prompt_over_the_threshold_reprices_the_whole_call() {
    let sandbox = funded();
    let call = |input| json!({"model": "gpt-5.5", "inputTokens": input, "outputTokens": 1000});
    // At 5 and 30, then at 10 and 45.
    assert_eq!(cost_of(&sandbox, call(272_000)), "1.39");
    assert_eq!(cost_of(&sandbox, call(272_001)), "2.76501");
}

#[test]
fn an_event_costs_what_its_model_did_on_its_day() {
    let sandbox = funded();
    set_price(&sandbox, "house", 1, 0);
    sandbox.wait_until("2026-03-05T09:00:00Z");
    set_price(&sandbox, "HOUSE", 2, 0);
    set_price(&sandbox, "claude-haiku-4-5", 7, 0);
    let call = |model: &str, day: &str| json!({"model": model, "inputTokens": 1_000_000, "at": format!("2026-03-{day}")});
    let costs = [
        ("house", "01"),
        ("house", "04"),
        ("house", "05"),
        ("claude-haiku-4-5", "04"),
        ("claude-haiku-4-5", "05"),
    ]
    .map(|(model, day)| cost_of(&sandbox, call(model, day)));
    assert_eq!(costs, ["1.00", "1.00", "2.00", "1.00", "7.00"]);
    assert_has(&set_price(&sandbox, "claude-haiku-4-5", 7, 0), json!({"changed": 0, "unchanged": 1}));
}

#[test]
fn an_unknown_model_raises_one_alert_and_is_priced_when_it_gets_a_price() {
    let sandbox = funded();
    let call = |id: &str| json!({"id": id, "username": "alice", "model": "Mystery", "outputTokens": 100_000});
    for id in ["a", "b"] {
        record_all(&sandbox, json!([call(id)]));
    }
    assert_eq!(sandbox.alerts("unpriced_model"), ["mystery open"]);
    assert_has(&sandbox.run::<ListPrices>(json!({})), json!({"unpriced": ["Mystery"]}));

    sandbox.wait_until("2026-03-03T09:00:00Z");
    assert_has(&set_price(&sandbox, "mystery", 1, 2), json!({"pricedEvents": 2, "cost": 0.4}));
    assert_eq!(sandbox.alerts("unpriced_model"), ["mystery resolved"]);
    assert_has(&sandbox.budget("alice"), json!({"weeklyUsed": 0.4}));
    assert_has(&sandbox.balance(), json!({"used": 40}));
    assert_has(&record_all(&sandbox, json!([call("a")])), json!({"duplicates": 1}));
    assert_has(&sandbox.run::<GetSpend>(json!({}))["total"], json!({"events": 2, "outputTokens": 200_000}));
}

#[test]
fn a_reservation_may_name_its_model_in_place_of_a_tier() {
    let sandbox = funded();
    let reserve = |model: &str| {
        sandbox.ask::<Reserve>(json!({"id": model, "username": "alice", "cost": "0.01", "model": model}))
    };
    assert!(reserve("claude-opus-5-5").unwrap_err().message.contains("model tier"));
    assert!(reserve("claude-sonnet-5-5").is_ok());
    assert!(reserve("unheard-of").is_ok());
}
