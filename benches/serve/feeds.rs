//! What arrives by itself: OpenTelemetry beside the API's own events, and SCIM's lookups at two sizes.

use opentelemetry_proto::tonic::collector::logs::v1::ExportLogsServiceRequest;
use opentelemetry_proto::tonic::common::v1::any_value::Value as Attribute;
use opentelemetry_proto::tonic::common::v1::{AnyValue, KeyValue};
use opentelemetry_proto::tonic::logs::v1::{LogRecord, ResourceLogs, ScopeLogs};
use opentelemetry_proto::tonic::resource::v1::Resource;
use prost::Message;
use serde_json::{Value, json};

use super::load::{self, request, typed_request};
use super::{BATCH, Bench, CONNECTIONS, compare, username};
use crate::support::Deck;
use crate::support::server::Server;

const FEW_PEOPLE: usize = 1000;
const MODEL: &str = "claude-sonnet-4-5";

pub fn run(people: usize) {
    let large = Company::provision(people);
    let small = Company::provision(FEW_PEOPLE);
    let lookups = people.div_ceil(10);
    for attribute in ["userName", "externalId", "emails[type eq \"work\"].value"] {
        compare(
            &format!("SCIM lookups by {attribute} among {people}"),
            &format!("among {FEW_PEOPLE}"),
            || (large.lookups(attribute, lookups), small.lookups(attribute, lookups)),
        );
    }
    let batches = people.div_ceil(2 * BATCH);
    for (encoding, encode) in [("x-protobuf", protobuf as Encoder), ("json", json_text)] {
        compare(&format!("OTLP calls as {encoding}, in batches of 1,000"), "/api/usage/events", || {
            (large.telemetry(encoding, encode, batches), large.events(batches))
        });
    }
    large.deck.ok(&["doctor"]);
}

/// A server whose people all have seats and have been provisioned.
struct Company {
    bench: Bench,
    deck: Deck,
    people: usize,
}

fn address(number: usize) -> String {
    format!("{}@example.com", username(number))
}

impl Company {
    fn provision(people: usize) -> Self {
        let deck = Deck::new();
        let roster: Vec<_> = (0..people).map(address).collect();
        deck.write("people.txt", roster.join("\n"));
        deck.ok(&["seats", "import", "people.txt", "--plan", "advanced", "--yes"]);
        let bench = Bench { token: deck.user_with_token("root", "superadmin"), server: Server::start(&deck) };
        let user = |name: &String| json!({"userName": name, "externalId": name, "emails": [{"type": "work", "value": name}]});
        bench.post(CONNECTIONS, roster.iter().map(|name| ("/scim/v2/Users".to_owned(), user(name))));
        Self { bench, deck, people }
    }

    fn anyone(&self) -> String {
        address(fastrand::usize(..self.people))
    }

    /// Lookups a second. They go one at a time, as a provider's do, so this is the inverse of their mean time.
    fn lookups(&self, attribute: &str, count: usize) -> f64 {
        let lookup = |_| {
            let filter = format!("{attribute} eq \"{}\"", self.anyone());
            let filter: String = url::form_urlencoded::byte_serialize(filter.as_bytes()).collect();
            request("GET", &format!("/scim/v2/Users?filter={filter}"), &self.bench.token, "")
        };
        let run = load::run(&self.bench.server.address, 1, (0..count).map(lookup).collect());
        assert!(run.json().all(|list| list["totalResults"] == 1));
        run.rate()
    }

    /// Calls a second, with the same person, model, tokens and cost as `telemetry` sends.
    fn events(&self, batches: usize) -> f64 {
        let event = |_| {
            json!({
                "id": format!("claude-code:{}", request_id()), "username": self.anyone(), "source": "claude-code",
                "model": MODEL, "cost": 0.000135, "inputTokens": 12, "outputTokens": 340, "cacheReadTokens": 18000,
                "cacheWriteTokens": 900,
            })
        };
        let batch = || json!({"events": (0..BATCH).map(event).collect::<Value>()});
        let run = self.bench.repeat(1, "/api/usage/events", batches, batch);
        assert!(run.json().all(|reply| reply["recorded"] == BATCH && reply["unattributed"] == 0));
        run.rate() * BATCH as f64
    }

