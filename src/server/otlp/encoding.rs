//! OTLP's two encodings, and the body of an error in each.

use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, HeaderName, StatusCode};
use axum::response::{IntoResponse, Response};
use prost::Message;
use serde_json::json;

use crate::server::response::json_response;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Protobuf,
    Json,
}

impl Encoding {
    pub fn stated(headers: &HeaderMap) -> Option<Self> {
        let content_type = header(headers, CONTENT_TYPE);
        match content_type.split(';').next().unwrap_or_default().trim() {
            "application/x-protobuf" | "application/protobuf" => Some(Self::Protobuf),
            "application/json" => Some(Self::Json),
            _ => None,
        }
    }

    /// The request's own, or else the one that a person can read.
    pub fn of_reply(headers: &HeaderMap) -> Self {
        Self::stated(headers).unwrap_or(Self::Json)
    }
}

pub fn header(headers: &HeaderMap, name: HeaderName) -> String {
    headers
        .get(name)
        .map(|value| String::from_utf8_lossy(value.as_bytes()).to_lowercase())
        .unwrap_or_default()
}

/// `google.rpc.Status`, which the protocol's crate does not carry.
#[derive(Message)]
struct Status {
    #[prost(int32, tag = "1")]
    code: i32,
    #[prost(string, tag = "2")]
    message: String,
}

/// gRPC's number for the same kind of error.
fn rpc_code(status: StatusCode) -> i32 {
    match status {
        StatusCode::REQUEST_TIMEOUT => 4,
        StatusCode::NOT_FOUND => 5,
        StatusCode::FORBIDDEN => 7,
        StatusCode::PAYLOAD_TOO_LARGE => 8,
        StatusCode::METHOD_NOT_ALLOWED => 12,
        StatusCode::SERVICE_UNAVAILABLE => 14,
        StatusCode::UNAUTHORIZED => 16,
        _ => 3,
    }
}

pub fn protobuf_response(message: &impl Message) -> Response {
    ([(CONTENT_TYPE, "application/x-protobuf")], message.encode_to_vec()).into_response()
}

/// The body of an error.
pub fn status_response(encoding: Encoding, status: StatusCode, message: &str) -> Response {
    let code = rpc_code(status);
    match encoding {
        Encoding::Protobuf => protobuf_response(&Status { code, message: message.to_owned() }),
        Encoding::Json => json_response(json!({"code": code, "message": message}).to_string()),
    }
}
