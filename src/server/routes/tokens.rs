//! Lists tokens in a way that the first release's client can read.

use axum::http::header::USER_AGENT;

use crate::domain::directory::Scope;
use crate::server::call::Call;
use crate::server::failure::Outcome;
use crate::server::json;
use crate::service::Identity;
use crate::wire::directory::ListTokens;

const FORMAT_1_CLIENT: &str = "seatdeck/0.1.0";

/// That client refuses a whole list for one scope that it does not know. Everyone else sees every token.
pub async fn list(call: Call, identity: Identity) -> Outcome {
    let mut listed = call.run(&identity, ListTokens {}).await?;
    if call.headers.get(USER_AGENT).is_some_and(|agent| agent == FORMAT_1_CLIENT) {
        listed.tokens.retain(|token| token.scope != Some(Scope::Scim));
    }
    json::reply(&listed)
}
