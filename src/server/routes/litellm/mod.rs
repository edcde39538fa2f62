//! The two routes that a LiteLLM proxy calls: its logs become usage events, and its guardrail asks
//! whether a user can spend.

mod caller;
mod guardrail;
mod logs;

use crate::domain::directory::Permission;
use crate::server::auth::Requirement;
use crate::server::body::BodyKind;
use crate::server::endpoint::Endpoint;
use crate::wire::Method::Post;

pub fn endpoints() -> [Endpoint; 2] {
    let meter = Requirement::to_write(Permission::Meter);
    [
        Endpoint::task::<Vec<logs::LoggedCall>, logs::LogsRecorded, _>(
            (Post, "/api/integrations/litellm/usage"),
            meter,
            "Record LiteLLM's logged calls, each once",
            logs::record,
        )
        .with_body(BodyKind::FilteredJson(logs::FIELDS)),
        Endpoint::task::<guardrail::GuardedCall, guardrail::Ruling, _>(
            (Post, "/api/integrations/litellm/beta/litellm_basic_guardrail_api"),
            meter,
            "Tell LiteLLM whether a call's user can spend",
            guardrail::answer,
        )
        .with_body(BodyKind::FilteredJson(guardrail::FIELDS)),
    ]
}
