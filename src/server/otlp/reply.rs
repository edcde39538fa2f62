//! OTLP's replies, each in the encoding of its request.

use axum::response::Response;
use opentelemetry_proto::tonic::collector::logs::v1::{ExportLogsPartialSuccess, ExportLogsServiceResponse};
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTracePartialSuccess, ExportTraceServiceResponse,
};
use serde_json::json;

use super::Signal;
use super::encoding::{Encoding, protobuf_response};
use crate::server::response::json_response;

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
