//! Collects the prices that a list gives, and counts the models that it leaves unpriced.

use std::collections::HashSet;

use serde_json::{Map, Value};

use crate::domain::usage::prices::{LongPromptRates, ModelPrice, TokenRates};
use crate::domain::{Error, Result, UsageUsd, text};

pub type Object = Map<String, Value>;

/// How a list spells its four rates, and in what unit.
pub struct RateKeys {
    pub input: &'static str,
    pub output: &'static str,
    pub cache_read: &'static str,
    pub cache_write: &'static str,
    /// The power of ten that turns one of its rates into dollars for a million tokens.
    pub exponent: i32,
}

impl RateKeys {
    /// The rates in `entry`, or `None` if it lacks the input or the output rate: missing is not free.
    pub fn rates(&self, entry: &Object) -> Result<Option<TokenRates>> {
        let Some(input) = self.rate(entry, self.input, "")? else { return Ok(None) };
        let Some(output) = self.rate(entry, self.output, "")? else { return Ok(None) };
        let cache_read = self.rate(entry, self.cache_read, "")?;
        let cache_write = self.rate(entry, self.cache_write, "")?;
        Ok(Some(TokenRates { input, output, cache_read, cache_write }))
    }

    /// The rates whose keys end in `suffix`. One that is not given stays as it is in `base`.
    pub fn overriding(&self, base: TokenRates, entry: &Object, suffix: &str) -> Result<TokenRates> {
        Ok(TokenRates {
            input: self.rate(entry, self.input, suffix)?.unwrap_or(base.input),
            output: self.rate(entry, self.output, suffix)?.unwrap_or(base.output),
            cache_read: self.rate(entry, self.cache_read, suffix)?.or(base.cache_read),
            cache_write: self.rate(entry, self.cache_write, suffix)?.or(base.cache_write),
        })
    }

    fn rate(&self, entry: &Object, name: &str, suffix: &str) -> Result<Option<UsageUsd>> {
        let key = format!("{name}{suffix}");
        let number = match entry.get(&key) {
            None | Some(Value::Null) => return Ok(None),
            Some(Value::Number(number)) => number.as_str(),
            Some(Value::String(text)) => text,
            Some(_) => return Err(Error::invalid("must be a number").about(key)),
        };
        shifted(number, self.exponent).map(Some).map_err(|error| error.about(key))
    }
}

/// `number` times ten to the `exponent`. Moving the exponent in the text rounds only once, at the end.
fn shifted(number: &str, exponent: i32) -> Result<UsageUsd> {
    number.parse::<UsageUsd>()?;
    let (digits, own_exponent) = number.trim().split_once(['e', 'E']).unwrap_or((number.trim(), "0"));
    let own_exponent: i32 = own_exponent.parse().unwrap_or(0);
    format!("{digits}e{}", own_exponent.saturating_add(exponent)).parse()
}

/// A count of tokens, which Python's writers may spell as `32000.0`.
pub fn token_count(value: Option<&Value>) -> Result<u64> {
    let number = value.and_then(Value::as_number).map_or("", |number| number.as_str());
    let whole = number.strip_suffix(".0").unwrap_or(number);
    whole.parse().map_err(|_| Error::invalid("a tier does not say from how many tokens it applies"))
}

pub fn model_price(
    name: &str,
    rates: TokenRates,
    mut long_prompts: Vec<LongPromptRates>,
) -> Result<ModelPrice> {
    long_prompts.sort_by_key(|tier| tier.above_tokens);
    long_prompts.dedup_by_key(|tier| tier.above_tokens);
    Ok(ModelPrice { model: name.parse()?, rates, long_prompts, tier: None })
}

#[derive(Default)]
pub struct Listing {
    pub prices: Vec<ModelPrice>,
    /// The folded names in `prices`.
    names: HashSet<String>,
    unpriced: usize,
    faults: Vec<String>,
    /// How many models took their price from a provider that does not make them.
    pub resold: usize,
}

impl Listing {
    /// Adds what reading one model's entry gave. Of two names that differ only in case, the first stands.
    pub fn add(&mut self, name: &str, outcome: Result<Option<ModelPrice>>) {
        match outcome {
            Ok(Some(price)) => {
                if self.names.insert(text::fold(price.model.as_str())) {
                    self.prices.push(price);
                }
            }
            Ok(None) => self.unpriced += 1,
            Err(error) => self.faults.push(text::printable(&error.about(name).message).into_owned()),
        }
    }

    pub fn first_fault(&self) -> Option<&str> {
        self.faults.first().map(String::as_str)
    }

    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.unpriced > 0 {
            let models = text::count(self.unpriced, "model");
            notes.push(format!("Skipped {models} with no price for input and output tokens."));
        }
        if let Some(fault) = self.first_fault() {
            let models = text::count(self.faults.len(), "model");
            notes.push(format!("Skipped {models} whose price cannot be read ({fault})."));
        }
        if self.resold > 0 {
            let models = text::count(self.resold, "model");
            notes.push(format!("Took the providers' commonest price for {models} with none from the maker."));
        }
        notes
    }
}
