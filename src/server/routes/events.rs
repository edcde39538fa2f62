//! Takes batches of usage events. A bad event is rejected alone, and the rest are recorded.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::domain::catalog::DEFAULT_SOURCE;
use crate::domain::usage::UsageEvent;
use crate::domain::{Result, SourceName, within};
use crate::server::call::Call;
use crate::server::failure::{Failure, Outcome};
use crate::server::json;
use crate::service::Identity;
use crate::wire;
use crate::wire::usage::feeds::NoteDelivery;
use crate::wire::usage::{MAX_BATCH, RecordUsage, Rejection, UsageRecorded};

/// The entries of a batch that could be read, and those that could not.
pub struct Batch<T> {
    pub valid: Vec<T>,
    pub rejected: Vec<Rejection>,
}

impl<T: DeserializeOwned> Batch<T> {
    pub fn parse(field: &str, entries: &[&RawValue]) -> Result<Self> {
        within(&format!("the length of {field}"), entries.len(), 0..=MAX_BATCH)?;
        let mut batch = Self { valid: Vec::with_capacity(entries.len()), rejected: Vec::new() };
        for entry in entries {
            match parse_entry(entry.get()) {
                Ok(parsed) => batch.valid.push(parsed),
                Err(rejection) => batch.rejected.push(rejection),
            }
        }
        Ok(batch)
    }
}

fn parse_entry<T: DeserializeOwned>(entry: &str) -> Result<T, Rejection> {
    // Serde would also read a struct from an array.
    if entry.starts_with('{')
        && let Ok(parsed) = serde_json::from_str(entry)
    {
        return Ok(parsed);
    }
    // Tracking which field is wrong is slow, so only an entry that has failed is read that way.
    let value: Value =
        serde_json::from_str(entry).map_err(|error| Rejection { id: None, error: error.to_string() })?;
    if !value.is_object() {
        return Err(Rejection { id: None, error: "must be a JSON object".to_owned() });
    }
    let id = value["id"].as_str().map(str::to_owned);
    wire::decode(&value).map_err(|error| Rejection { id, error: error.message })
}

impl Batch<UsageEvent> {
    /// What could not be read is noted against the feed `source`.
    pub async fn record(self, source: &str, call: &Call, identity: &Identity) -> Result<UsageRecorded> {
        let unread = self.rejected.first().map(|first| NoteDelivery {
            source: SourceName::new(source),
            rejected: self.rejected.len() as u32,
            error: Some(first.error.clone()),
        });
        let mut outcome = UsageRecorded { rejected: self.rejected, ..UsageRecorded::default() };
        outcome.absorb(call.run(identity, RecordUsage { events: self.valid }).await?);
        if let Some(note) = unread {
            call.run_unkeyed(identity, note).await?;
        }
        Ok(outcome)
    }
}

pub async fn record(call: Call, identity: Identity) -> Outcome {
    let batch = Batch::<UsageEvent>::parse("events", &entries(&call.body)?)?;
    let source = batch.valid.first().map_or(DEFAULT_SOURCE, UsageEvent::source_name).to_owned();
    json::reply(&batch.record(&source, &call, &identity).await?)
}

fn entries(body: &[u8]) -> Outcome<Vec<&RawValue>> {
    #[derive(Deserialize)]
    struct Envelope<'a> {
        #[serde(borrow)]
        events: Vec<&'a RawValue>,
    }
    if body.trim_ascii_start().starts_with(b"{")
        && let Ok(Envelope { events }) = serde_json::from_slice(body)
    {
        return Ok(events);
    }
    // A body that is not even a JSON object has an error of its own.
    json::parse_object(body)?;
    Err(Failure::malformed("events: must be given once, as a list of events"))
}
