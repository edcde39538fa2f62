//! OTLP/HTTP: reads what OpenTelemetry's exporters send, and finds the model calls in it.
//!
//! A body is inflated and decoded into the protocol's own types by `body` and `json`. `calls` then
//! picks the records that stand for a call, by what `tools` knows of each sender.

mod attributes;
mod body;
mod calls;
pub mod encoding;
mod json;
mod reply;
#[cfg(test)]
mod tests;
mod tools;

use axum::http::HeaderMap;
use opentelemetry_proto::tonic::collector::logs::v1::ExportLogsServiceRequest;
use opentelemetry_proto::tonic::collector::metrics::v1::ExportMetricsServiceRequest;
use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;

pub use self::body::LARGEST_BODY;
pub use self::calls::Calls;
use self::encoding::Encoding;
pub use self::reply::success_response;
pub use self::tools::OTHER_SENDERS;
use super::failure::Outcome;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    Logs,
    Traces,
    Metrics,
}

/// Blocks for as long as a large body takes to read.
pub fn read_calls(signal: Signal, headers: &HeaderMap, body: Vec<u8>) -> Outcome<Calls> {
    let encoding = body::required_encoding(headers)?;
    let body = body::inflated(headers, body)?;
    let mut calls = Calls::default();
    match (signal, encoding) {
        (Signal::Logs, Encoding::Protobuf) => {
            calls.add_logs(&body::decode::<ExportLogsServiceRequest>(&body)?)
        }
        (Signal::Traces, Encoding::Protobuf) => {
            calls.add_spans(&body::decode::<ExportTraceServiceRequest>(&body)?);
        }
        (Signal::Metrics, Encoding::Protobuf) => {
            calls.add_metrics(&body::decode::<ExportMetricsServiceRequest>(&body)?);
        }
        (Signal::Logs, Encoding::Json) => {
            let request = json::logs(&body, &mut calls)?;
            calls.add_logs(&request);
        }
        (Signal::Traces, Encoding::Json) => {
            let request = json::traces(&body, &mut calls)?;
            calls.add_spans(&request);
        }
        (Signal::Metrics, Encoding::Json) => calls.add_metrics(&json::metrics(&body)?),
    }
    Ok(calls)
}
