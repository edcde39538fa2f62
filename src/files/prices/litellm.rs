//! LiteLLM's `model_prices_and_context_window.json`, which gives dollars for a single token.

use std::collections::BTreeSet;

use serde_json::Value;

use super::listing::{Listing, Object, RateKeys, model_price, token_count};
use crate::domain::Result;
use crate::domain::usage::prices::{LongPromptRates, ModelPrice, TokenRates};

const KEYS: RateKeys = RateKeys {
    input: "input_cost_per_token",
    output: "output_cost_per_token",
    cache_read: "cache_read_input_token_cost",
    cache_write: "cache_creation_input_token_cost",
    exponent: 6,
};

/// Entries that document or configure the file.
const NOT_MODELS: [&str; 2] = ["sample_spec", "fallback_generalizations"];

pub fn read(entries: &Object) -> Listing {
    let mut listing = Listing::default();
    for (name, entry) in entries {
        if let Some(entry) = entry.as_object()
            && !NOT_MODELS.contains(&name.as_str())
        {
            listing.add(name, price(name, &without_alias(entry, entries)));
        }
    }
    listing
}

/// The entry, with whatever it lacks taken from the model that it is an alias of.
fn without_alias(entry: &Object, entries: &Object) -> Object {
    let original = entry.get("alias_of").and_then(Value::as_str).and_then(|name| entries.get(name));
    let mut merged = original.and_then(Value::as_object).cloned().unwrap_or_default();
    merged.extend(entry.clone());
    merged
}

fn price(name: &str, entry: &Object) -> Result<Option<ModelPrice>> {
    let ranges = ranged_tiers(entry)?;
    let first_range = ranges.iter().find(|tier| tier.above_tokens == 0).map(|tier| tier.rates);
    let Some(rates) = first_range.or(KEYS.rates(entry)?) else { return Ok(None) };
    let mut long_prompts = suffixed_tiers(entry, rates)?;
    long_prompts.extend(ranges.into_iter().filter(|tier| tier.above_tokens > 0));
    model_price(name, rates, long_prompts).map(Some)
}

/// The tiers in `tiered_pricing`, each of which has a `range` of prompt lengths.
fn ranged_tiers(entry: &Object) -> Result<Vec<LongPromptRates>> {
    let Some(Value::Array(listed)) = entry.get("tiered_pricing") else { return Ok(Vec::new()) };
    let mut tiers = Vec::new();
    for tier in listed.iter().filter_map(Value::as_object) {
        if let Some(rates) = KEYS.rates(tier)? {
            let above_tokens = token_count(tier.get("range").and_then(|range| range.get(0)))?;
            tiers.push(LongPromptRates { above_tokens, rates });
        }
    }
    Ok(tiers)
}

/// The tiers in keys such as `input_cost_per_token_above_200k_tokens`.
fn suffixed_tiers(entry: &Object, base: TokenRates) -> Result<Vec<LongPromptRates>> {
    // xAI alone charges the higher rate for a prompt of exactly the threshold's length.
    let includes_threshold = entry.get("litellm_provider").and_then(Value::as_str) == Some("xai");
    let thresholds: BTreeSet<u32> = entry.keys().filter_map(|key| threshold_in_thousands(key)).collect();
    let mut tiers = Vec::new();
    let mut rates = base;
    for thousands in thresholds {
        rates = KEYS.overriding(rates, entry, &format!("_above_{thousands}k_tokens"))?;
        let above_tokens = (u64::from(thousands) * 1000).saturating_sub(u64::from(includes_threshold));
        tiers.push(LongPromptRates { above_tokens, rates });
    }
    Ok(tiers)
}

fn threshold_in_thousands(key: &str) -> Option<u32> {
    let (rate, threshold) = key.split_once("_above_")?;
    if rate != KEYS.input && rate != KEYS.output {
        return None;
    }
    threshold.strip_suffix("k_tokens")?.parse().ok()
}
