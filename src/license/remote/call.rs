//! Describes one HTTP request, and makes one from any row of the table of operations.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;

use crate::domain::{Error, Result};
use crate::wire::{Method, Request};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

#[derive(Debug, Clone, PartialEq)]
pub struct Call {
    pub method: Method,
    /// Already percent-encoded.
    pub path: String,
    pub query: Vec<(String, String)>,
    pub body: Option<Value>,
    pub idempotency_key: Option<String>,
}

impl Call {
    pub fn new(method: Method, path: impl Into<String>) -> Self {
        Self { method, path: path.into(), query: Vec::new(), body: None, idempotency_key: None }
    }

    pub fn get(path: impl Into<String>) -> Self {
        Self::new(Method::Get, path)
    }

    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.query.push((name.to_owned(), value.to_string()));
        self
    }

    pub fn of(request: &Request) -> Result<Self> {
        let route = request.route();
        let Ok(Value::Object(mut fields)) = serde_json::to_value(request) else {
            return Err(Error::invalid(format!("{} cannot be written as JSON", route.name)));
        };
        let mut segments = Vec::new();
        for segment in route.path.split('/') {
            match segment.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
                Some(field) => {
                    let value = fields.shift_remove(field).unwrap_or_default();
                    segments.push(path_segment(&url_text(value))?);
                }
                None => segments.push(segment.to_owned()),
            }
        }
        let mut call = Self::new(route.method, segments.join("/"));
        if route.method == Method::Get {
            fields.retain(|_, value| !value.is_null());
            call.query = fields.into_iter().map(|(name, value)| (name, url_text(value))).collect();
        } else if !fields.is_empty() {
            call.body = Some(fields.into());
        }
        Ok(call)
    }
}

fn url_text(value: Value) -> String {
    match value {
        Value::String(text) => text,
        other => other.to_string(),
    }
}

/// Encodes a name as one segment of a path. URLs read dots alone as steps, even when they are encoded.
pub fn path_segment(name: &str) -> Result<String> {
    if matches!(name, "." | "..") {
        return Err(Error::invalid(format!("\"{name}\" cannot be named in a URL")));
    }
    Ok(utf8_percent_encode(name, ESCAPED).to_string())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::domain::{SeatId, Username};
    use crate::wire::credits::PreviewProration;
    use crate::wire::directory::RemoveUser;
    use crate::wire::seats::changes::UpdateSeat;

    #[test]
    fn a_name_stays_one_segment_of_the_path() {
        let remove = |name| Call::of(&RemoveUser { username: Username::new(name) }.into());
        let call = remove("../zoë?a#b%").unwrap();
        assert_eq!((call.path.as_str(), call.body), ("/api/users/..%2Fzo%C3%AB%3Fa%23b%25", None));
        assert!(remove("..").is_err());
    }

    #[test]
    fn other_fields_are_the_body_or_the_query() {
        let free =
            UpdateSeat { id: SeatId::new("s-1"), username: Some(None), plan_id: None, expected_total: None };
        let call = Call::of(&free.into()).unwrap();
        assert_eq!((call.path.as_str(), call.body), ("/api/ai-seats/s-1", Some(json!({"username": null}))));
        let call = Call::of(&PreviewProration { pack_slug: "a b".to_owned() }.into()).unwrap();
        assert_eq!(call, Call::get("/api/usage/subscription/proration-preview").with("packSlug", "a b"));
    }
}
