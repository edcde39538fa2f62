//! One description of a route, which drives the router, the permission check and the OpenAPI document.

use std::sync::Arc;

use axum::extract::rejection::RawPathParamsRejection;
use axum::extract::{RawPathParams, Request};
use axum::http::HeaderMap;
use axum::response::Response;
use axum::routing::MethodFilter;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use utoipa::ToSchema;

use super::App;
use super::auth::{self, Need};
use super::body::{self, Intake};
use super::failure::{Dialect, Failure, Outcome};
use super::json::{self, Fields};
use super::openapi::Shape;
use crate::domain::directory::Permission;
use crate::domain::{Result, text};
use crate::service::{Caller, Identity, View};
use crate::wire::{self, Method, Operation};

pub struct Endpoint {
    pub method: Method,
    /// Each `{name}` in it is the input's field of that name. A GET's other fields are its query.
    pub path: &'static str,
    pub summary: &'static str,
    pub input: Shape,
    pub output: Shape,
    intake: Intake,
    is_brief: bool,
    handler: Handler,
}

type Task<Who> = Box<dyn Fn(Call, Who) -> BoxFuture<'static, Outcome> + Send + Sync>;
type Look = Arc<dyn Fn(&View<'_>, &Identity, Fields) -> Outcome + Send + Sync>;

enum Handler {
    Open(Task<()>),
    /// The token is checked before the body is read.
    Task(Need, Task<Identity>),
    /// The token is checked in the same snapshot that answers.
    Read(Need, Look),
}

/// The input or output of a route that has none.
#[derive(Serialize, serde::Deserialize, ToSchema)]
pub struct Nothing {}

/// A request whose body has arrived.
pub struct Call {
    pub app: Arc<App>,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
    /// From the path, and for a GET the query.
    named: Fields,
}

impl Call {
    /// What the path says outweighs the body.
    pub fn input<T: DeserializeOwned>(&mut self) -> Outcome<T> {
        let mut fields = json::object(&self.body)?;
        fields.append(&mut self.named);
        Ok(wire::decode(Value::Object(fields))?)
    }

    /// Runs an operation in the name of the token's user.
    pub async fn run<O: Operation>(&self, who: &Identity, operation: O) -> Result<O::Reply> {
        let key = self.headers.get("idempotency-key").filter(|_| O::ROUTE.writes());
        let key = key.map(|key| text::checked(&String::from_utf8_lossy(key.as_bytes())).map(str::to_owned));
        let caller = Caller {
            name: who.user.username.to_string(),
            role: who.user.role,
            idempotency_key: key.transpose().map_err(|error| error.about("Idempotency-Key"))?,
        };
        self.app.service.run_as(&caller, operation).await
    }
}

impl Endpoint {
    fn new<In: ToSchema, Out: ToSchema>(
        (method, path): (Method, &'static str),
        summary: &'static str,
        handler: Handler,
    ) -> Self {
        let (input, output) = (Shape::of::<In>(), Shape::of::<Out>());
        Self {
            method,
            path,
            summary,
            input,
            output,
            intake: Intake::Json(body::SMALL),
            is_brief: false,
            handler,
        }
    }

    /// A GET that one snapshot answers.
    pub fn read<In: DeserializeOwned + ToSchema, Out: Serialize + ToSchema>(
        path: &'static str,
        permission: Permission,
        summary: &'static str,
        look: impl Fn(&View<'_>, &Identity, In) -> Result<Out> + Send + Sync + 'static,
    ) -> Self {
        let look: Look = Arc::new(move |view, who, fields| {
            json::encode(&look(view, who, wire::decode(Value::Object(fields))?)?)
        });
        Self::new::<In, Out>(
            (Method::Get, path),
            summary,
            Handler::Read(Need { permission, writes: false }, look),
        )
    }

    pub fn task<In: ToSchema, Out: ToSchema, F: Future<Output = Outcome> + Send + 'static>(
        route: (Method, &'static str),
        need: Need,
        summary: &'static str,
        task: fn(Call, Identity) -> F,
    ) -> Self {
        Self::new::<In, Out>(
            route,
            summary,
            Handler::Task(need, Box::new(move |call, who| task(call, who).boxed())),
        )
    }

    /// A route that takes no token.
    pub fn open<In: ToSchema, Out: ToSchema, F: Future<Output = Outcome> + Send + 'static>(
        route: (Method, &'static str),
        summary: &'static str,
        task: fn(Call) -> F,
    ) -> Self {
        Self::new::<In, Out>(route, summary, Handler::Open(Box::new(move |call, ()| task(call).boxed())))
    }

    pub fn taking(self, intake: Intake) -> Self {
        Self { intake, ..self }
    }

    /// Marks a read that is only a few lookups by key.
    pub fn brief(self) -> Self {
        Self { is_brief: true, ..self }
    }

    pub fn need(&self) -> Option<Need> {
        match self.handler {
            Handler::Open(_) => None,
            Handler::Task(need, _) | Handler::Read(need, _) => Some(need),
        }
    }

    pub fn method_name(&self) -> &'static str {
        self.method_forms().0
    }

    pub fn method_filter(&self) -> MethodFilter {
        self.method_forms().1
    }

    fn method_forms(&self) -> (&'static str, MethodFilter) {
        match self.method {
            Method::Get => ("GET", MethodFilter::GET),
            Method::Post => ("POST", MethodFilter::POST),
            Method::Put => ("PUT", MethodFilter::PUT),
            Method::Delete => ("DELETE", MethodFilter::DELETE),
        }
    }

    pub async fn answer(
        &self,
        app: &Arc<App>,
        path: Result<RawPathParams, RawPathParamsRejection>,
        mut request: Request,
    ) -> Response {
        let outcome = match path {
            Ok(path) => self.attempt(app, self.named(&path, request.uri().query()), &mut request).await,
            Err(rejection) => Err(Failure::malformed(rejection.body_text())),
        };
        outcome.unwrap_or_else(|failure| {
            body::close_unless_read(failure.response(Dialect::of(self.path)), request.body())
        })
    }

    async fn attempt(&self, app: &Arc<App>, named: Fields, request: &mut Request) -> Outcome {
        match &self.handler {
            Handler::Open(task) => {
                self.perform(app, &app.open_room, named, request, |call| task(call, ())).await
            }
            Handler::Task(need, task) => {
                let (need, secret) = (*need, auth::secret(request.headers())?);
                let who = app.service.lookup(move |view| need.admit(view, &secret)).await?;
                self.perform(app, &app.room, named, request, |call| task(call, who)).await
            }
            Handler::Read(need, look) => {
                let (need, look, secret) = (*need, look.clone(), auth::secret(request.headers())?);
                let work = move |view: &View<'_>| Ok(look(view, &need.admit(view, &secret)?, named));
                if self.is_brief { app.service.lookup(work).await? } else { app.service.read(work).await? }
            }
        }
    }

    async fn perform(
        &self,
        app: &Arc<App>,
        room: &body::Room,
        named: Fields,
        request: &mut Request,
        task: impl FnOnce(Call) -> BoxFuture<'static, Outcome>,
    ) -> Outcome {
        let body::Received { bytes, share: _share } = room.receive(request.body_mut(), self.intake).await?;
        let _working = app.working.read().await;
        task(Call { app: app.clone(), headers: std::mem::take(request.headers_mut()), body: bytes, named })
            .await
    }

    fn named(&self, path: &RawPathParams, query: Option<&str>) -> Fields {
        let query = query.filter(|_| self.method == Method::Get).unwrap_or_default();
        let query = url::form_urlencoded::parse(query.as_bytes()).filter(|(_, text)| !text.is_empty());
        let all = query.chain(path.iter().map(|(name, text)| (name.into(), text.into())));
        all.map(|(name, text)| (name.to_string(), self.input.field_from(&name, &text))).collect()
    }
}
