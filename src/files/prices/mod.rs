//! Reads published lists of model prices: LiteLLM's price file, and models.dev's `api.json`.

mod listing;
mod litellm;
mod models_dev;
#[cfg(test)]
mod tests;

use std::path::Path;

use serde_json::Value;

use super::decode::TextFile;
use super::source::{Source, blame};
use crate::domain::usage::prices::ModelPrice;
use crate::domain::{Error, Result};

/// Both lists are a few megabytes, and are parsed whole.
const MAX_PRICE_FILE: u64 = 32 << 20;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PriceFile {
    pub format_name: &'static str,
    /// One for each model.
    pub prices: Vec<ModelPrice>,
    /// What was skipped or chosen, as sentences.
    pub notes: Vec<String>,
}

/// Reads a price list, whose content says which it is. `-` is standard input.
pub fn read_prices(path: &Path) -> Result<PriceFile> {
    read(path).map_err(|error| blame(path, error))
}

fn read(path: &Path) -> Result<PriceFile> {
    let source = Source::open(path, MAX_PRICE_FILE)?;
    let text = TextFile::detect(source)?.read().read_to_end()?;
    let document = serde_json::from_str(&text).map_err(|error| not_a_price_list(&error.to_string()))?;
    let Value::Object(entries) = document else {
        return Err(not_a_price_list("it is not a JSON object"));
    };
    let (format_name, listing) = if models_dev::is_match(&entries) {
        ("models.dev prices", models_dev::read(&entries))
    } else {
        ("LiteLLM prices", litellm::read(&entries))
    };
    let notes = listing.notes();
    if listing.prices.is_empty() {
        let cause = listing.first_fault().unwrap_or("no model in it has an input and an output price");
        return Err(not_a_price_list(cause));
    }
    Ok(PriceFile { format_name, prices: listing.prices, notes })
}

fn not_a_price_list(cause: &str) -> Error {
    Error::invalid(format!(
        "is not a price list ({cause}); give LiteLLM's model_prices_and_context_window.json or models.dev's api.json"
    ))
}
