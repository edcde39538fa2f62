//! Makes an HTTP response of JSON text.

use axum::http::HeaderValue;
use axum::http::header::CONTENT_TYPE;
use axum::response::Response;

use crate::wire;

pub fn json_response(json: String) -> Response {
    let mut response = Response::new(wire::terminal_safe(json).into());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}
