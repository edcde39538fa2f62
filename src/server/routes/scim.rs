//! SCIM 2.0's routes, through which an identity provider keeps people and groups up to date.

use axum::http::header::{HOST, LOCATION};
use axum::http::{HeaderValue, StatusCode};
use axum::response::IntoResponse;
use serde::Deserialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::domain::directory::Permission;
use crate::domain::directory::scim::schema::ResourceType;
use crate::domain::directory::scim::{patch, values};
use crate::domain::{Error, ScimId};
use crate::server::auth::Requirement;
use crate::server::body::{self, BodyKind};
use crate::server::call::Call;
use crate::server::endpoint::{Endpoint, Nothing};
use crate::server::failure::Outcome;
use crate::server::json;
use crate::server::scim::{self, discovery};
use crate::service::Identity;
use crate::wire::Method::{Delete, Get, Patch, Post, Put};
use crate::wire::decode;
use crate::wire::directory::scim::{Change, Query, Search};

#[derive(Deserialize, ToSchema)]
struct OfId {
    id: ScimId,
}

#[rustfmt::skip]
pub fn endpoints() -> Vec<Endpoint> {
    let reads = Requirement::to_read(Permission::Scim);
    let mut all = vec![
        Endpoint::task::<Nothing, Value, _>((Get, "/scim/v2/ServiceProviderConfig"), reads, "Say which parts of SCIM are supported",
            |call, _| async move { Ok(scim::response(&discovery::service_provider_config(&base_url(&call)))) }),
        Endpoint::task::<Nothing, Value, _>((Get, "/scim/v2/ResourceTypes"), reads, "List SCIM's resource types",
            |call, _| list_documents(call, discovery::resource_types)),
        Endpoint::task::<OfId, Value, _>((Get, "/scim/v2/ResourceTypes/{id}"), reads, "Get a SCIM resource type",
            |call, _| get_document(call, discovery::resource_types)),
        Endpoint::task::<Nothing, Value, _>((Get, "/scim/v2/Schemas"), reads, "List SCIM's schemas",
            |call, _| list_documents(call, discovery::schemas)),
        Endpoint::task::<OfId, Value, _>((Get, "/scim/v2/Schemas/{id}"), reads, "Get a SCIM schema",
            |call, _| get_document(call, discovery::schemas)),
        Endpoint::task::<Search, Value, _>((Post, "/scim/v2/.search"), reads, "Search SCIM users and groups",
            |call, _| search(call, ResourceType::ALL.to_vec())),
    ];
    let users = ["/scim/v2/Users", "/scim/v2/Users/{id}", "/scim/v2/Users/.search"];
    let groups = ["/scim/v2/Groups", "/scim/v2/Groups/{id}", "/scim/v2/Groups/.search"];
    all.extend(endpoints_of(ResourceType::User, users));
    all.extend(endpoints_of(ResourceType::Group, groups).map(|endpoint| endpoint.with_body(BodyKind::Json(body::LARGE))));
    all
}

