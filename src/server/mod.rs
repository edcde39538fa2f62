//! `seatdeck serve`: the HTTP API, with the vendors' routes and our own.
//!
//! `routes` lists every `Endpoint`. A request arrives through `connections`, has its token checked
//! by `auth` and its body read by `body`, and reaches its handler as a `Call`.

mod app;
mod auth;
mod body;
mod call;
mod connections;
mod endpoint;
mod failure;
mod json;
mod json_filter;
mod long_list;
mod openapi;
mod otlp;
mod request_stats;
mod response;
mod routes;
mod scim;
mod shape;
mod spool;
mod tls;
mod write_timeout;

use std::io::Write;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::{RawPathParams, Request, State};
use axum::http::StatusCode;
use axum::response::Response;
use axum::routing::on;
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;
use tokio::time::timeout;

use self::app::App;
use self::endpoint::Endpoint;
use self::failure::{Dialect, Failure};
use self::request_stats::RequestStats;
pub use self::tls::TlsFiles;
use crate::domain::{Error, Result};
use crate::service::Service;

/// How long a shutdown waits for requests that are being answered, such as a charge at its gateway.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(45);

/// Serves until SIGTERM or SIGINT, and then finishes the requests in hand.
pub async fn serve(service: Service, listen: SocketAddr, tls: Option<TlsFiles>) -> Result<()> {
    if let Some(profile) = service.profile() {
        return Err(Error::invalid(format!(
            "serve needs a local database, and {profile} is a remote profile; leave --profile out"
        )));
    }
    let tls = tls.map(tls::acceptor).transpose()?;
    let scheme = if tls.is_some() { "https" } else { "http" };
    let stop = stop_signal()?;
    let (listener, address) = connections::listen(listen).map_err(|error| {
        Error::invalid(format!("cannot listen on {listen}: {error}; name another address with --listen"))
    })?;
    // A supervisor that has closed standard output still wants a server.
    let _ = writeln!(std::io::stdout(), "listening on {scheme}://{address}");
    if tls.is_none() && !address.ip().is_loopback() {
        tracing::warn!(
            "{address} is open to the network without TLS; add --tls-cert and --tls-key, or put a proxy in front"
        );
    }

    let endpoints = routes::all();
    let openapi = openapi::document(&endpoints).to_string();
    let mut stats = RequestStats::default();
    let router = router(endpoints, &mut stats);
    let app = Arc::new(App::new(service.clone(), scheme, openapi, stats));

    let due_work = tokio::spawn(service.background());
    let mut open_connections =
        connections::accept_until(stop, listener, tls, router.with_state(app.clone())).await;
    finish_requests(&app, &mut open_connections).await;
    // With these gone the database closes, and its write-ahead log is merged into the one file.
    open_connections.shutdown().await;
    due_work.abort();
    let _ = due_work.await;
    Ok(())
}

async fn finish_requests(app: &App, open_connections: &mut JoinSet<()>) {
    connections::wait_briefly_for_clients(open_connections).await;
    if app.in_flight.try_write().is_ok() {
        return;
    }
    if timeout(SHUTDOWN_TIMEOUT, app.in_flight.write()).await.is_err() {
        tracing::warn!("stopped with requests unanswered; the next start resolves any charge among them");
    }
    connections::wait_briefly_for_clients(open_connections).await;
}

fn stop_signal() -> Result<impl Future<Output = ()>> {
    let catch = |kind| signal(kind).map_err(|error| Error::storage(format!("cannot catch signals: {error}")));
    let mut terminate = catch(SignalKind::terminate())?;
    let mut interrupt = catch(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

fn router(endpoints: Vec<Endpoint>, stats: &mut RequestStats) -> Router<Arc<App>> {
    let mut router = Router::new();
    for endpoint in endpoints {
        let route = endpoint.path;
        let method = endpoint.method_filter();
        let route_stats = stats.add_route(endpoint.method_name(), route);
        let endpoint = Arc::new(endpoint);
        let answer = move |State(app): State<Arc<App>>, path: Result<RawPathParams, _>, request| async move {
            let started = Instant::now();
            let response = endpoint.answer(&app, path, request).await;
            route_stats.record(response.status(), started.elapsed());
            response
        };
        router = router.route(route, on(method, answer));
    }
    router.fallback(no_such_route).method_not_allowed_fallback(wrong_method)
}

async fn no_such_route(request: Request) -> Response {
    refuse_unrouted(&request, StatusCode::NOT_FOUND, "no such route")
}

async fn wrong_method(request: Request) -> Response {
    refuse_unrouted(&request, StatusCode::METHOD_NOT_ALLOWED, "this route takes another method")
}

fn refuse_unrouted(request: &Request, status: StatusCode, problem: &str) -> Response {
    let path = request.uri().path();
    let message = format!("{} {path}: {problem}; GET /api/openapi.json lists the routes", request.method());
    let response = Failure::request(status, message).response(Dialect::of(path, request.headers()));
    body::close_unless_read(response, request.body())
}
