//! OpenTelemetry's three routes, which record the model calls in what they are sent.

use serde_json::Value;

use crate::domain::directory::Permission;
use crate::domain::{Error, SourceName};
use crate::server::auth::Requirement;
use crate::server::body::BodyKind;
use crate::server::call::Call;
use crate::server::endpoint::Endpoint;
use crate::server::failure::Outcome;
use crate::server::otlp::encoding::Encoding;
use crate::server::otlp::{self, Calls, Signal};
use crate::service::Identity;
use crate::wire::Method::Post;
use crate::wire::usage::feeds::NoteDelivery;
use crate::wire::usage::{MAX_BATCH, RecordUsage};

pub fn endpoints() -> [Endpoint; 3] {
    let meter = Requirement::to_write(Permission::Meter);
    [
        Endpoint::task::<Value, Value, _>(
            (Post, "/v1/logs"),
            meter,
            "Record the model calls in OTLP logs, each once",
            |call, identity| export(Signal::Logs, call, identity),
        ),
        Endpoint::task::<Value, Value, _>(
            (Post, "/v1/traces"),
            meter,
            "Record the model calls in OTLP spans, each once",
            |call, identity| export(Signal::Traces, call, identity),
        ),
        Endpoint::task::<Value, Value, _>(
            (Post, "/v1/metrics"),
            meter,
            "Acknowledge OTLP metrics, which only repeat calls",
            |call, identity| export(Signal::Metrics, call, identity),
        ),
    ]
    .map(|endpoint| endpoint.with_body(BodyKind::Raw(otlp::LARGEST_BODY)))
}

async fn export(signal: Signal, mut call: Call, identity: Identity) -> Outcome {
    let calls = read(signal, &mut call, &identity).await?;
    let notes = calls.notes();
    let mut rejected: i64 = notes.iter().map(|note| i64::from(note.rejected)).sum();
    let mut first_error = notes.iter().find_map(|note| note.error.clone());

    // If a later batch fails, the sender's retry finds the earlier ones to be duplicates.
    let mut events = calls.events.into_iter().peekable();
    while events.peek().is_some() {
        let batch = RecordUsage { events: events.by_ref().take(MAX_BATCH).collect() };
        let recorded = call.run_unkeyed(&identity, batch).await?;
        rejected += recorded.rejected.len() as i64;
        first_error = first_error.or(recorded.rejected.into_iter().next().map(|rejection| rejection.error));
    }
    for note in notes {
        call.run_unkeyed(&identity, note).await?;
    }
    let rejection = first_error.map(|error| (rejected, error));
    Ok(otlp::success_response(signal, Encoding::of_reply(&call.headers), rejection))
}

/// A sender keeps quiet about a refusal, so a body that cannot be read is noted among the feeds.
async fn read(signal: Signal, call: &mut Call, identity: &Identity) -> Outcome<Calls> {
    let turn = call.app.decoders.acquire().await;
    let headers = call.headers.clone();
    let body = std::mem::take(&mut call.body);
    let reading = tokio::task::spawn_blocking(move || otlp::read_calls(signal, &headers, body));
    let calls = reading.await.map_err(|error| Error::storage(format!("an export was abandoned: {error}")))?;
    drop(turn);
    if let Err(failure) = &calls {
        let source = SourceName::new(otlp::OTHER_SENDERS);
        let note = NoteDelivery { source, rejected: 1, error: Some(failure.message().to_owned()) };
        // The sender must hear of its own fault, whatever becomes of the note.
        let _ = call.run_unkeyed(identity, note).await;
    }
    calls
}
