//! Turns the records that stand for model calls into usage events, each under an id that a retry repeats.

use std::collections::BTreeMap;

use opentelemetry_proto::tonic::collector::logs::v1::ExportLogsServiceRequest;
use opentelemetry_proto::tonic::collector::metrics::v1::ExportMetricsServiceRequest;
use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::common::v1::any_value::Value;
use opentelemetry_proto::tonic::logs::v1::LogRecord;
use opentelemetry_proto::tonic::trace::v1::Span;
use sha2::{Digest, Sha256};

use super::attributes::Attributes;
use super::tools::{self, Amounts, OTHER_SENDERS, Sender, Tool};
use crate::domain::usage::UsageEvent;
use crate::domain::{EntityId, EventId, Result, SourceName, Time, Username};
use crate::wire::usage::feeds::NoteDelivery;

const NANOSECONDS: u64 = 1_000_000_000;
const PERSON_KEYS: [&str; 3] = ["user.email", "enduser.id", "user.name"];
const CALL_ID_KEYS: [&str; 4] = ["request_id", "gen_ai.response.id", "client_request_id", "log.record.uid"];
/// With the time, the person and the amounts, these tell apart calls that have no id.
const TELLING_KEYS: [&str; 5] =
    ["session.id", "conversation.id", "event.timestamp", "event.sequence", "model"];

/// What an export holds.
#[derive(Debug, Default)]
pub struct Calls {
    pub events: Vec<UsageEvent>,
    /// Each source that it came from, with the records that could not be read.
    deliveries: BTreeMap<&'static str, NoteDelivery>,
}

impl Calls {
    pub(super) fn add_logs(&mut self, request: &ExportLogsServiceRequest) {
        for from_resource in &request.resource_logs {
            for from_scope in &from_resource.scope_logs {
                let sender = Sender::new(from_resource.resource.as_ref(), from_scope.scope.as_ref());
                self.hear(sender);
                for record in &from_scope.log_records {
                    if let Some(tool) = calling_tool(record, sender) {
                        self.add(tool.source(), logged_call(tool, record, sender));
                    }
                }
            }
        }
    }

    pub(super) fn add_spans(&mut self, request: &ExportTraceServiceRequest) {
        for from_resource in &request.resource_spans {
            for from_scope in &from_resource.scope_spans {
                let sender = Sender::new(from_resource.resource.as_ref(), from_scope.scope.as_ref());
                self.hear(sender);
                for span in from_scope.spans.iter().filter(|span| is_call(span, sender)) {
                    self.add(OTHER_SENDERS, spanned_call(span, sender));
                }
            }
        }
    }

    /// Metrics are sums, which cannot be matched to calls. They only show that a tool is set up.
    pub(super) fn add_metrics(&mut self, request: &ExportMetricsServiceRequest) {
        for from_resource in &request.resource_metrics {
            self.hear(Sender::new(from_resource.resource.as_ref(), None));
        }
    }

    fn delivery(&mut self, source: &'static str) -> &mut NoteDelivery {
        let unremarkable = || NoteDelivery { source: SourceName::new(source), rejected: 0, error: None };
        self.deliveries.entry(source).or_insert_with(unremarkable)
    }

    fn hear(&mut self, sender: Sender<'_>) {
        if let Some(tool) = sender.tool {
            self.delivery(tool.source());
        }
    }

    pub(super) fn reject(&mut self, source: &'static str, error: String) {
        let delivery = self.delivery(source);
        delivery.rejected += 1;
        delivery.error.get_or_insert(error);
    }

    fn add(&mut self, source: &'static str, call: Result<Option<UsageEvent>>) {
        match call {
            Ok(event) => self.events.extend(event),
            Err(error) => self.reject(source, error.message),
        }
    }

    /// What the feeds would not learn from the events alone.
    pub fn notes(&self) -> Vec<NoteDelivery> {
        let has_events = |source| self.events.iter().any(|event| event.source.as_ref() == Some(source));
        let deliveries = self.deliveries.values();
        deliveries
            .filter(|delivery| delivery.rejected > 0 || !has_events(&delivery.source))
            .cloned()
            .collect()
    }
}

/// Senders put an event's name in an attribute, in its own field, or in the body.
fn calling_tool(record: &LogRecord, sender: Sender<'_>) -> Option<Tool> {
    let attributes = Attributes(&record.attributes);
    let body = match record.body.as_ref().and_then(|body| body.value.as_ref()) {
        Some(Value::StringValue(text)) => Some(text.as_str()),
        _ => None,
    };
    let names = [attributes.text("event.name"), Some(record.event_name.as_str()), body];
    names.into_iter().flatten().find_map(|name| Tool::of_call(name, attributes, sender.tool))
}

