//! Reads another vendor's JSON leniently, a field at a time. What is missing, null or unreadable is `None`.

use std::borrow::Cow;
use std::str::FromStr;

use serde_json::Value;

use crate::domain::{BilledUsd, Time, UsageUsd, text};

#[derive(Debug, Clone, Copy)]
pub struct Lenient<'a>(pub &'a Value);

impl<'a> Lenient<'a> {
    pub fn at(self, field: &str) -> Self {
        Self(&self.0[field])
    }

    pub fn has(self, field: &str) -> bool {
        self.0.get(field).is_some()
    }

    /// The items of a field that is a list.
    pub fn each(self, field: &str) -> impl Iterator<Item = Self> + use<'a> {
        self.0[field].as_array().into_iter().flatten().map(Self)
    }

    fn scalar_text(self) -> Option<Cow<'a, str>> {
        match self.0 {
            Value::String(string) => Some(text::printable(string)),
            Value::Number(number) => Some(number.as_str().into()),
            Value::Bool(flag) => Some(flag.to_string().into()),
            _ => None,
        }
    }

    pub fn parse<T: FromStr>(self) -> Option<T> {
        self.scalar_text()?.parse().ok()
    }

    pub fn get<T: FromStr>(self, field: &str) -> Option<T> {
        self.at(field).parse()
    }

    /// Blank text counts as missing.
    pub fn text(self, field: &str) -> Option<String> {
        self.get::<String>(field).filter(|text| !text.trim().is_empty())
    }

    /// To the cent, as a server that counts in floats may send `287.70000000000005`.
    pub fn money(self, field: &str) -> Option<BilledUsd> {
        self.get(field)
            .or_else(|| self.get::<UsageUsd>(field).map(|dollars| BilledUsd::rounded(dollars.decimal())))
    }

    pub fn unix_time(self, field: &str) -> Option<Time> {
        self.get(field).map(Time::from_unix)
    }
}
