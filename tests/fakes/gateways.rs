//! Stateful payment gateways on loopback. They share no code with the clients that they test.
//!
//! Include with `#[path = "fakes/gateways.rs"] mod gateways;`.

pub mod quickbooks;
pub mod stripe;
mod stripe_billing;
mod stripe_tax;

use std::sync::{Arc, Mutex, MutexGuard};

use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, Method, Response, Uri};
use serde_json::Value;

/// What a scripted request meets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// The bank refuses the card.
    Decline,
    /// The charge is answered with a success that has this status, and takes no money.
    Status(&'static str),
    /// This HTTP status, before the request is read. The key is not used up.
    Answer(u16),
    /// The same, with one header.
    AnswerWith(u16, &'static str, &'static str),
    /// No reply, and no effect.
    Stall,
    /// The request takes effect, and no reply comes.
    ActThenStall,
    /// The request takes effect, and the connection breaks.
    ActThenLoseReply,
    /// The request takes effect, and its key holds a 500 from then on.
    ActThenReplay500,
    /// No effect, and its key holds a 500 from then on.
    Replay500,
}

/// Money that really moved.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Taken {
    pub reference: String,
    pub cents: u64,
    pub card: String,
}

pub struct Request {
    method: String,
    path: String,
    query: String,
    headers: HeaderMap,
    body: Bytes,
}

impl Request {
    fn header(&self, name: &str) -> &str {
        self.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
    }

    fn route(&self) -> String {
        format!("{} {}", self.method, self.path)
    }

    /// What a repeat under the same key must match.
    fn fingerprint(&self) -> String {
        format!("{} {}", self.route(), String::from_utf8_lossy(&self.body))
    }
}

#[derive(Clone)]
pub struct Reply {
    status: u16,
    header: Option<(&'static str, &'static str)>,
    json: Value,
}

impl Reply {
    fn new(status: u16, json: Value) -> Self {
        Self { status, header: None, json }
    }
}

pub trait Vendor: Default + Send + 'static {
    /// The route that `script` applies to.
    const CHARGE: &str;
    fn error(status: u16) -> Reply;
    fn answer(&mut self, request: &Request, fault: Option<Fault>) -> Reply;
    fn taken(&self) -> Vec<Taken>;
    fn forget_keys(&mut self);
}

#[derive(Default)]
struct Shared<V> {
    vendor: V,
    script: Vec<(String, Fault)>,
    seen: Vec<String>,
}

/// A gateway with its own thread and runtime. It stops when dropped.
pub struct Fake<V> {
    pub url: String,
    shared: Arc<Mutex<Shared<V>>>,
    _running: tokio::sync::oneshot::Sender<()>,
}

impl<V: Vendor> Fake<V> {
    pub fn start() -> Self {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").expect("a loopback port");
        listener.set_nonblocking(true).expect("a non-blocking socket");
        let url = format!("http://{}", listener.local_addr().expect("an address"));
        let shared = Arc::<Mutex<Shared<V>>>::default();
        let state = Arc::clone(&shared);
        let handler = move |method: Method, uri: Uri, headers: HeaderMap, body: Bytes| {
            let path = uri.path().to_owned();
            let query = uri.query().unwrap_or_default().to_owned();
            respond(state, Request { method: method.to_string(), path, query, headers, body })
        };
        let (_running, stopped) = tokio::sync::oneshot::channel();
        std::thread::spawn(move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            runtime.expect("a runtime").block_on(async {
                let listener = tokio::net::TcpListener::from_std(listener).expect("a listener");
                tokio::spawn(axum::serve(listener, axum::Router::new().fallback(handler)).into_future());
                let _ = stopped.await;
            });
        });
        Self { url, shared, _running }
    }

    fn lock(&self) -> MutexGuard<'_, Shared<V>> {
        self.shared.lock().expect("the fake has not panicked")
    }

    /// Each of the next charge requests meets one fault.
    pub fn script(&self, faults: impl IntoIterator<Item = Fault>) {
        self.script_route(V::CHARGE, faults);
    }

    /// The same for requests whose `METHOD /path` ends with `route`.
    pub fn script_route(&self, route: &str, faults: impl IntoIterator<Item = Fault>) {
        self.lock().script.extend(faults.into_iter().map(|fault| (route.to_owned(), fault)));
    }

    /// Drops the faults that no request has met.
    pub fn clear_script(&self) {
        self.lock().script.clear();
    }

    /// How many requests' `METHOD /path` ended with `route`.
    pub fn count(&self, route: &str) -> usize {
        self.lock().seen.iter().filter(|seen| seen.ends_with(route)).count()
    }

    pub fn charge_requests(&self) -> usize {
        self.count(V::CHARGE)
    }

    pub fn taken(&self) -> Vec<Taken> {
        self.lock().vendor.taken()
    }

    /// As a day later: an old key would now charge again.
    pub fn forget_keys(&self) {
        self.lock().vendor.forget_keys();
    }
}

async fn respond<V: Vendor>(shared: Arc<Mutex<Shared<V>>>, request: Request) -> Response<Body> {
    let (reply, fault) = {
        let mut shared = shared.lock().expect("the fake has not panicked");
        let route = request.route();
        let next = shared.script.iter().position(|(scripted, _)| route.ends_with(scripted));
        let fault = next.map(|at| shared.script.remove(at).1);
        shared.seen.push(route);
        let reply = match fault {
            Some(Fault::Stall) => V::error(504),
            Some(Fault::Answer(status)) => V::error(status),
            Some(Fault::AnswerWith(status, name, value)) => {
                Reply { header: Some((name, value)), ..V::error(status) }
            }
            _ => shared.vendor.answer(&request, fault),
        };
        (reply, fault)
    };
    let body = match fault {
        Some(Fault::Stall | Fault::ActThenStall) => std::future::pending().await,
        Some(Fault::ActThenLoseReply) => {
            Body::from_stream(futures_util::stream::iter([Err::<Bytes, _>(std::io::Error::other("lost"))]))
        }
        _ => Body::from(reply.json.to_string()),
    };
    let response = Response::builder().status(reply.status).header("Content-Type", "application/json");
    let response =
        reply.header.into_iter().fold(response, |response, (name, value)| response.header(name, value));
    response.body(body).expect("a valid response")
}

/// Runs a request whose key is new, and gives the reply that the key then holds.
fn first_run<V: Vendor>(fault: Option<Fault>, run: impl FnOnce() -> Reply) -> Reply {
    match fault {
        Some(Fault::Replay500) => V::error(500),
        Some(Fault::ActThenReplay500) => {
            run();
            V::error(500)
        }
        _ => run(),
    }
}

/// A form body or a query string.
struct Params(Vec<(String, String)>);

impl Params {
    fn parse(encoded: &[u8]) -> Self {
        Self(url::form_urlencoded::parse(encoded).into_owned().collect())
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|pair| pair.0 == name).map(|pair| pair.1.as_str())
    }
}
