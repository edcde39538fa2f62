//! Reads sums and differences from JSON. Unlike an amount that someone enters, they have no largest
//! size and may be below zero.

use rust_decimal::Decimal;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::amount::{Amount, Unit};

fn parse<U: Unit>(value: &Value) -> Result<Amount<U>, &'static str> {
    let digits = match value {
        Value::Number(number) => number.as_str(),
        Value::String(text) => text.trim(),
        _ => return Err("must be a number"),
    };
    let exact = digits.parse().or_else(|_| Decimal::from_scientific(digits));
    exact.map(Amount::rounded).map_err(|_| "must be a finite number")
}

pub fn amount<'de, U: Unit, D: Deserializer<'de>>(source: D) -> Result<Amount<U>, D::Error> {
    let value = Value::deserialize(source)?;
    parse(&value).map_err(D::Error::custom)
}

pub fn amounts<'de, U: Unit, D: Deserializer<'de>>(source: D) -> Result<Vec<Amount<U>>, D::Error> {
    let values = Vec::<Value>::deserialize(source)?;
    values.iter().map(|value| parse(value).map_err(D::Error::custom)).collect()
}