    /// Calls a second.
    fn telemetry(&self, encoding: &str, encode: Encoder, batches: usize) -> f64 {
        let export = |_| {
            let body = encode((0..BATCH).map(|_| claude_code_call(&self.anyone())).collect());
            typed_request("/v1/logs", &self.bench.token, &format!("application/{encoding}"), &body)
        };
        let before = self.recorded();
        let run = load::run(&self.bench.server.address, 1, (0..batches).map(export).collect());
        assert_eq!(self.recorded() - before, (batches * BATCH) as u64);
        run.rate() * BATCH as f64
    }

    fn recorded(&self) -> u64 {
        let report =
            self.bench.server.client(&self.bench.token).get("/api/spend?by=source&from=2024-01-01").ok();
        report["total"]["events"].as_u64().unwrap()
    }
}

/// A log record's attributes.
type Call = Vec<(&'static str, Attribute)>;
type Encoder = fn(Vec<Call>) -> Vec<u8>;

fn request_id() -> String {
    format!("req_{:032x}", fastrand::u128(..))
}

fn text(value: &str) -> Attribute {
    Attribute::StringValue(value.to_owned())
}

/// With the attributes that are not read as well, since they must be decoded all the same.
fn claude_code_call(email: &str) -> Call {
    let any_id = || text(&format!("{:036x}", fastrand::u128(..)));
    vec![
        ("event.name", text("api_request")),
        ("event.timestamp", text(&jiff::Timestamp::now().to_string())),
        ("event.sequence", Attribute::IntValue(7)),
        ("user.email", text(email)),
        ("user.id", any_id()),
        ("user.account_uuid", any_id()),
        ("organization.id", any_id()),
        ("session.id", any_id()),
        ("prompt.id", any_id()),
        ("terminal.type", text("vscode")),
        ("request_id", text(&request_id())),
        ("model", text(MODEL)),
        ("input_tokens", Attribute::IntValue(12)),
        ("output_tokens", Attribute::IntValue(340)),
        ("cache_read_tokens", Attribute::IntValue(18_000)),
        ("cache_creation_tokens", Attribute::IntValue(900)),
        ("cost_usd", Attribute::DoubleValue(0.000135)),
        ("duration_ms", Attribute::IntValue(4200)),
    ]
}

fn protobuf(calls: Vec<Call>) -> Vec<u8> {
    let attribute = |(key, value): (&str, Attribute)| KeyValue {
        key: key.to_owned(),
        value: Some(AnyValue { value: Some(value) }),
        ..KeyValue::default()
    };
    let record = |call: Call| LogRecord {
        attributes: call.into_iter().map(attribute).collect(),
        ..LogRecord::default()
    };
    let resource = Resource {
        attributes: vec![attribute(("service.name", text("claude-code")))],
        ..Resource::default()
    };
    let scope_logs =
        vec![ScopeLogs { log_records: calls.into_iter().map(record).collect(), ..ScopeLogs::default() }];
    let resource_logs =
        vec![ResourceLogs { resource: Some(resource), scope_logs, ..ResourceLogs::default() }];
    ExportLogsServiceRequest { resource_logs }.encode_to_vec()
}

fn json_text(calls: Vec<Call>) -> Vec<u8> {
    let attribute = |(key, value): (&str, Attribute)| match value {
        Attribute::IntValue(number) => json!({"key": key, "value": {"intValue": number}}),
        Attribute::DoubleValue(number) => json!({"key": key, "value": {"doubleValue": number}}),
        Attribute::StringValue(text) => json!({"key": key, "value": {"stringValue": text}}),
        other => panic!("no call has {other:?}"),
    };
    let record = |call: Call| json!({"attributes": call.into_iter().map(attribute).collect::<Value>()});
    let resource = json!({"attributes": [attribute(("service.name", text("claude-code")))]});
    let scope_logs = json!([{"logRecords": calls.into_iter().map(record).collect::<Value>()}]);
    json!({"resourceLogs": [{"resource": resource, "scopeLogs": scope_logs}]}).to_string().into_bytes()
}
