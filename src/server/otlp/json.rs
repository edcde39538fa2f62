//! Reads OTLP's JSON into the protocol's types, leaving out what says nothing of a call.
//!
//! The types' own deserializers fail a whole body for one bad record, and quote the text that they
//! refuse, which may be a prompt.

use opentelemetry_proto::tonic::collector::logs::v1::ExportLogsServiceRequest;
use opentelemetry_proto::tonic::collector::metrics::v1::ExportMetricsServiceRequest;
use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::common::v1::{AnyValue, InstrumentationScope, KeyValue, any_value};
use opentelemetry_proto::tonic::logs::v1::{LogRecord, ResourceLogs, ScopeLogs};
use opentelemetry_proto::tonic::metrics::v1::ResourceMetrics;
use opentelemetry_proto::tonic::resource::v1::Resource;
use opentelemetry_proto::tonic::trace::v1::{ResourceSpans, ScopeSpans, Span};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::body::ensure_few_parts;
use super::calls::Calls;
use super::tools::Sender;
use crate::server::failure::{Failure, Outcome};

/// A list that may be null or left out.
type List<T> = Option<Vec<T>>;

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Export<'a> {
    #[serde(borrow)]
    resource_logs: List<FromResource<'a>>,
    resource_spans: List<FromResource<'a>>,
    resource_metrics: List<FromResource<'a>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct FromResource<'a> {
    #[serde(borrow)]
    resource: Option<JsonResource<'a>>,
    scope_logs: List<FromScope<'a>>,
    scope_spans: List<FromScope<'a>>,
}

#[derive(Deserialize)]
struct JsonResource<'a> {
    #[serde(borrow)]
    attributes: List<Attribute<'a>>,
}

#[derive(Deserialize)]
struct FromScope<'a> {
    scope: Option<JsonScope>,
    #[serde(borrow, rename = "logRecords", alias = "spans")]
    records: List<&'a RawValue>,
}

#[derive(Deserialize)]
struct JsonScope {
    name: Option<String>,
}

/// A log record or a span.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Record<'a> {
    #[serde(borrow)]
    attributes: List<Attribute<'a>>,
    body: Option<JsonValue<'a>>,
    event_name: Option<String>,
    name: Option<String>,
    trace_id: Option<String>,
    span_id: Option<String>,
    time_unix_nano: Option<&'a RawValue>,
    observed_time_unix_nano: Option<&'a RawValue>,
    start_time_unix_nano: Option<&'a RawValue>,
    end_time_unix_nano: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct Attribute<'a> {
    key: Option<String>,
    #[serde(borrow)]
    value: Option<JsonValue<'a>>,
}

/// A number may come as a string, so each is read from its own text.
#[derive(Deserialize)]
struct JsonValue<'a> {
    #[serde(borrow, rename = "stringValue")]
    string: Option<&'a RawValue>,
    #[serde(rename = "intValue")]
    int: Option<&'a RawValue>,
    #[serde(rename = "doubleValue")]
    double: Option<&'a RawValue>,
}

pub fn logs(body: &[u8], calls: &mut Calls) -> Outcome<ExportLogsServiceRequest> {
    let mut request = ExportLogsServiceRequest::default();
    for from_resource in parse(body)?.resource_logs.unwrap_or_default() {
        let resource = from_resource.resource.map(Resource::from);
        let mut scope_logs = Vec::new();
        for from_scope in from_resource.scope_logs.unwrap_or_default() {
            let (scope, log_records) = from_scope.read(resource.as_ref(), calls, Record::into_log);
            scope_logs.push(ScopeLogs { scope, log_records, ..ScopeLogs::default() });
        }
        request.resource_logs.push(ResourceLogs { resource, scope_logs, ..ResourceLogs::default() });
    }
    Ok(request)
}

pub fn traces(body: &[u8], calls: &mut Calls) -> Outcome<ExportTraceServiceRequest> {
    let mut request = ExportTraceServiceRequest::default();
    for from_resource in parse(body)?.resource_spans.unwrap_or_default() {
        let resource = from_resource.resource.map(Resource::from);
        let mut scope_spans = Vec::new();
        for from_scope in from_resource.scope_spans.unwrap_or_default() {
            let (scope, spans) = from_scope.read(resource.as_ref(), calls, Record::into_span);
            scope_spans.push(ScopeSpans { scope, spans, ..ScopeSpans::default() });
        }
        request.resource_spans.push(ResourceSpans { resource, scope_spans, ..ResourceSpans::default() });
    }
    Ok(request)
}

/// Of metrics, only who sent them is read.
pub fn metrics(body: &[u8]) -> Outcome<ExportMetricsServiceRequest> {
    let senders = parse(body)?.resource_metrics.unwrap_or_default().into_iter().map(|from_resource| {
        ResourceMetrics { resource: from_resource.resource.map(Resource::from), ..ResourceMetrics::default() }
    });
    Ok(ExportMetricsServiceRequest { resource_metrics: senders.collect() })
}

