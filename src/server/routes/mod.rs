//! Lists every route of the server, and answers the four that belong to no subject.

mod events;
mod litellm;
mod members;
mod metrics;
mod operations;
mod otlp;
mod reads;
mod scim;
mod tokens;

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::auth::Requirement;
use super::call::Call;
use super::endpoint::{Endpoint, Nothing};
use super::failure::Outcome;
use super::json;
use super::response::json_response;
use crate::domain::directory::Permission;
use crate::domain::{Error, ErrorKind, Time};
use crate::service::Identity;
use crate::wire::Method::{Get, Post};
use crate::wire::credits::Balance;

pub fn all() -> Vec<Endpoint> {
    let mut all = vec![
        Endpoint::open::<Nothing, Health, _>((Get, "/healthz"), "Say that the server is up", health),
        Endpoint::open::<Nothing, Health, _>(
            (Get, "/readyz"),
            "Say that the database can be used",
            readiness,
        ),
        Endpoint::task::<Nothing, Value, _>(
            (Get, "/api/openapi.json"),
            Requirement::to_read(Permission::Own),
            "Get this document",
            openapi_document,
        ),
        Endpoint::task::<Nothing, CacheRefreshed, _>(
            (Post, "/api/_ai-refresh-cache"),
            Requirement::to_write(Permission::Billing),
            "Refresh the credit balance",
            refresh_cache,
        ),
        metrics::endpoint(),
    ];
    all.extend(reads::endpoints());
    all.extend(operations::endpoints());
    all.extend(members::endpoints());
    all.extend(litellm::endpoints());
    all.extend(otlp::endpoints());
    all.extend(scim::endpoints());
    all
}

#[derive(Serialize, ToSchema)]
struct Health {
    status: &'static str,
    /// Tells this server from Informer, whatever a token may see.
    service: &'static str,
}

async fn health(_: Call) -> Outcome {
    json::reply(&Health { status: "ok", service: "seatdeck" })
}

/// It needs no token, so the cause goes to the log and not to the caller.
async fn readiness(call: Call) -> Outcome {
    if let Err(error) = call.app.service.ensure_ready().await {
        tracing::warn!("not ready: {error}");
        return Err(
            Error::new(ErrorKind::Busy, "The database cannot be used; the server's log says why").into()
        );
    }
    health(call).await
}

async fn openapi_document(call: Call, _: Identity) -> Outcome {
    Ok(json_response(call.app.openapi.clone()))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CacheRefreshed {
    success: bool,
    synced_at: Time,
    credit_balance: Balance,
}

/// Informer has a cache to refresh. This server answers from the record itself.
async fn refresh_cache(call: Call, _: Identity) -> Outcome {
    let refreshed = call.app.service.read(|view| {
        Ok(CacheRefreshed {
            success: true,
            synced_at: view.clock().now,
            credit_balance: view.credits()?.balance,
        })
    });
    json::reply(&refreshed.await?)
}
