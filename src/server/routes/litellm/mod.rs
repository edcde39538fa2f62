//! LiteLLM: its logs become usage events, and its guardrail asks whether a user can spend.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::events::Batch;
use crate::domain::directory::Permission;
use crate::domain::usage::UsageEvent;
use crate::domain::{Error, EventId, Result, Time, UsageUsd, Username, text};
use crate::server::auth::Requirement;
use crate::server::body::BodyKind;
use crate::server::call::Call;
use crate::server::endpoint::Endpoint;
use crate::server::failure::{Failure, Outcome};
use crate::server::json;
use crate::service::{Identity, View};
use crate::wire::Method::Post;
use crate::wire::usage::{Rejection, UsageRecorded};

/// Every field of the types below. Nothing else in a body outlives the chunk that it came in.
const FIELDS: &[&str] = &[
    "id",
    "status",
    "response_cost",
    "endTime",
    "end_user",
    "metadata",
    "input_type",
    "request_data",
    "user_api_key_user_id",
    "user_api_key_user_email",
    "user_api_key_end_user_id",
];

/// What LiteLLM calls whoever uses its master key. It names nobody.
const MASTER_KEYS_USER: &str = "default_user_id";

#[derive(Default, Deserialize, ToSchema)]
struct KeyOwner {
    user_api_key_user_id: Option<String>,
    user_api_key_user_email: Option<String>,
    user_api_key_end_user_id: Option<String>,
}

#[derive(Deserialize, ToSchema)]
struct LoggedCall {
    id: String,
    status: Option<String>,
    response_cost: Option<UsageUsd>,
    /// Unix seconds.
    #[serde(rename = "endTime")]
    end_time: Option<f64>,
    end_user: Option<String>,
    metadata: Option<KeyOwner>,
}

#[derive(Serialize, ToSchema)]
struct LogsRecorded {
    #[serde(flatten)]
    usage: UsageRecorded,
    /// Calls that failed, and so are not charged.
    skipped: usize,
}

#[derive(Deserialize, ToSchema)]
struct GuardedCall {
    /// `request` before the call, or `response` after it.
    input_type: Option<String>,
    request_data: Option<KeyOwner>,
}

#[derive(Serialize, ToSchema)]
#[serde(tag = "action", rename_all = "UPPERCASE")]
enum Ruling {
    None,
    Blocked { blocked_reason: String },
}

pub fn endpoints() -> [Endpoint; 2] {
    let meter = Requirement::to_write(Permission::Meter);
    [
        Endpoint::task::<Vec<LoggedCall>, LogsRecorded, _>(
            (Post, "/api/integrations/litellm/usage"),
            meter,
            "Record LiteLLM's logged calls, each once",
            record,
        ),
        Endpoint::task::<GuardedCall, Ruling, _>(
            (Post, "/api/integrations/litellm/beta/litellm_basic_guardrail_api"),
            meter,
            "Tell LiteLLM whether a call's user can spend",
            guard,
        ),
    ]
    .map(|endpoint| endpoint.with_body(BodyKind::FilteredJson(FIELDS)))
}

async fn record(call: Call, identity: Identity) -> Outcome {
    let Batch::<LoggedCall> { valid: mut calls, mut rejected } =
        Batch::parse("the batch", &entries(&call.body)?)?;
    let failed = |call: &mut LoggedCall| call.status.as_ref().is_some_and(|status| status != "success");
    let skipped = calls.extract_if(.., failed).count();
    let batch = call.app.service.read(move |view| {
        let mut valid = Vec::with_capacity(calls.len());
        for call in calls {
            let username = call
                .metadata
                .as_ref()
                .unwrap_or(&KeyOwner::default())
                .person(view, call.end_user.as_ref())?;
            match call.event() {
                Ok(event) => valid.push(UsageEvent { username, ..event }),
                Err(error) => rejected.push(Rejection { id: Some(call.id), error: error.message }),
            }
        }
        Ok(Batch { valid, rejected })
    });
    let usage = batch.await?.record(&call, &identity).await?;
    // LiteLLM does not read the reply, so this is the only place that an operator would see it.
    if let Some(Rejection { error, .. }) = usage.rejected.first() {
        let calls = text::count(usage.rejected.len(), "call");
        tracing::warn!("{calls} from LiteLLM could not be recorded; the first: {}", text::printable(error));
    }
    json::reply(&LogsRecorded { usage, skipped })
}

/// An array, one object, or an object on each line.
fn entries(body: &[u8]) -> Outcome<Vec<&RawValue>> {
    match body.first() {
        Some(b'[') => serde_json::from_slice(body),
        Some(b'{') => serde_json::Deserializer::from_slice(body).into_iter().collect(),
        _ => return Err(Failure::malformed("body: must be a JSON array of calls, or one call on each line")),
    }
    .map_err(json::malformed)
}

async fn guard(mut call: Call, _: Identity) -> Outcome {
    let GuardedCall { input_type, request_data } = call.input()?;
    // An answer has been paid for already, so withholding it would save nothing.
    if input_type.as_deref() == Some("response") {
        return json::reply(&Ruling::None);
    }
    let ruling = call.app.service.lookup(move |view| {
        let blocked = |blocked_reason| Ok(Ruling::Blocked { blocked_reason });
        let Some(name) = request_data.unwrap_or_default().person(view, None)? else {
            return blocked("This call names no user, so no seat can pay for it".to_owned());
        };
        if view.find_user(&name)?.is_none() {
            return blocked(format!("{name} has no seat"));
        }
        let why = view.why(&name)?;
        if why.can_spend == Some(false) { blocked(why.message) } else { Ok(Ruling::None) }
    });
    json::reply(&ruling.await?)
}

impl KeyOwner {
    /// The first name that seatdeck knows, or failing that the first. The key's owner comes before
    /// the end user, whom the caller is free to name.
    fn person(&self, view: &View<'_>, end_user: Option<&String>) -> Result<Option<Username>> {
        let end_user = end_user.into_iter().chain(&self.user_api_key_end_user_id);
        let names = self.user_api_key_user_id.iter().chain(&self.user_api_key_user_email).chain(end_user);
        let mut first = None;
        for name in names.filter_map(|name| name.parse::<Username>().ok()) {
            if let Some(user) = view.find_user(&name)? {
                return Ok(Some(user.username));
            }
            if name.as_str() != MASTER_KEYS_USER {
                first.get_or_insert(name);
            }
        }
        Ok(first)
    }
}

impl LoggedCall {
    fn event(&self) -> Result<UsageEvent> {
        let id = match self.id.parse() {
            Ok(id) => id,
            // The Responses API's ids can be far longer than ours.
            Err(_) if self.id.len() > text::MAX_TEXT => EventId::new(hex::encode(Sha256::digest(&self.id))),
            Err(error) => return Err(Error::about(error, "id")),
        };
        let ended = |seconds: f64| {
            let time = jiff::Timestamp::from_second(seconds as i64).ok().filter(|_| seconds >= 0.0);
            time.map(Time::from).ok_or_else(|| Error::invalid("endTime: must be a time in Unix seconds"))
        };
        Ok(UsageEvent {
            cost: Some(self.response_cost.unwrap_or_default()),
            at: self.end_time.map(ended).transpose()?,
            ..UsageEvent::new(id)
        })
    }
}
