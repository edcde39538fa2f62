//! Reads a record's attributes, whichever type a sender gave them. No error repeats a value.

use std::borrow::Cow;

use opentelemetry_proto::tonic::common::v1::KeyValue;
use opentelemetry_proto::tonic::common::v1::any_value::Value;

use crate::domain::{Error, Result, UsageUsd};

#[derive(Debug, Clone, Copy, Default)]
pub struct Attributes<'a>(pub &'a [KeyValue]);

impl<'a> Attributes<'a> {
    fn value(self, key: &str) -> Option<&'a Value> {
        self.0.iter().find(|attribute| attribute.key == key)?.value.as_ref()?.value.as_ref()
    }

    /// Empty text counts as left out.
    pub fn text(self, key: &str) -> Option<&'a str> {
        match self.value(key)? {
            Value::StringValue(text) => Some(text.trim()).filter(|text| !text.is_empty()),
            _ => None,
        }
    }

    pub fn first_text(self, keys: &[&str]) -> Option<&'a str> {
        keys.iter().find_map(|key| self.text(key))
    }

    /// Text, or a number's digits.
    pub fn written(self, key: &str) -> Option<Cow<'a, str>> {
        match self.value(key)? {
            Value::IntValue(number) => Some(number.to_string().into()),
            Value::DoubleValue(number) => Some(number.to_string().into()),
            _ => self.text(key).map(Cow::from),
        }
    }

    pub fn count(self, key: &str) -> Result<Option<u64>> {
        let count = match self.value(key) {
            Some(Value::IntValue(number)) => Some(u64::try_from(*number).ok()),
            _ => self.written(key).map(|digits| digits.parse().ok()),
        };
        let wrong = || Error::invalid(format!("{key}: must be a whole number, and not negative"));
        count.map(|count| count.ok_or_else(wrong)).transpose()
    }

    pub fn first_count(self, keys: &[&str]) -> Result<Option<u64>> {
        keys.iter().find_map(|key| self.count(key).transpose()).transpose()
    }

    pub fn dollars(self, key: &str) -> Result<Option<UsageUsd>> {
        let wrong = |_| Error::invalid(format!("{key}: must be an amount of dollars, and not negative"));
        self.written(key).map(|digits| digits.parse().map_err(wrong)).transpose()
    }
}
