//! Turns the calls that LiteLLM's `generic_api` logger posts into usage events.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use super::caller::choose_name;
use crate::domain::usage::UsageEvent;
use crate::domain::usage::litellm::{self, LiveCall};
use crate::domain::{Error, ErrorKind, HoldId, Result, SourceName, Time, UsageUsd, Username, text};
use crate::server::call::Call;
use crate::server::failure::{Failure, Outcome};
use crate::server::json;
use crate::server::routes::events::Batch;
use crate::service::{Identity, View};
use crate::wire::limits::ReleaseHold;
use crate::wire::usage::{Rejection, UsageRecorded};

/// Every field that is read below. The rest of a body, with its prompts, is dropped as it arrives.
pub const FIELDS: &[&str] = &[
    "id",
    "litellm_call_id",
    "status",
    "response_cost",
    "startTime",
    "endTime",
    "model",
    "prompt_tokens",
    "completion_tokens",
    "end_user",
    "metadata",
    "user_api_key_user_id",
    "user_api_key_user_email",
    "user_api_key_end_user_id",
    "usage_object",
    "prompt_tokens_details",
    "cached_tokens",
    "cache_creation_tokens",
    "cache_read_input_tokens",
    "cache_creation_input_tokens",
];

/// The model and the tokens are read leniently, so that a strange one does not lose the call's cost.
#[derive(Deserialize, ToSchema)]
pub struct LoggedCall {
    /// The provider's id for its response. Several calls may have the same.
    id: String,
    litellm_call_id: Option<String>,
    status: Option<String>,
    response_cost: Option<UsageUsd>,
    /// Unix seconds.
    #[serde(default, rename = "startTime")]
    #[schema(value_type = Option<f64>)]
    start_time: Value,
    /// Unix seconds.
    #[serde(rename = "endTime")]
    end_time: Option<f64>,
    #[serde(default)]
    #[schema(value_type = Option<String>)]
    model: Value,
    /// Cached tokens are among these.
    #[serde(default)]
    #[schema(value_type = Option<u64>)]
    prompt_tokens: Value,
    #[serde(default)]
    #[schema(value_type = Option<u64>)]
    completion_tokens: Value,
    end_user: Option<String>,
    metadata: Option<CallMetadata>,
}

#[derive(Deserialize, ToSchema)]
struct CallMetadata {
    user_api_key_user_id: Option<String>,
    user_api_key_user_email: Option<String>,
    user_api_key_end_user_id: Option<String>,
    /// The provider's own count of tokens, which says how many were cached.
    #[serde(default)]
    #[schema(value_type = Option<Object>)]
    usage_object: Value,
}

#[derive(Serialize, ToSchema)]
pub struct LogsRecorded {
    #[serde(flatten)]
    usage: UsageRecorded,
    /// Calls that failed and cost nothing.
    skipped: usize,
}

pub async fn record(call: Call, identity: Identity) -> Outcome {
    let mut logged = Batch::<LoggedCall>::parse("the batch", &entries(&call.body)?)?;
    let failed: Vec<LoggedCall> = logged.valid.extract_if(.., |call| call.failed_at_no_cost()).collect();
    let skipped = failed.len();
    let work = call.app.service.read(move |view| work_for(view, logged, &failed)).await?;
    let mut usage = work.events.record(litellm::SOURCE, &call, &identity).await?;
    usage.duplicates += work.known_calls;
    for id in work.unneeded_holds {
        match call.run_unkeyed(&identity, ReleaseHold { id }).await {
            Err(error) if error.kind != ErrorKind::NotFound => return Err(error.into()),
            _ => {}
        }
    }
    // LiteLLM does not read the reply, so this is the only place that an operator would see it.
    if let Some(Rejection { error, .. }) = usage.rejected.first() {
        let calls = text::count(usage.rejected.len(), "call");
        tracing::warn!("{calls} from LiteLLM could not be recorded; the first: {}", text::printable(error));
    }
    json::reply(&LogsRecorded { usage, skipped })
}

/// A body is an array, one object, or an object on each line.
fn entries(body: &[u8]) -> Outcome<Vec<&RawValue>> {
    let entries = match body.first() {
        Some(b'[') => serde_json::from_slice(body),
        Some(b'{') => serde_json::Deserializer::from_slice(body).into_iter().collect(),
        _ => return Err(Failure::malformed("body: must be a JSON array of calls, or one call on each line")),
    };
    entries.map_err(json::malformed)
}

/// What a batch of logged calls comes to.
struct Work {
    events: Batch<UsageEvent>,
    /// How many calls were left out because the ledger has them under their request's id.
    known_calls: usize,
    /// The guardrail's holds for calls that failed at no cost.
    unneeded_holds: Vec<HoldId>,
}

