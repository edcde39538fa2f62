//! The routes' JSON, shared by the server, the remote client and `--json`.
//!
//! A field that a vendor's reference lacks is optional or has a default, so that the same types
//! read a real Informer's replies.

pub mod alerts;
pub mod billing;
pub mod catalog;
pub mod credits;
pub mod directory;
pub mod feed;
pub mod limits;
pub mod members;
mod operations;
pub mod reports;
mod schema;
pub mod seats;
pub mod usage;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

pub use operations::{Method, Operation, Origin, Reply, Request, RouteVisitor, each_operation};

use crate::domain::{Error, Result, text};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Success {
    pub success: bool,
}

impl Success {
    pub const YES: Self = Self { success: true };
}

/// A field of an update: left out keeps the value, and null clears it.
pub type Patch<T> = Option<Option<T>>;

fn patch<'de, T: Deserialize<'de>, D: Deserializer<'de>>(deserializer: D) -> Result<Patch<T>, D::Error> {
    Option::deserialize(deserializer).map(Some)
}

/// Reads a null as the type's default.
fn or_default<'de, T, D>(deserializer: D) -> Result<T, D::Error>
where
    T: Deserialize<'de> + Default,
    D: Deserializer<'de>,
{
    Option::deserialize(deserializer).map(Option::unwrap_or_default)
}

/// Reads any value, and names the field of one that is wrong.
pub fn decode<'de, T: DeserializeOwned, D: Deserializer<'de>>(source: D) -> Result<T> {
    serde_path_to_error::deserialize(source).map_err(|error| {
        let cause = Error::invalid(error.inner().to_string());
        if error.path().iter().next().is_some() { cause.about(error.path()) } else { cause }
    })
}

/// Escapes what JSON may carry raw but a terminal would obey, such as bidi overrides.
pub fn terminal_safe(json: String) -> String {
    let is_raw = |c: char| c >= '\x7f' && text::is_unsafe(c);
    if (json.is_ascii() && !json.contains('\x7f')) || !json.contains(is_raw) {
        return json;
    }
    json.chars().map(|c| if is_raw(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() }).collect()
}
