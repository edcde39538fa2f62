//! Writes a list that grows with the tenant an item at a time, so that it is never all in memory.

use axum::response::Response;
use serde::Serialize;
use serde_json::Value;

use super::json::Fields;
use super::spool::Spool;
use crate::domain::{Error, Result};

/// A reply of the shape `{…, "NAME": [ITEM, …]}`.
pub struct LongList {
    spool: Spool,
    is_empty: bool,
}

impl LongList {
    pub fn named(name: &'static str) -> Result<Self> {
        Self::within(&Fields::new(), name)
    }

    /// The list takes the place of this field of `reply`, whose others come first.
    pub fn within(reply: &impl Serialize, name: &'static str) -> Result<Self> {
        let Ok(Value::Object(fields)) = serde_json::to_value(reply) else {
            return Err(Error::storage("the reply cannot be written: it is not an object"));
        };
        let mut spool = Spool::default();
        spool.push_text("{")?;
        for (field, value) in fields.iter().filter(|(field, _)| *field != name) {
            spool.push_json(field)?;
            spool.push_text(":")?;
            spool.push_json(value)?;
            spool.push_text(",")?;
        }
        spool.push_json(&name)?;
        spool.push_text(":[")?;
        Ok(Self { spool, is_empty: true })
    }

    pub fn push(&mut self, item: &impl Serialize) -> Result<()> {
        if !self.is_empty {
            self.spool.push_text(",")?;
        }
        self.is_empty = false;
        self.spool.push_json(item)
    }

    pub fn into_response(mut self) -> Result<Response> {
        self.spool.push_text("]}")?;
        self.spool.into_response()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_list_of_any_length_is_whole() {
        for count in [0, 1, 300_000] {
            let numbers: Vec<u32> = (0..count).collect();
            let mut list = LongList::named("numbers").unwrap();
            numbers.iter().try_for_each(|number| list.push(number)).unwrap();
            let body =
                axum::body::to_bytes(list.into_response().unwrap().into_body(), usize::MAX).await.unwrap();
            assert_eq!(body, serde_json::json!({"numbers": numbers}).to_string());
        }
    }
}
