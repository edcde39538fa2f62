//! Every route of the server.

mod events;
mod litellm;
mod members;
mod metrics;
mod operations;
mod reads;

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::auth::Need;
use super::endpoint::{Call, Endpoint, Nothing};
use super::failure::Outcome;
use super::{json, openapi};
use crate::domain::Time;
use crate::domain::directory::Permission;
use crate::service::Identity;
use crate::wire::Method::{Get, Post};
use crate::wire::credits::Balance;

pub fn all() -> Vec<Endpoint> {
    let mut all = vec![
        Endpoint::open::<Nothing, Alive, _>((Get, "/healthz"), "Say that the server is up", alive),
        Endpoint::task::<Nothing, Value, _>(
            (Get, "/api/openapi.json"),
            Need { permission: Permission::Own, writes: false },
            "Get this document",
            describe,
        ),
        Endpoint::task::<Nothing, CacheRefreshed, _>(
            (Post, "/api/_ai-refresh-cache"),
            Need { permission: Permission::Billing, writes: true },
            "Refresh the credit balance",
            refresh_cache,
        ),
        metrics::endpoint(),
    ];
    all.extend(reads::endpoints());
    all.extend(operations::endpoints());
    all.extend(members::endpoints());
    all.extend(litellm::endpoints());
    all
}

#[derive(Serialize, ToSchema)]
struct Alive {
    status: &'static str,
    /// Tells this server from Informer, whatever a token may see.
    service: &'static str,
}

async fn alive(_: Call) -> Outcome {
    json::encode(&Alive { status: "ok", service: "seatdeck" })
}

async fn describe(call: Call, _: Identity) -> Outcome {
    json::encode(&openapi::document(&call.app.endpoints))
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
    json::encode(&refreshed.await?)
}