fn work_for(view: &View<'_>, logged: Batch<LoggedCall>, failed: &[LoggedCall]) -> Result<Work> {
    let mut rejected = logged.rejected;
    let mut taken_holds = HashSet::new();
    let mut calls = Vec::with_capacity(logged.valid.len());
    for logged_call in logged.valid {
        let username = logged_call.username(view)?;
        let hold_id = logged_call.take_hold(view, username.as_ref(), &mut taken_holds)?;
        match logged_call.live_call(username) {
            Ok(call) => calls.push(LiveCall { event: UsageEvent { hold_id, ..call.event }, ..call }),
            Err(error) => rejected.push(Rejection { id: Some(logged_call.id), error: error.message }),
        }
    }
    let mut unneeded_holds = Vec::new();
    for call in failed {
        unneeded_holds.extend(call.take_hold(view, call.username(view)?.as_ref(), &mut taken_holds)?);
    }
    let total = calls.len();
    let valid = view.unrecorded_litellm_calls(calls)?;
    Ok(Work { known_calls: total - valid.len(), events: Batch { valid, rejected }, unneeded_holds })
}

impl LoggedCall {
    /// A stream that breaks off is logged as a failure, and the provider still bills what it sent.
    fn failed_at_no_cost(&self) -> bool {
        let has_failed = self.status.as_ref().is_some_and(|status| status != "success");
        has_failed && !self.response_cost.is_some_and(|cost| cost.is_positive())
    }

    fn username(&self, view: &View<'_>) -> Result<Option<Username>> {
        let Some(key) = &self.metadata else { return choose_name(view, &[&self.end_user]) };
        let names = [
            &key.user_api_key_user_id,
            &key.user_api_key_user_email,
            &self.end_user,
            &key.user_api_key_end_user_id,
        ];
        choose_name(view, &names)
    }

    /// A hold that the guardrail made for this call, and that no other call of the batch has taken.
    fn take_hold(
        &self,
        view: &View<'_>,
        username: Option<&Username>,
        taken: &mut HashSet<HoldId>,
    ) -> Result<Option<HoldId>> {
        let Some((call_id, username)) = self.litellm_call_id.as_deref().zip(username) else {
            return Ok(None);
        };
        let holds = view.guardrail_holds(call_id, username)?;
        Ok(holds.into_iter().find(|id| taken.insert(id.clone())))
    }

    fn live_call(&self, username: Option<Username>) -> Result<LiveCall> {
        let request_id = litellm::request_id(&self.id).map_err(|error| error.about("id"))?;
        let id = litellm::event_id(&request_id, self.litellm_call_id.as_deref(), self.end_time);
        let mut event = UsageEvent {
            username,
            cost: self.response_cost,
            at: self.ended_at()?,
            source: Some(SourceName::new(litellm::SOURCE)),
            model: self.model.as_str().and_then(|model| model.parse().ok()),
            ..UsageEvent::new(id)
        };
        self.add_tokens(&mut event);
        let can_be_priced = event.model.is_some() && event.input_tokens.is_some();
        if !can_be_priced {
            event.cost.get_or_insert(UsageUsd::ZERO);
        }
        Ok(LiveCall { event, request_id, started_at: self.start_time.as_f64().and_then(unix_time) })
    }

    fn ended_at(&self) -> Result<Option<Time>> {
        match self.end_time.map(unix_time) {
            Some(None) => Err(Error::invalid("endTime: must be a time in Unix seconds")),
            ended_at => Ok(ended_at.flatten()),
        }
    }

    /// Cached tokens are given under OpenAI's names, Anthropic's, or both.
    fn add_tokens(&self, event: &mut UsageEvent) {
        let usage = self.metadata.as_ref().map_or(&Value::Null, |metadata| &metadata.usage_object);
        let details = &usage["prompt_tokens_details"];
        event.cache_read_tokens =
            details["cached_tokens"].as_u64().max(usage["cache_read_input_tokens"].as_u64());
        event.cache_write_tokens =
            details["cache_creation_tokens"].as_u64().max(usage["cache_creation_input_tokens"].as_u64());
        let cached =
            event.cache_read_tokens.unwrap_or(0).saturating_add(event.cache_write_tokens.unwrap_or(0));
        event.input_tokens = self.prompt_tokens.as_u64().map(|prompt| prompt.saturating_sub(cached));
        event.output_tokens = self.completion_tokens.as_u64();
    }
}

fn unix_time(seconds: f64) -> Option<Time> {
    if seconds < 0.0 {
        return None;
    }
    jiff::Timestamp::from_second(seconds as i64).ok().map(Time::from)
}
