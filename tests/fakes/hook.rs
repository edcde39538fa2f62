//! An HTTP listener on loopback that stands in for a webhook, Slack or PagerDuty.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard};

use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::{HeaderMap, Request, Response};
use hyper_util::rt::TokioIo;
use serde_json::Value;
use tokio::runtime::{Builder, Runtime};

#[derive(Debug, Clone, Default)]
pub enum Reply {
    #[default]
    Accept,
    /// Hangs up without an answer. The port stays taken, so no other test can get it.
    Down,
    /// Reads the request and never answers.
    Stall,
    /// A status, and the body sent with it.
    Refuse(u16, String),
    /// 429, with this many seconds in `Retry-After`.
    Throttle(u64),
}

#[derive(Debug, Clone)]
pub struct Post {
    pub path: String,
    pub headers: HeaderMap,
    pub body: Value,
}

#[derive(Default)]
struct State {
    reply: Reply,
    accepted: Vec<Post>,
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<State>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().expect("the listener has not panicked")
    }
}

pub struct Hook {
    address: SocketAddr,
    state: Shared,
    runtime: Option<Runtime>,
}

impl Hook {
    pub fn start() -> Self {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").expect("a free port");
        let address = listener.local_addr().expect("an address");
        let state = Shared::default();
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_io().build().expect("a runtime");
        runtime.spawn(serve(listener, state.clone()));
        Self { address, state, runtime: Some(runtime) }
    }

    /// Every path is served alike.
    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub fn reply(&self, reply: Reply) {
        self.state.lock().reply = reply;
    }

    /// The posts that were answered with success, oldest first.
    pub fn accepted(&self) -> Vec<Post> {
        self.state.lock().accepted.clone()
    }
}

impl Drop for Hook {
    fn drop(&mut self) {
        // Unlike a plain drop, this is allowed inside an async test.
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

async fn serve(listener: std::net::TcpListener, state: Shared) -> std::io::Result<()> {
    listener.set_nonblocking(true)?;
    let listener = tokio::net::TcpListener::from_std(listener)?;
    loop {
        let stream = TokioIo::new(listener.accept().await?.0);
        let state = state.clone();
        let service = hyper::service::service_fn(move |request| answer(request, state.clone()));
        tokio::spawn(hyper::server::conn::http1::Builder::new().serve_connection(stream, service));
    }
}

async fn answer(
    request: Request<Incoming>,
    state: Shared,
) -> Result<Response<String>, Box<dyn std::error::Error + Send + Sync>> {
    let (head, body) = request.into_parts();
    let body = body.collect().await?.to_bytes();
    let reply = state.lock().reply.clone();
    let response = Response::builder();
    Ok(match reply {
        Reply::Down => return Err("down".into()),
        Reply::Stall => std::future::pending().await,
        Reply::Refuse(status, body) => response.status(status).header("location", "/moved").body(body),
        Reply::Throttle(seconds) => response.status(429).header("retry-after", seconds).body(String::new()),
        Reply::Accept if head.method != "POST" => response.status(405).body(String::new()),
        Reply::Accept => {
            let body: Value = serde_json::from_slice(&body)?;
            // PagerDuty only queues an event.
            let status = if body.get("routing_key").is_some() { 202 } else { 200 };
            state.lock().accepted.push(Post { path: head.uri.to_string(), headers: head.headers, body });
            response.status(status).body("ok".to_owned())
        }
    }?)
}
