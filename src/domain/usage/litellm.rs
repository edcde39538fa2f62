//! The ids of LiteLLM's calls, and how to tell that two reports are of one call.
//!
//! LiteLLM's `id` for a call is the provider's id for its response, which providers and callers can
//! repeat. So a call that the proxy reports live is recorded under that *request id*, `~`, and a
//! digest of what tells calls apart. The bare request id is what an export of the spend logs gives,
//! and what live calls were recorded under in format 1.

use sha2::{Digest, Sha256};

use super::UsageEvent;
use crate::domain::time::HOUR;
use crate::domain::{EventId, Result, Time, UsageUsd, text};

pub const SOURCE: &str = "litellm";
const SEPARATOR: char = '~';
const DIGEST_DIGITS: usize = 16;
const LONGEST_CALL: i64 = 2 * HOUR;

/// A call that the proxy has just reported.
pub struct LiveCall {
    pub event: UsageEvent,
    pub request_id: EventId,
    pub started_at: Option<Time>,
}

impl LiveCall {
    /// Whether an event that was recorded under the bare request id is this call, and not another
    /// with the same id. An export dates a call by its start, and the proxy by its end.
    pub fn is_same_call(&self, recorded_at: Time, recorded_cost: UsageUsd) -> bool {
        let is_same_cost = self.event.cost.unwrap_or_default() == recorded_cost;
        let Some(ended_at) = self.event.at else { return is_same_cost };
        is_same_cost && (self.started_at.unwrap_or(ended_at)..=ended_at).contains(&recorded_at)
    }
}

/// Whether a row of exported spend logs is the live call with its request id that ended at `ended_at`
/// and cost `cost`. The row has only the time that its call began.
pub fn is_export_of(row: &UsageEvent, ended_at: Time, cost: UsageUsd) -> bool {
    row.cost == Some(cost)
        && row.at.is_none_or(|began_at| (0..=LONGEST_CALL).contains(&(ended_at - began_at)))
}

/// The Responses API's ids can be far longer than ours, and are then replaced by their digest.
pub fn request_id(id: &str) -> Result<EventId> {
    match id.parse() {
        Err(_) if id.len() > text::MAX_TEXT => Ok(EventId::new(digest(id))),
        parsed => parsed,
    }
}

/// A caller can set `call_id` too, so the time that the call ended goes in as well.
pub fn event_id(request_id: &EventId, call_id: Option<&str>, end_time: Option<f64>) -> EventId {
    if call_id.is_none() && end_time.is_none() {
        return request_id.clone();
    }
    let call = digest(&format!("{}\n{}", call_id.unwrap_or_default(), end_time.unwrap_or_default()));
    EventId::new(format!("{}{}", event_id_prefix(request_id), &call[..DIGEST_DIGITS]))
}

/// What the id of every live call with this request id starts with.
pub fn event_id_prefix(request_id: &EventId) -> String {
    let has_room = request_id.as_str().len() + 1 + DIGEST_DIGITS <= text::MAX_TEXT;
    if has_room {
        format!("{request_id}{SEPARATOR}")
    } else {
        format!("{}{SEPARATOR}", digest(request_id.as_str()))
    }
}

/// What the id of each hold that the guardrail makes for this call starts with. The rest is random, since
/// a caller can give many calls one id and each must hold its own estimate.
pub fn hold_id_prefix(call_id: &str) -> String {
    format!("{SOURCE}{SEPARATOR}{}{SEPARATOR}", &digest(call_id)[..2 * DIGEST_DIGITS])
}

fn digest(text: &str) -> String {
    hex::encode(Sha256::digest(text))
}
