use super::*;
use crate::domain::usage::prices::TokenRates;
use crate::files::testing::saved;

fn open(text: &str) -> Result<PriceFile> {
    read_prices(saved(text).path())
}

/// Each price as `model input/output/cache read/cache write`, then its tiers.
fn shown(file: &PriceFile) -> Vec<String> {
    let rates = |rates: TokenRates| {
        let cached = [rates.cache_read, rates.cache_write];
        let [read, write] = cached.map(|rate| rate.map_or("-".to_owned(), |rate| rate.to_string()));
        format!("{}/{}/{read}/{write}", rates.input, rates.output)
    };
    let line = |price: &ModelPrice| {
        let mut line = format!("{} {}", price.model, rates(price.rates));
        for tier in &price.long_prompts {
            line += &format!(" >{} {}", tier.above_tokens, rates(tier.rates));
        }
        line
    };
    file.prices.iter().map(line).collect()
}

#[test]
fn litellms_prices_for_one_token_become_exact_prices_for_a_million() {
    let file = open(
        r#"{
        "sample_spec": {"input_cost_per_token": 0.0, "output_cost_per_token": 0.0},
        "large": {"input_cost_per_token": 3e-06, "output_cost_per_token": 0.000015,
            "cache_read_input_token_cost": 2.9999999999999997e-07, "cache_creation_input_token_cost": 3.75e-6,
            "cache_creation_input_token_cost_above_1hr": 6e-6, "input_cost_per_token_batches": 1e-6,
            "input_cost_per_token_above_200k_tokens": 6e-6, "output_cost_per_token_above_200k_tokens": 2.25e-5,
            "input_cost_per_token_above_100k_tokens_priority": 9e-6},
        "tiny": {"input_cost_per_token": 1.875e-11, "output_cost_per_token": 0},
        "tiny-latest": {"alias_of": "tiny"},
        "xai/fast": {"litellm_provider": "xai", "input_cost_per_token": 1e-6, "output_cost_per_token": 2e-6,
            "input_cost_per_token_above_128k_tokens": 4e-6},
        "ranged": {"tiered_pricing": [
            {"range": [0, 32000.0], "input_cost_per_token": 1e-6, "output_cost_per_token": 5e-6},
            {"range": [32000.0, 128000.0], "input_cost_per_token": 2e-6, "output_cost_per_token": 9e-6}]},
        "unpriced": {"mode": "chat", "output_cost_per_token": 1e-6},
        "negative": {"input_cost_per_token": -1, "output_cost_per_token": 1e-6}
    }"#,
    )
    .unwrap();
    assert_eq!(file.format_name, "LiteLLM prices");
    let wanted = [
        "large 3.00/15.00/0.30/3.75 >200000 6.00/22.50/0.30/3.75",
        "tiny 0.00001875/0.00/-/-",
        "tiny-latest 0.00001875/0.00/-/-",
        "xai/fast 1.00/2.00/-/- >127999 4.00/2.00/-/-",
        "ranged 1.00/5.00/-/- >32000 2.00/9.00/-/-",
    ];
    assert_eq!(shown(&file), wanted);
    assert_eq!(file.notes[0], "Skipped 1 model with no price for input and output tokens.");
    assert!(file.notes[1].contains("negative: input_cost_per_token: must not be negative"));
}

#[test]
fn models_dev_gives_the_makers_price_or_else_the_commonest() {
    let file = open(
        r#"{
        "plan": {"models": {"claude-a": {"cost": {"input": 0, "output": 0}},
            "claude-b": {"cost": {"input": 0, "output": 0}}, "open": {"cost": {"input": 0, "output": 0}}}},
        "dear": {"models": {"claude-a": {"cost": {"input": 9, "output": 9}},
            "open": {"cost": {"input": 7, "output": 7}}}},
        "anthropic": {"models": {"claude-a": {"cost": {"input": 3, "output": 15, "cache_read": 0.3,
            "tiers": [{"tier": {"type": "context", "size": 272000}, "input": 6, "output": 22.5}],
            "context_over_200k": {"input": 6, "output": 22.5}}}}},
        "one": {"models": {"open": {"cost": {"input": 1, "output": 2}}, "local": {}}},
        "two": {"models": {"open": {"cost": {"input": 1, "output": 2}},
            "old": {"cost": {"input": 1, "output": 2, "context_over_200k": {"input": 2, "output": 4}}}}}
    }"#,
    )
    .unwrap();
    assert_eq!(file.format_name, "models.dev prices");
    let wanted = [
        "claude-a 3.00/15.00/0.30/- >272000 6.00/22.50/0.30/-",
        "old 1.00/2.00/-/- >200000 2.00/4.00/-/-",
        "open 1.00/2.00/-/-",
    ];
    assert_eq!(shown(&file), wanted);
    assert_eq!(file.notes[0], "Skipped 2 models with no price for input and output tokens.");
}

#[test]
fn what_is_not_a_price_list_is_refused() {
    for text in ["", "model,input\na,1\n", "[1]", "{}", r#"{"a": {"mode": "chat"}}"#, r#"{"a": {"#] {
        let message = open(text).unwrap_err().message;
        assert!(message.contains("is not a price list"), "{text}: {message}");
    }
}
