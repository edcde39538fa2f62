//! Answers LiteLLM's generic guardrail, which asks before a call whether it may go ahead. With a
//! `guardrail_estimate` in the catalog it also holds that much, until `logs` settles the hold.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::caller::choose_name;
use crate::domain::usage::litellm;
use crate::domain::{Error, ErrorKind, HoldId, ModelName, Result, UsageUsd, Username};
use crate::server::call::Call;
use crate::server::failure::Outcome;
use crate::server::json;
use crate::service::{Identity, View};
use crate::wire::limits::Reserve;

/// Every field of the types below. The rest of a body, with its prompt, is dropped as it arrives.
pub const FIELDS: &[&str] = &[
    "input_type",
    "litellm_call_id",
    "model",
    "request_data",
    "user_api_key_user_id",
    "user_api_key_user_email",
    "user_api_key_end_user_id",
];

#[derive(Deserialize, ToSchema)]
pub struct GuardedCall {
    /// `request` before the call, or `response` after it.
    input_type: Option<String>,
    litellm_call_id: Option<String>,
    /// As the caller named it.
    model: Option<String>,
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

/// What a read alone can say of a call.
enum Verdict {
    Blocked(String),
    Allowed,
    /// It may go ahead if its estimate can be held.
    AllowedIfHeld {
        username: Username,
        estimate: UsageUsd,
    },
}

pub async fn answer(mut call: Call, identity: Identity) -> Outcome {
    let GuardedCall { input_type, litellm_call_id, model, request_data } = call.input()?;
    // An answer has been paid for already, so withholding it would save nothing.
    if input_type.as_deref() == Some("response") {
        return json::reply(&Ruling::None);
    }
    let owner = request_data.unwrap_or_default();
    let model: Option<ModelName> = model.and_then(|model| model.parse().ok());
    let asked_model = model.clone();
    let ruling =
        match call.app.service.lookup(move |view| verdict(view, &owner, asked_model.as_ref())).await? {
            Verdict::Blocked(blocked_reason) => Ruling::Blocked { blocked_reason },
            Verdict::Allowed => Ruling::None,
            Verdict::AllowedIfHeld { username, estimate } => {
                let prefix = litellm::hold_id_prefix(litellm_call_id.as_deref().unwrap_or_default());
                let id = HoldId::new(format!("{prefix}{:016x}", fastrand::u64(..)));
                hold(&call, &identity, Reserve { model, ..Reserve::new(id, username, estimate) }).await?
            }
        };
    json::reply(&ruling)
}

fn verdict(view: &View<'_>, owner: &KeyOwner, model: Option<&ModelName>) -> Result<Verdict> {
    let names =
        [&owner.user_api_key_user_id, &owner.user_api_key_user_email, &owner.user_api_key_end_user_id];
    let Some(username) = choose_name(view, &names)? else {
        return Ok(Verdict::Blocked("This call names no user, so no seat can pay for it".to_owned()));
    };
    if view.find_user(&username)?.is_none() {
        return Ok(Verdict::Blocked(format!("{username} has no seat")));
    }
    let why = view.why_with_model(&username, model)?;
    let estimate = view.catalog().tenant.guardrail_estimate;
    Ok(if why.can_spend == Some(false) {
        Verdict::Blocked(why.message)
    } else if estimate.is_positive() {
        Verdict::AllowedIfHeld { username, estimate }
    } else {
        Verdict::Allowed
    })
}

async fn hold(call: &Call, identity: &Identity, reservation: Reserve) -> Outcome<Ruling> {
    match call.run_unkeyed(identity, reservation).await {
        Ok(_) => Ok(Ruling::None),
        Err(Error { kind: ErrorKind::OverBudget { .. }, message }) => {
            Ok(Ruling::Blocked { blocked_reason: message })
        }
        Err(error) => Err(error.into()),
    }
}
