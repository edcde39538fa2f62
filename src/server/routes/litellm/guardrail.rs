//! Answers LiteLLM's generic guardrail, which asks before a call whether it may go ahead.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::caller::choose_name;
use crate::domain::Result;
use crate::server::call::Call;
use crate::server::failure::Outcome;
use crate::server::json;
use crate::service::{Identity, View};

/// Every field of the types below. The rest of a body, with its prompt, is dropped as it arrives.
pub const FIELDS: &[&str] = &[
    "input_type",
    "request_data",
    "user_api_key_user_id",
    "user_api_key_user_email",
    "user_api_key_end_user_id",
];

#[derive(Deserialize, ToSchema)]
pub struct GuardedCall {
    /// `request` before the call, or `response` after it.
    input_type: Option<String>,
    request_data: Option<KeyOwner>,
}

#[derive(Default, Deserialize, ToSchema)]
struct KeyOwner {
    user_api_key_user_id: Option<String>,
    user_api_key_user_email: Option<String>,
    user_api_key_end_user_id: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(tag = "action", rename_all = "UPPERCASE")]
pub enum Ruling {
    None,
    Blocked { blocked_reason: String },
}

pub async fn answer(mut call: Call, _: Identity) -> Outcome {
    let GuardedCall { input_type, request_data } = call.input()?;
    // An answer has been paid for already, so withholding it would save nothing.
    if input_type.as_deref() == Some("response") {
        return json::reply(&Ruling::None);
    }
    let owner = request_data.unwrap_or_default();
    let ruling = match call.app.service.lookup(move |view| reason_to_block(view, &owner)).await? {
        Some(blocked_reason) => Ruling::Blocked { blocked_reason },
        None => Ruling::None,
    };
    json::reply(&ruling)
}

fn reason_to_block(view: &View<'_>, owner: &KeyOwner) -> Result<Option<String>> {
    let names =
        [&owner.user_api_key_user_id, &owner.user_api_key_user_email, &owner.user_api_key_end_user_id];
    let Some(name) = choose_name(view, &names)? else {
        return Ok(Some("This call names no user, so no seat can pay for it".to_owned()));
    };
    if view.find_user(&name)?.is_none() {
        return Ok(Some(format!("{name} has no seat")));
    }
    let why = view.why(&name)?;
    Ok((why.can_spend == Some(false)).then_some(why.message))
}
