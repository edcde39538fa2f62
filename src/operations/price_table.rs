//! Looks a model up among the prices that operators have set and those that are built in.

use std::sync::LazyLock;

use serde::Deserialize;

use crate::domain::usage::prices::{DatedPrice, ModelPrice, PriceHistory, bare_name};
use crate::domain::{Error, Result};
use crate::store::Txn;

#[derive(Deserialize)]
struct PriceFile {
    prices: Vec<ModelPrice>,
}

/// Each with its bare name.
static BUILT_IN: LazyLock<Result<Vec<(String, ModelPrice)>>> = LazyLock::new(|| {
    let file: PriceFile = toml::from_str(include_str!("../../assets/prices.toml"))
        .map_err(|error| Error::storage(format!("the built-in prices cannot be read: {error}")))?;
    Ok(file.prices.into_iter().map(|price| (bare_name(price.model.as_str()), price)).collect())
});

fn built_in(is_wanted: impl Fn(&str) -> bool) -> Result<Vec<DatedPrice>> {
    let all = BUILT_IN.as_ref().map_err(Clone::clone)?;
    let wanted = all.iter().filter(|(name, _)| is_wanted(name));
    Ok(wanted.map(|(_, price)| DatedPrice { price: price.clone(), from: None }).collect())
}

pub fn history(txn: &Txn<'_>, model: &str) -> Result<PriceHistory> {
    let bare = bare_name(model);
    let mut prices = built_in(|name| name == bare)?;
    prices.extend(txn.stored_prices_of(&bare)?);
    Ok(PriceHistory::new(model, prices))
}

pub fn all(txn: &Txn<'_>) -> Result<Vec<DatedPrice>> {
    let mut prices = built_in(|_| true)?;
    prices.extend(txn.stored_prices()?);
    Ok(prices)
}
