//! What models cost, for events that report only their tokens.

use std::cmp::Reverse;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Tokens;
use crate::domain::catalog::Tier;
use crate::domain::{Day, ModelName, UsageUsd, text};

/// Dollars for a million tokens of each kind. Cached tokens with no price of their own cost what input does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TokenRates {
    pub input: UsageUsd,
    pub output: UsageUsd,
    pub cache_read: Option<UsageUsd>,
    pub cache_write: Option<UsageUsd>,
}

/// The rates of a whole call whose prompt, cached tokens included, is longer than `above_tokens`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct LongPromptRates {
    pub above_tokens: u64,
    #[serde(flatten)]
    pub rates: TokenRates,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ModelPrice {
    pub model: ModelName,
    #[serde(flatten)]
    pub rates: TokenRates,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub long_prompts: Vec<LongPromptRates>,
    pub tier: Option<Tier>,
}

impl TokenRates {
    /// Rounded once, to nine places.
    fn cost_of(&self, tokens: Tokens) -> UsageUsd {
        let charged = [
            (tokens.input, self.input),
            (tokens.output, self.output),
            (tokens.cache_read, self.cache_read.unwrap_or(self.input)),
            (tokens.cache_write, self.cache_write.unwrap_or(self.input)),
        ];
        let mut per_million = Decimal::ZERO;
        for (count, rate) in charged {
            per_million = per_million.saturating_add(rate.decimal().saturating_mul(count.into()));
        }
        UsageUsd::rounded(per_million / Decimal::from(1_000_000))
    }
}

impl ModelPrice {
    pub fn is_for_same_model(&self, other: &Self) -> bool {
        text::fold(self.model.as_str()) == text::fold(other.model.as_str())
    }

    /// What one call costs.
    pub fn cost_of_call(&self, tokens: Tokens) -> UsageUsd {
        let prompt = (tokens.input + tokens.cache_read + tokens.cache_write).unsigned_abs();
        let passed = self.long_prompts.iter().filter(|long| prompt > long.above_tokens);
        let longest = passed.max_by_key(|long| long.above_tokens);
        longest.map_or(self.rates, |long| long.rates).cost_of(tokens)
    }

    /// What a total of many calls costs. It does not say how long any one prompt was.
    pub fn cost_of_total(&self, tokens: Tokens) -> UsageUsd {
        self.rates.cost_of(tokens)
    }
}

/// A row of the price table.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DatedPrice {
    #[serde(flatten)]
    pub price: ModelPrice,
    /// The first day that it applies to. A built-in price has none.
    pub from: Option<Day>,
}

/// A model's name without what gateways add to it: `openai/GPT-5.5-2026-04-23` becomes `gpt-5-5`.
pub fn bare_name(model: &str) -> String {
    let without_provider = model.rsplit('/').next().unwrap_or(model);
    let slug = text::slug(without_provider);
    let words: Vec<&str> = slug.split('-').collect();
    let is_digits =
        |word: &str, length| word.len() == length && word.bytes().all(|byte| byte.is_ascii_digit());
    let undated = match words.as_slice() {
        [name @ .., year, month, day] if is_digits(year, 4) && is_digits(month, 2) && is_digits(day, 2) => {
            name
        }
        [name @ .., date] if is_digits(date, 8) => name,
        name => name,
    };
    undated.join("-")
}

/// Every price that could be one model's: those that share its bare name.
#[derive(Debug, Clone)]
pub struct PriceHistory {
    model: String,
    prices: Vec<DatedPrice>,
}

impl PriceHistory {
    pub fn new(model: &str, prices: Vec<DatedPrice>) -> Self {
        Self { model: text::fold(model), prices }
    }

    /// The price in force on `day`. A model's first price also covers the days before it.
    pub fn on(&self, day: Day) -> Option<&ModelPrice> {
        let begun = self.prices.iter().filter(|dated| dated.from <= Some(day));
        let in_force = begun.max_by_key(|dated| (self.closeness(dated), dated.from));
        let first = || self.prices.iter().max_by_key(|dated| (self.closeness(dated), Reverse(dated.from)));
        in_force.or_else(first).map(|dated| &dated.price)
    }

    /// The tier on `day`. A reseller's price that has none takes that of the same model elsewhere.
    pub fn tier(&self, day: Day) -> Option<Tier> {
        let elsewhere = || self.prices.iter().rev().find_map(|dated| dated.price.tier);
        self.on(day)?.tier.or_else(elsewhere)
    }

    /// The very name is best. After it comes the plainest, which is the maker's and not a reseller's.
    fn closeness(&self, dated: &DatedPrice) -> (bool, Reverse<usize>) {
        let name = text::fold(dated.price.model.as_str());
        (name == self.model, Reverse(name.len()))
    }
}
