//! The connection: credentials, redirects, and one attempt at a request.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use reqwest::header::{ACCEPT, LOCATION};
use reqwest::{Certificate, Client, Response, StatusCode};
use serde_json::json;
use tokio::time::timeout;
use url::Url;

use super::Profile;
use super::call::Call;
use super::fault::{Fault, Stage, quoted};
use crate::domain::{Error, Result};
use crate::net::{self, Secret};
use crate::wire::Method;

/// Informer lists every seat in one reply, and 100,000 of them take about half of this.
const LARGEST_REPLY: usize = 128 << 20;
const LARGEST_ERROR: usize = 64 << 10;
const MOST_REDIRECTS: usize = 5;
/// How many timeouts a write, which may wait on a payment, or a long download may take.
const SLOW_FACTOR: u32 = 3;
/// Under the five seconds after which Node closes an idle connection, so that no write races that.
const IDLE_TIMEOUT: Duration = Duration::from_secs(4);
const LONGEST_QUIET: Duration = Duration::from_secs(3600);

pub struct Http {
    profile: Profile,
    base: Url,
    session: tokio::sync::Mutex<Option<Session>>,
    /// Until when the server has asked to be left alone, and how it said so.
    quiet: Mutex<Option<(Instant, Fault)>>,
}

/// A client with its credentials: the token, or a password whose cookie it holds.
#[derive(Clone)]
struct Session {
    client: Client,
    secret: Secret,
    opened: Instant,
}

impl Http {
    pub fn new(profile: &Profile) -> Result<Self> {
        Ok(Self { base: profile.base()?, profile: profile.clone(), session: None.into(), quiet: None.into() })
    }

    pub fn timeout(&self) -> Duration {
        self.profile.timeout()
    }

    fn quiet(&self) -> MutexGuard<'_, Option<(Instant, Fault)>> {
        self.quiet.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What is left of the last `Retry-After`, and the reply that carried it.
    pub fn asked_wait(&self) -> Option<(Duration, Fault)> {
        let (until, fault) = self.quiet().clone()?;
        Some((until.checked_duration_since(Instant::now())?, fault))
    }

    /// Sends a request once, and gives the body of a success. A 401 means that nothing was done,
    /// so an old session is replaced and the request sent again.
    pub async fn attempt(&self, call: &Call) -> Result<Vec<u8>, Fault> {
        let began = Instant::now();
        let session = self.session(None).await?;
        match self.exchange(&session, call).await {
            Err(fault) if fault.status() == Some(401) && session.opened < began => {
                let renewed = self.session(Some(session.opened)).await?;
                let is_new = self.profile.username.is_some() || renewed.secret != session.secret;
                if is_new { self.exchange(&renewed, call).await } else { Err(fault) }
            }
            // A session that has ended may also be met with a login page.
            Err(fault) if fault.stage == Stage::Foreign && session.opened < began => {
                self.session.lock().await.take_if(|_| self.profile.username.is_some());
                Err(fault)
            }
            result => result,
        }
    }

    async fn session(&self, expired: Option<Instant>) -> Result<Session, Fault> {
        let mut current = self.session.lock().await;
        if let Some(session) = current.take().filter(|session| Some(session.opened) != expired) {
            return Ok(current.insert(session).clone());
        }
        let profile = self.profile.clone();
        let session = super::off_thread(move || Ok(Session::open(&profile)?)).await?;
        if let Some(username) = &self.profile.username {
            let body = json!({"username": username, "password": session.secret.expose()});
            let login = Call { body: Some(body), ..Call::new(Method::Post, "/api/login/local") };
            // Whatever became of the login, the request that waited on it was not sent.
            self.exchange(&session, &login).await.map_err(|fault| Fault {
                stage: if fault.may_pass() { Stage::Connecting } else { Stage::Local },
                error: fault.error.about(format_args!("logging in as {username} failed")),
            })?;
        }
        Ok(current.insert(session).clone())
    }

    async fn exchange(&self, session: &Session, call: &Call) -> Result<Vec<u8>, Fault> {
        let mut url = self.base.clone();
        url.set_path(&format!("{}{}", self.base.path().trim_end_matches('/'), call.path));
        if !call.query.is_empty() {
            url.query_pairs_mut().extend_pairs(&call.query);
        }
        for _ in 0..=MOST_REDIRECTS {
            let response = self.send(session, call, url).await?;
            if !response.status().is_redirection() {
                return self.receive(session, response).await;
            }
            url = self.redirect(call, &response)?;
        }
        Err(Fault::new(Stage::Foreign, "the server redirects in a loop; check the profile's url"))
    }