fn parse(body: &[u8]) -> Outcome<Export<'_>> {
    match body.trim_ascii_start().first() {
        None => return Ok(Export::default()),
        Some(b'{') => {}
        Some(_) => return Err(Failure::malformed("body: must be a JSON object")),
    }
    // An attribute has two of each, and about as many parts in protobuf.
    ensure_few_parts(body.iter().filter(|byte| matches!(byte, b'{' | b',')).count())?;
    serde_json::from_slice(body).map_err(|error| {
        let place = format!("line {}, column {}", error.line(), error.column());
        Failure::malformed(format!("body: is not OTLP's JSON at {place}"))
    })
}

impl<'a> FromScope<'a> {
    /// Gives the scope and its records. Those that cannot be read are rejected in `calls`.
    fn read<T>(
        self,
        resource: Option<&Resource>,
        calls: &mut Calls,
        convert: fn(Record<'a>) -> Option<T>,
    ) -> (Option<InstrumentationScope>, Vec<T>) {
        let name = self.scope.and_then(|scope| scope.name);
        let scope = name.map(|name| InstrumentationScope { name, ..InstrumentationScope::default() });
        let source = Sender::new(resource, scope.as_ref()).source();
        let mut records = Vec::new();
        for json in self.records.unwrap_or_default() {
            let record = Some(json.get()).filter(|json| json.starts_with('{'));
            match record.and_then(|json| serde_json::from_str(json).ok()).and_then(convert) {
                Some(record) => records.push(record),
                None => calls.reject(source, "a record is not in OTLP's JSON form".to_owned()),
            }
        }
        (scope, records)
    }
}

impl Record<'_> {
    fn into_log(self) -> Option<LogRecord> {
        Some(LogRecord {
            time_unix_nano: nanoseconds(self.time_unix_nano)?,
            observed_time_unix_nano: nanoseconds(self.observed_time_unix_nano)?,
            body: self.body.map(AnyValue::from),
            attributes: key_values(self.attributes),
            event_name: self.event_name.unwrap_or_default(),
            ..LogRecord::default()
        })
    }

    fn into_span(self) -> Option<Span> {
        Some(Span {
            trace_id: id_bytes(self.trace_id),
            span_id: id_bytes(self.span_id),
            name: self.name.unwrap_or_default(),
            start_time_unix_nano: nanoseconds(self.start_time_unix_nano)?,
            end_time_unix_nano: nanoseconds(self.end_time_unix_nano)?,
            attributes: key_values(self.attributes),
            ..Span::default()
        })
    }
}

/// An id that is not in hex, as protobuf's own JSON gives it, tells spans apart just as well.
fn id_bytes(id: Option<String>) -> Vec<u8> {
    let id = id.unwrap_or_default();
    hex::decode(&id).unwrap_or_else(|_| id.into_bytes())
}

fn digits(number: &RawValue) -> &str {
    number.get().trim_matches('"')
}

fn nanoseconds(time: Option<&RawValue>) -> Option<u64> {
    let Some(digits) = time.map(digits) else { return Some(0) };
    // JavaScript writes a number this large with an exponent.
    digits.parse().ok().or_else(|| digits.parse::<f64>().ok().map(|time| time as u64))
}

fn key_values(attributes: List<Attribute<'_>>) -> Vec<KeyValue> {
    let key_value = |Attribute { key, value }| KeyValue {
        key: key.unwrap_or_default(),
        value: value.map(AnyValue::from),
        ..KeyValue::default()
    };
    attributes.unwrap_or_default().into_iter().map(key_value).collect()
}

impl From<JsonResource<'_>> for Resource {
    fn from(resource: JsonResource<'_>) -> Self {
        Self { attributes: key_values(resource.attributes), ..Self::default() }
    }
}

/// A number that cannot be read stays text, and so loses its record only if a call needs it. A prompt
/// that was shortened in the middle of a character is dropped, for the same reason.
impl From<JsonValue<'_>> for AnyValue {
    fn from(json: JsonValue<'_>) -> Self {
        use any_value::Value::{DoubleValue, IntValue, StringValue};
        let value = if let Some(digits) = json.int.map(digits) {
            Some(digits.parse().map_or_else(|_| StringValue(digits.to_owned()), IntValue))
        } else if let Some(digits) = json.double.map(digits) {
            Some(digits.parse().map_or_else(|_| StringValue(digits.to_owned()), DoubleValue))
        } else {
            json.string.and_then(|string| serde_json::from_str(string.get()).ok()).map(StringValue)
        };
        Self { value }
    }
}