fn logged_call(tool: Tool, record: &LogRecord, sender: Sender<'_>) -> Result<Option<UsageEvent>> {
    let attributes = Attributes(&record.attributes);
    let amounts = tool.amounts(attributes)?;
    if amounts.is_empty() {
        return Ok(None);
    }
    // A record's own `user.id` is Claude Code's random one for the installation, and names nobody.
    let username = person(attributes, sender).or_else(|| name_in(sender.resource, &["user.id"]));
    let stamp = attributes.text("event.timestamp").and_then(|stamp| stamp.parse().ok());
    let nanoseconds = first_time([record.time_unix_nano, record.observed_time_unix_nano]);
    let given_id = attributes.first_text(&CALL_ID_KEYS);
    let id = given_id.and_then(|id| format!("{}:{id}", tool.source()).parse().ok()).unwrap_or_else(|| {
        let mut facts =
            TELLING_KEYS.map(|key| attributes.written(key).unwrap_or_default().into_owned()).to_vec();
        facts.push(given_id.unwrap_or_default().to_owned());
        facts.push(username.as_ref().map(|name| name.key().to_string()).unwrap_or_default());
        // A collector on the way may stamp a record anew, so its times count only if it has no other.
        facts.extend(nanoseconds.filter(|_| stamp.is_none()).map(|time| time.to_string()));
        hashed_id(tool.source(), &facts, &amounts)
    });
    Ok(Some(UsageEvent {
        username,
        at: stamp.or(nanoseconds.map(to_time)),
        model: attributes.text("model").and_then(|model| model.parse().ok()),
        ..event(id, tool.source(), &amounts)
    }))
}

fn is_call(span: &Span, sender: Sender<'_>) -> bool {
    let repeats_a_log = sender.tool.is_some() || Tool::named(&span.name).is_some();
    !repeats_a_log && tools::is_inference(Attributes(&span.attributes))
}

fn spanned_call(span: &Span, sender: Sender<'_>) -> Result<Option<UsageEvent>> {
    let attributes = Attributes(&span.attributes);
    let amounts = tools::span_amounts(attributes)?;
    if amounts.is_empty() {
        return Ok(None);
    }
    // Two layers may each make a span of one response. Some providers give several responses one id, which
    // the amounts in the hash tell apart.
    let facts = match attributes.text("gen_ai.response.id") {
        Some(response_id) => vec![response_id.to_owned()],
        None => {
            vec![hex::encode(&span.trace_id), hex::encode(&span.span_id), span.end_time_unix_nano.to_string()]
        }
    };
    let model = attributes.first_text(&["gen_ai.response.model", "gen_ai.request.model"]);
    let app: Option<EntityId> = sender.service().and_then(|service| service.parse().ok());
    let user_id = || name_in(attributes, &["user.id"]).or_else(|| name_in(sender.resource, &["user.id"]));
    Ok(Some(UsageEvent {
        username: person(attributes, sender).or_else(user_id),
        at: first_time([span.end_time_unix_nano, span.start_time_unix_nano]).map(to_time),
        model: model.and_then(|model| model.parse().ok()),
        entity_type: app.as_ref().map(|_| EntityId::new("app")),
        entity_id: app,
        ..event(hashed_id(OTHER_SENDERS, &facts, &amounts), OTHER_SENDERS, &amounts)
    }))
}

fn event(id: EventId, source: &str, amounts: &Amounts) -> UsageEvent {
    UsageEvent {
        source: Some(SourceName::new(source)),
        cost: amounts.cost,
        input_tokens: amounts.input,
        output_tokens: amounts.output,
        cache_read_tokens: amounts.cache_read,
        cache_write_tokens: amounts.cache_write,
        ..UsageEvent::new(id)
    }
}

fn person(record: Attributes<'_>, sender: Sender<'_>) -> Option<Username> {
    name_in(record, &PERSON_KEYS).or_else(|| name_in(sender.resource, &PERSON_KEYS))
}

/// A name that cannot be one is left out, so that the call's cost is not lost with it.
fn name_in(attributes: Attributes<'_>, keys: &[&str]) -> Option<Username> {
    keys.iter().find_map(|key| attributes.text(key)?.parse().ok())
}

/// A time of zero is one that was not given.
fn first_time(nanoseconds: [u64; 2]) -> Option<u64> {
    nanoseconds.into_iter().find(|&time| time > 0)
}

fn to_time(nanoseconds: u64) -> Time {
    Time::from_unix((nanoseconds / NANOSECONDS) as i64)
}

/// The ledger keeps these ids, so a change to what is hashed would count a retry across an upgrade twice.
fn hashed_id(source: &str, facts: &[String], amounts: &Amounts) -> EventId {
    let mut hasher = Sha256::new();
    for fact in facts {
        hasher.update((fact.len() as u64).to_le_bytes());
        hasher.update(fact);
    }
    let prompt = [amounts.input, amounts.cache_read, amounts.cache_write].into_iter().flatten();
    hasher.update(prompt.fold(0, u64::saturating_add).to_le_bytes());
    hasher.update(amounts.output.unwrap_or(0).to_le_bytes());
    EventId::new(format!("{source}:{}", hex::encode(&hasher.finalize()[..16])))
}
