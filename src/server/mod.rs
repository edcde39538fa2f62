//! `seatdeck serve`: the vendors' routes and our own, over the same service as everything else.

mod auth;
mod body;
mod connections;
mod endpoint;
mod failure;
mod json;
mod openapi;
mod routes;
mod sieve;
mod stall;
mod traffic;

use std::io::Write;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{RawPathParams, Request, State};
use axum::http::StatusCode;
use axum::routing::on;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::RwLock;

use self::body::Room;
use self::endpoint::Endpoint;
use self::failure::{Dialect, Failure};
use self::traffic::Traffic;
use crate::domain::{Error, Result};
use crate::service::Service;

/// How long a shutdown waits for work in hand, such as a charge at its gateway.
const LAST_WORK: Duration = Duration::from_secs(45);

/// What every request shares.
struct App {
    service: Service,
    endpoints: Vec<Endpoint>,
    traffic: Traffic,
    /// For the bodies of callers with a token.
    room: Room,
    /// Apart, so that strangers cannot crowd those out.
    open_room: Room,
    /// Read by each request from when its body has arrived until it is answered.
    working: RwLock<()>,
}

/// Serves until SIGTERM or SIGINT, and then finishes the requests in hand.
pub async fn serve(service: Service, listen: SocketAddr) -> Result<()> {
    if let Some(profile) = service.profile() {
        return Err(Error::invalid(format!(
            "serve needs a local database, and {profile} is a remote profile; leave --profile out"
        )));
    }
    let stop = stop_signal()?;
    let (listener, address) = connections::listen(listen).map_err(|error| {
        Error::invalid(format!("cannot listen on {listen}: {error}; name another address with --listen"))
    })?;
    // A supervisor that has closed standard output still wants a server.
    let _ = writeln!(std::io::stdout(), "listening on http://{address}");
    if !address.ip().is_loopback() {
        tracing::warn!("{address} is open to the network without TLS; put a proxy or a tunnel in front");
    }

    let endpoints = routes::all();
    let app = Arc::new(App {
        service: service.clone(),
        traffic: Traffic::new(endpoints.len()),
        endpoints,
        room: Room::new(32 << 20),
        open_room: Room::new(8 << 20),
        working: RwLock::new(()),
    });
    let due_work = tokio::spawn(service.background());
    let mut open = connections::accept_until(stop, listener, router(&app)).await;
    connections::last_call(&mut open).await;
    if app.working.try_write().is_err() {
        if tokio::time::timeout(LAST_WORK, app.working.write()).await.is_err() {
            tracing::warn!("stopped with requests unanswered; the next start resolves any charge among them");
        }
        connections::last_call(&mut open).await;
    }
    // With these gone the database closes, and its log is folded back into the one file.
    open.shutdown().await;
    due_work.abort();
    let _ = due_work.await;
    Ok(())
}

fn stop_signal() -> Result<impl Future<Output = ()>> {
    let catch = |kind| signal(kind).map_err(|error| Error::storage(format!("cannot catch signals: {error}")));
    let (mut terminate, mut interrupt) = (catch(SignalKind::terminate())?, catch(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

fn router(app: &Arc<App>) -> Router {
    let mut router = Router::new();
    for (index, endpoint) in app.endpoints.iter().enumerate() {
        let answer = move |State(app): State<Arc<App>>, path: Result<RawPathParams, _>, request| async move {
            let started = std::time::Instant::now();
            let response = app.endpoints[index].answer(&app, path, request).await;
            app.traffic.count(index, response.status(), started.elapsed());
            response
        };
        router = router.route(endpoint.path, on(endpoint.method_filter(), answer));
    }
    let unrouted = |status: StatusCode, problem: &'static str| {
        move |request: Request| async move {
            let (method, path) = (request.method(), request.uri().path());
            let message = format!("{method} {path}: {problem}; GET /api/openapi.json lists the routes");
            let response = Failure::request(status, message).response(Dialect::of(path));
            body::close_unless_read(response, request.body())
        }
    };
    router
        .fallback(unrouted(StatusCode::NOT_FOUND, "no such route"))
        .method_not_allowed_fallback(unrouted(
            StatusCode::METHOD_NOT_ALLOWED,
            "this route takes another method",
        ))
        .with_state(app.clone())
}
