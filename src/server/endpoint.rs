//! One description of a route, which drives the router, the permission check and the OpenAPI document.

use std::sync::Arc;

use axum::extract::rejection::RawPathParamsRejection;
use axum::extract::{RawPathParams, Request};
use axum::response::Response;
use axum::routing::MethodFilter;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use utoipa::ToSchema;

use super::app::App;
use super::auth::{self, Requirement};
use super::body::{self, BodyKind, BodyMemory, ReceivedBody};
use super::call::Call;
use super::failure::{Dialect, Failure, Outcome};
use super::json::{self, Fields};
use super::long_list::LongList;
use super::scim;
use super::shape::Shape;
use crate::domain::Result;
use crate::domain::directory::Permission;
use crate::service::{Identity, View};
use crate::wire::{self, Method};

pub struct Endpoint {
    pub method: Method,
    /// Each `{name}` in it is the input's field of that name. A GET's other fields are its query.
    pub path: &'static str,
    pub summary: &'static str,
    pub input: Shape,
    pub output: Shape,
    body_kind: BodyKind,
    is_lookup: bool,
    handler: Handler,
}

type OpenHandler = Box<dyn Fn(Call) -> BoxFuture<'static, Outcome> + Send + Sync>;
type TaskHandler = Box<dyn Fn(Call, Identity) -> BoxFuture<'static, Outcome> + Send + Sync>;
type ReadHandler = Arc<dyn Fn(&View<'_>, &Identity, Fields) -> Outcome + Send + Sync>;

enum Handler {
    /// It takes no token.
    Open(OpenHandler),
    /// The token is checked before the body is read.
    Task(Requirement, TaskHandler),
    /// The token is checked in the same snapshot that answers.
    Read(Requirement, ReadHandler),
}

/// The input or output of a route that has none.
#[derive(Serialize, serde::Deserialize, ToSchema)]
pub struct Nothing {}

impl Endpoint {
    fn new<In: ToSchema, Out: ToSchema>(
        (method, path): (Method, &'static str),
        summary: &'static str,
        handler: Handler,
    ) -> Self {
        Self {
            method,
            path,
            summary,
            input: Shape::of::<In>(),
            output: Shape::of::<Out>(),
            body_kind: BodyKind::Json(body::SMALL),
            is_lookup: false,
            handler,
        }
    }

    /// A GET that one snapshot of the database answers.
    pub fn read<In: DeserializeOwned + ToSchema, Out: Serialize + ToSchema>(
        path: &'static str,
        permission: Permission,
        summary: &'static str,
        read: impl Fn(&View<'_>, &Identity, In) -> Result<Out> + Send + Sync + 'static,
    ) -> Self {
        let handler: ReadHandler = Arc::new(move |view, identity, fields| {
            let input = wire::decode(Value::Object(fields))?;
            json::reply(&read(view, identity, input)?)
        });
        let handler = Handler::Read(Requirement::to_read(permission), handler);
        Self::new::<In, Out>((Method::Get, path), summary, handler)
    }

    /// A GET whose reply, of the shape `Out`, grows with the tenant.
    pub fn list<In: DeserializeOwned + ToSchema + 'static, Out: ToSchema>(
        path: &'static str,
        permission: Permission,
        summary: &'static str,
        list: fn(&View<'_>, In) -> Result<LongList>,
    ) -> Self {
        let handler: ReadHandler = Arc::new(move |view, _, fields| {
            let input = wire::decode(Value::Object(fields))?;
            Ok(list(view, input)?.into_response()?)
        });
        let handler = Handler::Read(Requirement::to_read(permission), handler);
        Self::new::<In, Out>((Method::Get, path), summary, handler)
    }

    /// A route that needs a token, and is answered by an async function.
    pub fn task<In: ToSchema, Out: ToSchema, F: Future<Output = Outcome> + Send + 'static>(
        route: (Method, &'static str),
        requirement: Requirement,
        summary: &'static str,
        task: impl Fn(Call, Identity) -> F + Send + Sync + 'static,
    ) -> Self {
        let handler: TaskHandler = Box::new(move |call, identity| task(call, identity).boxed());
        Self::new::<In, Out>(route, summary, Handler::Task(requirement, handler))
    }

    /// A route that takes no token.
    pub fn open<In: ToSchema, Out: ToSchema, F: Future<Output = Outcome> + Send + 'static>(
        route: (Method, &'static str),
        summary: &'static str,
        task: fn(Call) -> F,
    ) -> Self {
        let handler: OpenHandler = Box::new(move |call| task(call).boxed());
        Self::new::<In, Out>(route, summary, Handler::Open(handler))
    }

    pub fn with_body(self, body_kind: BodyKind) -> Self {
        Self { body_kind, ..self }
    }

    /// Marks a read that is only a few lookups by key, and so need not wait behind a long report.
    pub fn by_lookup(self) -> Self {
        Self { is_lookup: true, ..self }
    }

    pub fn requirement(&self) -> Option<Requirement> {
        match self.handler {
            Handler::Open(_) => None,
            Handler::Task(requirement, _) | Handler::Read(requirement, _) => Some(requirement),
        }
    }

    pub fn method_name(&self) -> &'static str {
        match self.method {
            Method::Get => "GET",
            Method::Post => "POST",
            Method::Put => "PUT",
            Method::Patch => "PATCH",
            Method::Delete => "DELETE",
        }
    }

    pub fn method_filter(&self) -> MethodFilter {
        match self.method {
            Method::Get => MethodFilter::GET,
            Method::Post => MethodFilter::POST,
            Method::Put => MethodFilter::PUT,
            Method::Patch => MethodFilter::PATCH,
            Method::Delete => MethodFilter::DELETE,
        }
    }

    pub async fn answer(
        &self,
        app: &Arc<App>,
        path: Result<RawPathParams, RawPathParamsRejection>,
        mut request: Request,
    ) -> Response {
        let dialect = Dialect::of(self.path, request.headers());
        let outcome = match path {
            Ok(path) => {
                let url_fields = self.url_fields(&path, request.uri().query());
                self.authorize_and_run(app, url_fields, &mut request).await
            }
            Err(rejection) => Err(Failure::malformed(rejection.body_text())),
        };
        match outcome {
            Ok(response) => response,
            Err(failure) => body::close_unless_read(failure.response(dialect), request.body()),
        }
    }

    async fn authorize_and_run(&self, app: &Arc<App>, url_fields: Fields, request: &mut Request) -> Outcome {
        match &self.handler {
            Handler::Open(handler) => {
                self.receive_and_run(app, &app.anonymous_body_memory, url_fields, request, handler).await
            }
            &Handler::Task(requirement, ref handler) => {
                let token = auth::token(request.headers())?;
                let identity = app.service.authenticate(&token).await?;
                requirement.ensure_met_by(&identity)?;
                let handler = |call| handler(call, identity);
                self.receive_and_run(app, &app.body_memory, url_fields, request, handler).await
            }
            &Handler::Read(requirement, ref handler) => {
                let token = auth::token(request.headers())?;
                let handler = handler.clone();
                let read = move |view: &View<'_>| {
                    let identity = requirement.authorize(view, &token)?;
                    Ok(handler(view, &identity, url_fields))
                };
                if self.is_lookup { app.service.lookup(read).await? } else { app.service.read(read).await? }
            }
        }
    }

    async fn receive_and_run(
        &self,
        app: &Arc<App>,
        memory: &BodyMemory,
        url_fields: Fields,
        request: &mut Request,
        handler: impl FnOnce(Call) -> BoxFuture<'static, Outcome>,
    ) -> Outcome {
        let ReceivedBody { bytes, lease: _lease } =
            memory.receive(request.body_mut(), self.body_kind).await?;
        let _in_flight = app.in_flight.read().await;
        let headers = std::mem::take(request.headers_mut());
        handler(Call { app: app.clone(), headers, body: bytes, url_fields }).await
    }

    /// A parameter of the query that has no value counts as left out. Only SCIM's writes have a query.
    fn url_fields(&self, path: &RawPathParams, query: Option<&str>) -> Fields {
        let mut fields = Fields::new();
        if self.method == Method::Get || self.path.starts_with(scim::BASE_PATH) {
            for (name, text) in url::form_urlencoded::parse(query.unwrap_or_default().as_bytes()) {
                if !text.is_empty() {
                    fields.insert(name.to_string(), self.input.typed_field(&name, &text));
                }
            }
        }
        for (name, text) in path {
            fields.insert(name.to_owned(), self.input.typed_field(name, text));
        }
        fields
    }
}
