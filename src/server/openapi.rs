//! The OpenAPI document, made from the same descriptions that route the requests.

use serde_json::{Map, Value, json};
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{ArrayBuilder, ObjectBuilder, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::endpoint::Endpoint;
use super::failure::{Dialect, ErrorBody};
use crate::wire::Method;
use crate::wire::directory::Page;

type Components = Vec<(String, RefOr<Schema>)>;

/// A type's schema, and how to collect those that it refers to.
pub struct Shape {
    schema: Value,
    refer: fn(&mut Components),
}

impl Shape {
    pub fn of<T: ToSchema>() -> Self {
        Self { schema: json!(T::schema()), refer: T::schemas }
    }

    /// A URL holds only text, so the schema says which of it is meant as a flag or a number.
    /// Text that is neither stays text, for the decoder to refuse by name.
    pub fn field_from(&self, name: &str, text: &str) -> Value {
        let types = &self.schema["properties"][name]["type"];
        let typed = match types.get(0).unwrap_or(types).as_str() {
            Some("boolean") => match text {
                "true" | "True" | "1" => Some(true.into()),
                "false" | "False" | "0" => Some(false.into()),
                _ => None,
            },
            Some("integer") => text.parse::<i64>().ok().map(Value::from),
            _ => None,
        };
        typed.unwrap_or_else(|| text.into())
    }
}

impl<T: ToSchema> PartialSchema for Page<T> {
    fn schema() -> RefOr<Schema> {
        let lists = ObjectBuilder::new().additional_properties(Some(ArrayBuilder::new().items(T::schema())));
        let page = ObjectBuilder::new().property("_links", ObjectBuilder::new()).property("_embedded", lists);
        ["start", "count", "total"]
            .into_iter()
            .fold(page, |page, name| page.property(name, i64::schema()))
            .into()
    }
}

impl<T: ToSchema> ToSchema for Page<T> {
    fn schemas(all: &mut Components) {
        T::schemas(all);
    }
}

pub fn document(endpoints: &[Endpoint]) -> Value {
    let mut components = vec![("Error".to_owned(), ErrorBody::schema())];
    ErrorBody::schemas(&mut components);
    let mut paths = json!({});
    for endpoint in endpoints {
        (endpoint.input.refer)(&mut components);
        (endpoint.output.refer)(&mut components);
        paths[endpoint.path][endpoint.method_name().to_lowercase()] = operation(endpoint);
    }
    components.sort_by(|(a, _), (b, _)| a.cmp(b));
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
    let error = match Dialect::of(endpoint.path) {
        Dialect::Informer => json!({"$ref": "#/components/schemas/Error"}),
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
    match endpoint.need() {
        None => operation["security"] = json!([]),
        Some(need) => {
            operation["description"] = format!("Needs the role `{}` or above.", need.least_role()).into();
            if need.writes {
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

/// The input's fields that travel in the URL, and the body that is left.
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
    (parameters, Some(body).filter(|_| !is_empty))
}