    async fn send(&self, session: &Session, call: &Call, url: Url) -> Result<Response, Fault> {
        let method = match call.method {
            Method::Get => reqwest::Method::GET,
            Method::Post => reqwest::Method::POST,
            Method::Put => reqwest::Method::PUT,
            Method::Delete => reqwest::Method::DELETE,
        };
        let mut request = session.client.request(method, url).header(ACCEPT, "application/json");
        if self.profile.username.is_none() {
            request = request.bearer_auth(session.secret.expose());
        }
        if let Some(key) = &call.idempotency_key {
            request = request.header("Idempotency-Key", key);
        }
        if let Some(body) = &call.body {
            request = request.json(body);
        }
        let patience = self.timeout() * if call.method == Method::Get { 1 } else { SLOW_FACTOR };
        let sent = timeout(patience, request.send()).await.map_err(|_| Fault::silence(patience))?;
        sent.map_err(|error| Fault::transport(&error))
    }

    fn redirect(&self, call: &Call, response: &Response) -> Result<Url, Fault> {
        let status = response.status();
        let location = response.headers().get(LOCATION).and_then(|value| value.to_str().ok());
        let keeps_method = matches!(status, StatusCode::TEMPORARY_REDIRECT | StatusCode::PERMANENT_REDIRECT);
        let place = match location.and_then(|location| response.url().join(location).ok()) {
            Some(to) if to.origin() != self.base.origin() => {
                format!(
                    "another origin, {}, where credentials are never sent",
                    to.origin().ascii_serialization()
                )
            }
            Some(to) if call.method == Method::Get || keeps_method => return Ok(to),
            Some(to) => to.path().to_owned(),
            None => "nowhere".to_owned(),
        };
        let message =
            format!("the server redirects ({status}) to {}; check the profile's url", quoted(&place));
        Err(Fault::new(Stage::Foreign, message))
    }

    async fn receive(&self, session: &Session, response: Response) -> Result<Vec<u8>, Fault> {
        let (status, wait) = (response.status(), net::retry_after(&response));
        if !status.is_success() {
            let body = net::body(response, LARGEST_ERROR).await.unwrap_or_default();
            let body = String::from_utf8_lossy(&body);
            // A server may repeat the credentials. A very short secret would match ordinary words.
            let secret = session.secret.expose();
            let body = if secret.len() >= 6 { body.replace(secret, "***").into() } else { body };
            let fault = Fault::refusal(status, &body, wait);
            if let Some(wait) = wait.filter(|_| fault.may_pass()) {
                *self.quiet() = Some((Instant::now() + wait.min(LONGEST_QUIET), fault.clone()));
            }
            return Err(fault);
        }
        let too_large = || {
            let message = format!("the server's reply is too large: over {} MiB", LARGEST_REPLY >> 20);
            Fault::new(Stage::Foreign, message)
        };
        if response.content_length().is_some_and(|length| length > LARGEST_REPLY as u64) {
            return Err(too_large());
        }
        let (mut response, mut body) = (response, Vec::new());
        while let Some(chunk) = self.chunk(&mut response).await? {
            if body.len() + chunk.as_ref().len() > LARGEST_REPLY {
                return Err(too_large());
            }
            body.extend_from_slice(chunk.as_ref());
        }
        if body.starts_with("\u{feff}".as_bytes()) {
            body.drain(..3);
        }
        if body.trim_ascii_start().starts_with(b"<") { Err(Fault::web_page()) } else { Ok(body) }
    }

    async fn chunk(&self, response: &mut Response) -> Result<Option<impl AsRef<[u8]> + use<>>, Fault> {
        let chunk =
            timeout(self.timeout(), response.chunk()).await.map_err(|_| Fault::silence(self.timeout()))?;
        chunk.map_err(|error| {
            let stage = if error.is_timeout() { Stage::Waiting } else { Stage::Reading };
            Fault::new(stage, format!("the server's reply was cut off: {}", net::cause(&error)))
        })
    }
}

impl Session {
    /// Blocks: it reads the secret and the certificates.
    fn open(profile: &Profile) -> Result<Self> {
        let secret = match profile.username {
            Some(_) => {
                Secret::load("password", profile.password_env.as_deref(), profile.password_file.as_deref())
            }
            None => Secret::load("token", profile.token_env.as_deref(), profile.token_file.as_deref()),
        }?;
        // A reply that keeps trickling in must still end.
        let mut builder = net::client(profile.timeout() * SLOW_FACTOR * 4)
            .connect_timeout(profile.timeout().mul_f32(0.9))
            .pool_idle_timeout(IDLE_TIMEOUT)
            .cookie_store(true);
        if let Some(path) = &profile.ca_file {
            let wrong = |cause: &str| Error::invalid(format!("ca_file: {}: {cause}", path.display()));
            let pem = std::fs::read(path).map_err(|error| wrong(&error.to_string()))?;
            let roots = Certificate::from_pem_bundle(&pem).ok().filter(|roots| !roots.is_empty());
            builder = builder.tls_certs_merge(roots.ok_or_else(|| wrong("holds no PEM certificate"))?);
        }
        let unusable = |error| Error::invalid(format!("TLS cannot be set up: {}", net::cause(&error)));
        Ok(Self { client: builder.build().map_err(unusable)?, secret, opened: Instant::now() })
    }
}