#[rustfmt::skip]
fn endpoints_of(resource: ResourceType, [all, one, searches]: [&'static str; 3]) -> [Endpoint; 7] {
    let reads = Requirement::to_read(Permission::Scim);
    let writes = Requirement::to_write(Permission::Scim);
    [
        Endpoint::task::<Search, Value, _>((Get, all), reads, "List or filter SCIM resources",
            move |call, _| search(call, vec![resource])),
        Endpoint::task::<Search, Value, _>((Post, searches), reads, "Search SCIM resources",
            move |call, _| search(call, vec![resource])),
        Endpoint::task::<OfId, Value, _>((Get, one), reads, "Get a SCIM resource",
            move |call, _| get(call, resource)),
        Endpoint::task::<Value, Value, _>((Post, all), writes, "Create a SCIM resource",
            move |call, identity| create(call, identity, resource)),
        Endpoint::task::<OfId, Value, _>((Put, one), writes, "Replace a SCIM resource",
            move |call, identity| replace(call, identity, resource)),
        Endpoint::task::<OfId, Value, _>((Patch, one), writes, "Change parts of a SCIM resource",
            move |call, identity| edit(call, identity, resource)),
        Endpoint::task::<OfId, Nothing, _>((Delete, one), writes, "Delete a SCIM resource",
            move |call, identity| delete(call, identity, resource)),
    ]
}

/// The API's URL as the sender sees it, which behind a proxy has the proxy's scheme.
fn base_url(call: &Call) -> String {
    let header = |name: &str| call.headers.get(name)?.to_str().ok();
    let scheme = if header("x-forwarded-proto") == Some("https") { "https" } else { call.app.scheme };
    match header(HOST.as_str()) {
        Some(host) => format!("{scheme}://{host}{}", scim::BASE_PATH),
        None => scim::BASE_PATH.to_owned(),
    }
}

/// An id that cannot be one is simply nobody's.
fn id_of(call: &Call) -> Outcome<ScimId> {
    let named: OfId =
        decode(Value::Object(call.url_fields.clone())).map_err(|error| Error::not_found(error.message))?;
    Ok(named.id)
}

fn query_of(call: &Call) -> Outcome<Query> {
    Ok(Query { base_url: base_url(call), search: decode(Value::Object(call.url_fields.clone()))? })
}

async fn list_documents(call: Call, documents: fn(&str) -> Vec<Value>) -> Outcome {
    let documents = documents(&base_url(&call));
    let total = documents.len() as i64;
    Ok(scim::list_response(documents, 1, total))
}

async fn get_document(call: Call, documents: fn(&str) -> Vec<Value>) -> Outcome {
    let id = id_of(&call)?;
    let document = documents(&base_url(&call)).into_iter().find(|document| document["id"] == id.as_str());
    Ok(scim::response(&document.ok_or_else(|| Error::not_found(format!("Not found: {id}")))?))
}

async fn search(mut call: Call, resources: Vec<ResourceType>) -> Outcome {
    let query = Query { base_url: base_url(&call), search: call.input()? };
    let found = call.app.service.read(move |view| view.scim_search(&resources, &query)).await?;
    Ok(scim::list_response(found.resources, found.start_index, found.total))
}

async fn get(call: Call, resource: ResourceType) -> Outcome {
    let id = id_of(&call)?;
    let query = query_of(&call)?;
    Ok(scim::response(&call.app.service.read(move |view| view.scim_get(resource, &id, &query)).await?))
}

async fn create(call: Call, identity: Identity, resource: ResourceType) -> Outcome {
    let change = Change::Create(values::read_resource(resource, &json::parse_object(&call.body)?)?);
    let query = query_of(&call)?;
    let created = call.app.service.provision(&identity.caller(), resource, change, query.clone()).await?;
    let created = created.unwrap_or_default();
    let location = query.location(resource, &ScimId::new(created["id"].as_str().unwrap_or_default()));
    let headers = HeaderValue::try_from(location).ok().map(|location| [(LOCATION, location)]);
    Ok((StatusCode::CREATED, headers, scim::response(&created)).into_response())
}

async fn replace(call: Call, identity: Identity, resource: ResourceType) -> Outcome {
    let attributes = values::read_resource(resource, &json::parse_object(&call.body)?)?;
    apply(&call, &identity, resource, Change::Replace(id_of(&call)?, attributes)).await
}

async fn edit(call: Call, identity: Identity, resource: ResourceType) -> Outcome {
    let edits = patch::parse(resource, &json::parse_object(&call.body)?)?;
    apply(&call, &identity, resource, Change::Patch(id_of(&call)?, edits)).await
}

async fn delete(call: Call, identity: Identity, resource: ResourceType) -> Outcome {
    apply(&call, &identity, resource, Change::Delete(id_of(&call)?)).await
}

async fn apply(call: &Call, identity: &Identity, resource: ResourceType, change: Change) -> Outcome {
    Ok(match call.app.service.provision(&identity.caller(), resource, change, query_of(call)?).await? {
        Some(changed) => scim::response(&changed),
        None => StatusCode::NO_CONTENT.into_response(),
    })
}
