//! SCIM's own messages: lists, errors, and the documents that describe the server.

pub mod discovery;

use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;
use serde_json::{Value, json};

use super::response::json_response;
use crate::domain::directory::scim::ScimType;

pub const BASE_PATH: &str = "/scim/v2";

pub fn response(body: &Value) -> Response {
    let mut response = json_response(body.to_string());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/scim+json"));
    response
}

pub fn list_response(resources: Vec<Value>, start_index: i64, total: i64) -> Response {
    let mut list = json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
        "totalResults": total,
        "startIndex": start_index,
        "itemsPerPage": resources.len(),
    });
    list["Resources"] = resources.into();
    response(&list)
}

pub fn error_response(status: StatusCode, scim_type: Option<ScimType>, detail: &str) -> Response {
    let mut error = json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"],
        "status": status.as_str(),
        "detail": detail,
    });
    if let Some(scim_type) = scim_type {
        error["scimType"] = json!(scim_type);
    }
    response(&error)
}
