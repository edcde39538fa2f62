//! models.dev's `api.json`, which lists each provider's models in dollars for a million tokens.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde_json::Value;

use super::listing::{Listing, Object, RateKeys, model_price, token_count};
use crate::domain::usage::prices::{LongPromptRates, ModelPrice, TokenRates};
use crate::domain::{Result, text};

const KEYS: RateKeys = RateKeys {
    input: "input",
    output: "output",
    cache_read: "cache_read",
    cache_write: "cache_write",
    exponent: 0,
};

/// Each provider that makes models, and how their names begin. The file itself does not say.
const MAKERS: [(&str, &[&str]); 12] = [
    ("anthropic", &["claude"]),
    ("openai", &["gpt", "chatgpt", "codex", "o1", "o3", "o4", "text-embedding"]),
    ("google", &["gemini", "gemma"]),
    ("xai", &["grok"]),
    ("mistral", &["mistral", "ministral", "magistral", "codestral", "devstral", "pixtral"]),
    ("deepseek", &["deepseek"]),
    ("cohere", &["command"]),
    ("alibaba", &["qwen", "qwq"]),
    ("moonshotai", &["kimi"]),
    ("zai", &["glm"]),
    ("minimax", &["minimax"]),
    ("perplexity", &["sonar"]),
];

/// One provider's entry for a model.
struct Offer<'a> {
    provider: &'a str,
    name: &'a str,
    entry: &'a Value,
}

pub fn is_match(providers: &Object) -> bool {
    providers.values().any(|provider| provider.get("models").is_some_and(Value::is_object))
}

pub fn read(providers: &Object) -> Listing {
    let mut listing = Listing::default();
    for (name, offers) in offers_by_model(providers) {
        let from_maker = offers.iter().find(|offer| is_maker(offer.provider, &name)).map(price);
        let outcome = match from_maker {
            None | Some(Ok(None)) => commonest_price(&name, &offers, &mut listing),
            Some(outcome) => outcome,
        };
        listing.add(&name, outcome);
    }
    listing
}

fn offers_by_model(providers: &Object) -> BTreeMap<String, Vec<Offer<'_>>> {
    let mut offers: BTreeMap<String, Vec<Offer<'_>>> = BTreeMap::new();
    for (provider, details) in providers {
        let Some(Value::Object(models)) = details.get("models") else { continue };
        for (name, entry) in models {
            offers.entry(text::fold(name)).or_default().push(Offer { provider, name, entry });
        }
    }
    offers
}

fn maker_of(model: &str) -> Option<&'static str> {
    let makes_it = |families: &[&str]| families.iter().any(|family| model.starts_with(family));
    MAKERS.iter().find(|(_, families)| makes_it(families)).map(|(maker, _)| *maker)
}

fn is_maker(provider: &str, model: &str) -> bool {
    maker_of(model) == Some(provider)
}

/// The price that most providers ask, and the first in the file of those that tie.
fn commonest_price(model: &str, offers: &[Offer<'_>], listing: &mut Listing) -> Result<Option<ModelPrice>> {
    let mut prices = Vec::new();
    let mut fault = None;
    for offer in offers {
        match price(offer) {
            Ok(price) => prices.extend(price),
            Err(error) => fault = Some(error),
        }
    }
    // A provider that sells subscriptions lists other makers' models at zero, which is not their price.
    let is_paid_elsewhere = maker_of(model).is_some() && !model.ends_with("free");
    if is_paid_elsewhere || !prices.iter().all(is_free) {
        prices.retain(|price| !is_free(price));
    }
    let votes = |price: &ModelPrice| prices.iter().filter(|other| other.rates == price.rates).count();
    let Some(commonest) = prices.iter().min_by_key(|price| Reverse(votes(price))) else {
        return fault.map_or(Ok(None), Err);
    };
    if votes(commonest) < prices.len() {
        listing.resold += 1;
    }
    Ok(Some(commonest.clone()))
}

fn is_free(price: &ModelPrice) -> bool {
    price.rates.input.is_zero() && price.rates.output.is_zero()
}

fn price(offer: &Offer<'_>) -> Result<Option<ModelPrice>> {
    let Some(Value::Object(cost)) = offer.entry.get("cost") else { return Ok(None) };
    let Some(rates) = KEYS.rates(cost)? else { return Ok(None) };
    model_price(offer.name, rates, long_prompts(cost, rates)?).map(Some)
}

fn long_prompts(cost: &Object, base: TokenRates) -> Result<Vec<LongPromptRates>> {
    let mut tiers = Vec::new();
    if let Some(Value::Array(listed)) = cost.get("tiers") {
        for tier in listed.iter().filter_map(Value::as_object) {
            let above_tokens = token_count(tier.get("tier").and_then(|limit| limit.get("size")))?;
            tiers.push(LongPromptRates { above_tokens, rates: KEYS.overriding(base, tier, "")? });
        }
    }
    // The older key repeats the first tier, under a name that may give the wrong threshold.
    if tiers.is_empty()
        && let Some(Value::Object(tier)) = cost.get("context_over_200k")
    {
        tiers.push(LongPromptRates { above_tokens: 200_000, rates: KEYS.overriding(base, tier, "")? });
    }
    Ok(tiers)
}
