//! Builds the OpenAPI document from the same descriptions that route the requests.

use axum::http::HeaderMap;
use serde_json::{Map, Value, json};
use utoipa::{PartialSchema, ToSchema};

use super::endpoint::Endpoint;
use super::failure::{Dialect, ErrorBody};
use crate::wire::Method;

pub fn document(endpoints: &[Endpoint]) -> Value {
    let mut components = vec![("Error".to_owned(), ErrorBody::schema())];
    ErrorBody::schemas(&mut components);
    let mut paths = json!({});
    for endpoint in endpoints {
        (endpoint.input.add_components)(&mut components);
        (endpoint.output.add_components)(&mut components);
        paths[endpoint.path][endpoint.method_name().to_lowercase()] = operation(endpoint);
    }
    components.sort_by(|(left, _), (right, _)| left.cmp(right));
    let schemas: Map<_, _> = components.into_iter().map(|(name, schema)| (name, json!(schema))).collect();
    json!({
        "openapi": "3.1.0",
        "info": {"title": "seatdeck", "description": env!("CARGO_PKG_DESCRIPTION"), "version": env!("CARGO_PKG_VERSION")},
        "paths": paths,
        "security": [{"token": []}],
        "components": {"schemas": schemas, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    })
}

fn operation(endpoint: &Endpoint) -> Value {
    let (mut parameters, body) = split_input(endpoint);
    let error = match Dialect::of(endpoint.path, &HeaderMap::new()) {
        Dialect::Informer => json!({"$ref": "#/components/schemas/Error"}),
        Dialect::Otlp(_) => json!({"type": "object", "description": "A google.rpc.Status"}),
        Dialect::Scim => json!({"type": "object", "description": "A SCIM error"}),
        Dialect::WiWebb => {
            json!({"type": "object", "description": "{error}, {detail} or {field: [messages]}"})
        }
    };
    let mut operation = json!({
        "summary": endpoint.summary,
        "responses": {
            "200": {"description": "Success", "content": content(&endpoint.output.schema)},
            "default": {"description": "An error", "content": content(&error)},
        },
    });
    match endpoint.requirement() {
        None => operation["security"] = json!([]),
        Some(requirement) => {
            operation["description"] =
                format!("Needs the role `{}` or above.", requirement.least_role()).into();
            operation["x-role"] = json!(requirement.least_role());
            operation["x-scopes"] = json!(requirement.scopes());
            if requirement.writes {
                parameters
                    .push(json!({"name": "Idempotency-Key", "in": "header", "schema": {"type": "string"}}));
            }
        }
    }
    operation["parameters"] = parameters.into();
    if let Some(body) = body {
        operation["requestBody"] = json!({"content": content(&body)});
    }
    operation
}

fn content(schema: &Value) -> Value {
    let media = if schema["type"] == "string" { "text/plain" } else { "application/json" };
    json!({media: {"schema": schema}})
}

/// Splits the input's schema into the parameters that travel in the URL, and the body that is left.
fn split_input(endpoint: &Endpoint) -> (Vec<Value>, Option<Value>) {
    let mut body = endpoint.input.schema.clone();
    let mut required = body["required"].as_array().cloned().unwrap_or_default();
    let mut parameters = Vec::new();
    if let Some(fields) = body.get_mut("properties").and_then(Value::as_object_mut) {
        fields.retain(|name, schema| {
            let in_path = endpoint.path.contains(&format!("{{{name}}}"));
            if !in_path && endpoint.method != Method::Get {
                return true;
            }
            let is_required = required.extract_if(.., |field| field == name).count() > 0;
            let place = if in_path { "path" } else { "query" };
            parameters.push(json!({"name": name, "in": place, "required": is_required, "schema": schema}));
            false
        });
        if fields.is_empty() {
            return (parameters, None);
        }
        body["required"] = required.into();
    }
    let is_empty = body["type"] == "object" && body.get("properties").is_none();
    (parameters, if is_empty { None } else { Some(body) })
}
