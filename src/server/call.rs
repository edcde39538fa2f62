//! A request whose body has arrived, as a route's handler sees it.

use std::sync::Arc;

use axum::http::HeaderMap;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::app::App;
use super::failure::Outcome;
use super::json::{self, Fields};
use crate::domain::{Result, text};
use crate::service::{Caller, Identity};
use crate::wire::{self, Operation};

pub struct Call {
    pub app: Arc<App>,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
    /// The fields in the path, and for a GET those in the query.
    pub url_fields: Fields,
}

impl Call {
    /// Decodes the body and the URL's fields together. Where both give a field, the URL's counts.
    pub fn input<T: DeserializeOwned>(&mut self) -> Outcome<T> {
        // Tracking which field is wrong is slow, so only a body that has failed is read that way.
        if self.url_fields.is_empty()
            && self.body.starts_with(b"{")
            && let Ok(input) = serde_json::from_slice(&self.body)
        {
            return Ok(input);
        }
        let mut fields = json::parse_object(&self.body)?;
        fields.append(&mut self.url_fields);
        Ok(wire::decode(Value::Object(fields))?)
    }

    /// Runs an operation in the name of the token's user.
    pub async fn run<O: Operation>(&self, identity: &Identity, operation: O) -> Result<O::Reply> {
        let idempotency_key = if O::ROUTE.writes() { self.idempotency_key()? } else { None };
        self.app.service.run_as(&Caller { idempotency_key, ..identity.caller() }, operation).await
    }

    /// The same, for one of several operations that a request leads to. They cannot share its key.
    pub async fn run_unkeyed<O: Operation>(&self, identity: &Identity, operation: O) -> Result<O::Reply> {
        self.app.service.run_as(&identity.caller(), operation).await
    }

    fn idempotency_key(&self) -> Result<Option<String>> {
        let Some(header) = self.headers.get("idempotency-key") else { return Ok(None) };
        let header = String::from_utf8_lossy(header.as_bytes());
        let key = text::checked(&header).map_err(|error| error.about("Idempotency-Key"))?;
        Ok(Some(key.to_owned()))
    }
}
