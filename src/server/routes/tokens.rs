//! Lists tokens, of which every member may have one.

use axum::http::header::USER_AGENT;

use crate::domain::directory::Scope;
use crate::server::call::Call;
use crate::server::failure::Outcome;
use crate::server::long_list::LongList;
use crate::service::Identity;

/// It refuses a whole list for one scope that it does not know. Everyone else sees every token.
const FORMAT_1_CLIENT: &str = "seatdeck/0.1.0";

pub async fn list(call: Call, _: Identity) -> Outcome {
    let knows_scim = call.headers.get(USER_AGENT).is_none_or(|agent| agent != FORMAT_1_CLIENT);
    let listing = call.app.service.read(move |view| {
        let mut list = LongList::named("tokens")?;
        view.each_token(|token| {
            if knows_scim || token.scope != Some(Scope::Scim) { list.push(&token) } else { Ok(()) }
        })?;
        list.into_response()
    });
    Ok(listing.await?)
}
