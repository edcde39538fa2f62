//! Batches of usage, in which a bad event is rejected alone and the rest are recorded.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::domain::usage::UsageEvent;
use crate::domain::{Error, Result, within};
use crate::server::endpoint::Call;
use crate::server::failure::{Failure, Outcome};
use crate::server::json;
use crate::service::Identity;
use crate::wire;
use crate::wire::usage::{MAX_BATCH, RecordUsage, Rejection, UsageRecorded};

/// The entries of a batch that could be read, and those that could not.
pub struct Batch<T> {
    pub sound: Vec<T>,
    pub rejected: Vec<Rejection>,
}

impl<T: DeserializeOwned> Batch<T> {
    pub fn read(field: &str, entries: &[&RawValue]) -> Result<Self> {
        within(&format!("the length of {field}"), entries.len(), 0..=MAX_BATCH)?;
        let mut batch = Self { sound: Vec::with_capacity(entries.len()), rejected: Vec::new() };
        for entry in entries {
            // Tracking the path is slow, so it is left to a second reading of what failed.
            match serde_json::from_str(entry.get()) {
                Ok(sound) if entry.get().starts_with('{') => batch.sound.push(sound),
                _ => batch.read_slowly(serde_json::from_str(entry.get())),
            }
        }
        Ok(batch)
    }

    fn read_slowly(&mut self, entry: serde_json::Result<Value>) {
        let read = match &entry {
            Ok(object @ Value::Object(_)) => wire::decode(object),
            Ok(_) => Err(Error::invalid("must be a JSON object")),
            Err(error) => Err(Error::invalid(error.to_string())),
        };
        let id = entry.ok().and_then(|entry| entry.get("id")?.as_str().map(str::to_owned));
        match read {
            Ok(sound) => self.sound.push(sound),
            Err(error) => self.rejected.push(Rejection { id, error: error.message }),
        }
    }
}

impl Batch<UsageEvent> {
    pub async fn record(self, call: &Call, who: &Identity) -> Result<UsageRecorded> {
        let mut outcome = UsageRecorded { rejected: self.rejected, ..UsageRecorded::default() };
        outcome.absorb(call.run(who, RecordUsage { events: self.sound }).await?);
        Ok(outcome)
    }
}

pub async fn record(call: Call, who: Identity) -> Outcome {
    let batch = Batch::read("events", &entries(&call.body)?)?;
    json::encode(&batch.record(&call, &who).await?)
}

fn entries(body: &[u8]) -> Outcome<Vec<&RawValue>> {
    #[derive(Deserialize)]
    struct Envelope<'a> {
        #[serde(borrow)]
        events: Vec<&'a RawValue>,
    }
    match serde_json::from_slice(body) {
        Ok(Envelope { events }) if body.trim_ascii_start().starts_with(b"{") => Ok(events),
        _ => {
            json::object(body).and(Err(Failure::malformed("events: must be given once, as a list of events")))
        }
    }
}
