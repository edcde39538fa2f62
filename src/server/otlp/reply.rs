//! OTLP's replies, each in the encoding of its request.

use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use opentelemetry_proto::tonic::collector::logs::v1::{ExportLogsPartialSuccess, ExportLogsServiceResponse};
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTracePartialSuccess, ExportTraceServiceResponse,
};
use prost::Message;
use serde_json::json;

use super::{Encoding, Signal};
use crate::server::response::json_response;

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

fn protobuf_response(message: &impl Message) -> Response {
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

/// `rejection` is how many records were rejected, and why one of them was. Metrics never are.
pub fn success_response(signal: Signal, encoding: Encoding, rejection: Option<(i64, String)>) -> Response {
    let Some((rejected, error_message)) = rejection else {
        // Every signal's empty reply is the same.
        return match encoding {
            Encoding::Protobuf => protobuf_response(&ExportLogsServiceResponse::default()),
            Encoding::Json => json_response("{}".to_owned()),
        };
    };
    match (encoding, signal) {
        (Encoding::Json, _) => {
            let count = if signal == Signal::Traces { "rejectedSpans" } else { "rejectedLogRecords" };
            let partial = json!({count: rejected.to_string(), "errorMessage": error_message});
            json_response(json!({"partialSuccess": partial}).to_string())
        }
        (Encoding::Protobuf, Signal::Traces) => protobuf_response(&ExportTraceServiceResponse {
            partial_success: Some(ExportTracePartialSuccess { rejected_spans: rejected, error_message }),
        }),
        (Encoding::Protobuf, Signal::Logs | Signal::Metrics) => {
            protobuf_response(&ExportLogsServiceResponse {
                partial_success: Some(ExportLogsPartialSuccess {
                    rejected_log_records: rejected,
                    error_message,
                }),
            })
        }
    }
}
