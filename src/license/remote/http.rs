//! Makes one attempt at a request, with its credentials, redirects and limits.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use reqwest::header::{ACCEPT, LOCATION};
use reqwest::{Certificate, Client, Response, StatusCode};
use serde_json::json;
use tokio::time::timeout;
use url::Url;

use super::blocking::run_blocking;
use super::call::Call;
use super::fault::{Fault, Stage, quoted};
use super::login;
use super::profile::Profile;
use crate::domain::{Error, Result};
use crate::net::{self, Secret};
use crate::store::Store;
use crate::wire::Method;

/// Informer lists every seat in one reply, and 100,000 of them take about half of this.
const LARGEST_REPLY: usize = 128 << 20;
const LARGEST_ERROR: usize = 64 << 10;
const MOST_REDIRECTS: usize = 5;
/// How many timeouts a write, which may wait on a payment, or a long download may take.
const SLOW_FACTOR: u32 = 3;
/// Under the five seconds after which Node closes an idle connection, so that no write races that.
const IDLE_TIMEOUT: Duration = Duration::from_secs(4);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(3600);
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

pub struct Http {
    profile: Profile,
    base: Url,
    /// Where a refused password is remembered.
    cache: Store,
    session: tokio::sync::Mutex<Option<Session>>,
    /// When the last `Retry-After` runs out, and the reply that carried it.
    throttle: Mutex<Option<(Instant, Fault)>>,
}

/// A client with its credentials: the token, or a password whose cookie it holds.
#[derive(Clone)]
struct Session {
    client: Client,
    secret: Secret,
    opened: Instant,
}

impl Http {
    pub fn new(profile: &Profile, cache: Store) -> Result<Self> {
        Ok(Self {
            cache,
            base: profile.base()?,
            profile: profile.clone(),
            session: None.into(),
            throttle: None.into(),
        })
    }

    pub fn timeout(&self) -> Duration {
        self.profile.timeout()
    }

    fn throttle(&self) -> MutexGuard<'_, Option<(Instant, Fault)>> {
        self.throttle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What is left of the last `Retry-After`, and the reply that carried it.
    pub fn retry_after(&self) -> Option<(Duration, Fault)> {
        let (until, fault) = self.throttle().clone()?;
        Some((until.checked_duration_since(Instant::now())?, fault))
    }

    /// Sends a request once, and gives the body of a success. A 401 means that nothing was done,
    /// so an old session is replaced and the request sent again.
    pub async fn send_once(&self, call: &Call) -> Result<Vec<u8>, Fault> {
        let began = Instant::now();
        let session = self.session(None).await?;
        let is_old_session = session.opened < began;
        let uses_password = self.profile.username.is_some();
        match self.exchange(&session, call).await {
            Err(fault) if fault.status() == Some(401) && is_old_session => {
                let renewed = self.session(Some(&session)).await?;
                let may_help = uses_password || renewed.secret != session.secret;
                if may_help { self.exchange(&renewed, call).await } else { Err(fault) }
            }
            // A session that has ended may also be met with a login page.
            Err(fault) if fault.stage == Stage::UnexpectedReply && is_old_session && uses_password => {
                *self.session.lock().await = None;
                Err(fault)
            }
            result => result,
        }
    }

    /// Gives the current session, and opens one if there is none or the current one is `expired`.
    async fn session(&self, expired: Option<&Session>) -> Result<Session, Fault> {
        let mut current = self.session.lock().await;
        if let Some(expired) = expired {
            current.take_if(|session| session.opened == expired.opened);
        }
        if let Some(session) = &*current {
            return Ok(session.clone());
        }
        let profile = self.profile.clone();
        let session = run_blocking(move || Ok(Session::open(&profile)?)).await?;
        if let Some(username) = &self.profile.username {
            self.log_in(&session, username).await?;
        }
        *current = Some(session.clone());
        Ok(session)
    }

    async fn log_in(&self, session: &Session, username: &str) -> Result<(), Fault> {
        login::ensure_not_refused(&self.cache, username, &session.secret).await?;
        let body = json!({"username": username, "password": session.secret.expose()});
        let call = Call { body: Some(body), ..Call::new(Method::Post, "/api/login/local") };
        let Err(fault) = self.exchange(session, &call).await else {
            return Ok(login::forget_refused_login(&self.cache).await?);
        };
        if matches!(fault.status(), Some(400 | 401 | 403 | 423)) {
            let cause = fault.error.message;
            return Err(login::record_refusal(&self.cache, username, &session.secret, cause).await.into());
        }
        // Whatever became of the login, the request that waited on it was not sent.
        let stage = if fault.is_transient() { Stage::Connecting } else { Stage::Local };
        Err(Fault { stage, error: fault.error.about(format_args!("logging in as {username} failed")) })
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
                return self.read_body(session, response).await;
            }
            url = self.redirect_target(call, &response)?;
        }
        Err(Fault::new(Stage::UnexpectedReply, "the server redirects in a loop; check the profile's url"))
    }

    async fn send(&self, session: &Session, call: &Call, url: Url) -> Result<Response, Fault> {
        let method = match call.method {
            Method::Get => reqwest::Method::GET,
            Method::Post => reqwest::Method::POST,
            Method::Put => reqwest::Method::PUT,
            Method::Patch => reqwest::Method::PATCH,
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
        let time_limit = self.timeout() * if call.method == Method::Get { 1 } else { SLOW_FACTOR };
        let sent = timeout(time_limit, request.send()).await.map_err(|_| Fault::timed_out(time_limit))?;
        sent.map_err(|error| Fault::transport(&error))
    }

    fn redirect_target(&self, call: &Call, response: &Response) -> Result<Url, Fault> {
        let status = response.status();
        let location = response.headers().get(LOCATION).and_then(|value| value.to_str().ok());
        let keeps_method = matches!(status, StatusCode::TEMPORARY_REDIRECT | StatusCode::PERMANENT_REDIRECT);
        let target = match location.and_then(|location| response.url().join(location).ok()) {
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
            format!("the server redirects ({status}) to {}; check the profile's url", quoted(&target));
        Err(Fault::new(Stage::UnexpectedReply, message))
    }

    async fn read_refusal(&self, session: &Session, response: Response) -> Fault {
        let status = response.status();
        let wait = net::retry_after(&response);
        let body = net::body(response, LARGEST_ERROR).await.unwrap_or_default();
        let mut body = String::from_utf8_lossy(&body).into_owned();
        // A server may repeat the credentials. A very short secret would match ordinary words.
        let secret = session.secret.expose();
        if secret.len() >= 6 {
            body = body.replace(secret, "***");
        }
        let fault = Fault::refusal(status, &body, wait);
        if fault.is_transient()
            && let Some(wait) = wait
        {
            *self.throttle() = Some((Instant::now() + wait.min(LONGEST_RETRY_AFTER), fault.clone()));
        }
        fault
    }

    async fn read_body(&self, session: &Session, mut response: Response) -> Result<Vec<u8>, Fault> {
        if !response.status().is_success() {
            return Err(self.read_refusal(session, response).await);
        }
        let too_large = || {
            let message = format!("the server's reply is too large: over {} MiB", LARGEST_REPLY >> 20);
            Fault::new(Stage::UnexpectedReply, message)
        };
        if response.content_length().is_some_and(|length| length > LARGEST_REPLY as u64) {
            return Err(too_large());
        }
        let mut body = Vec::new();
        while let Some(chunk) = self.next_chunk(&mut response).await? {
            if body.len() + chunk.as_ref().len() > LARGEST_REPLY {
                return Err(too_large());
            }
            body.extend_from_slice(chunk.as_ref());
        }
        if body.starts_with(BYTE_ORDER_MARK) {
            body.drain(..BYTE_ORDER_MARK.len());
        }
        if body.trim_ascii_start().starts_with(b"<") { Err(Fault::web_page()) } else { Ok(body) }
    }

    async fn next_chunk(&self, response: &mut Response) -> Result<Option<impl AsRef<[u8]> + use<>>, Fault> {
        let chunk =
            timeout(self.timeout(), response.chunk()).await.map_err(|_| Fault::timed_out(self.timeout()))?;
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
            builder = builder.tls_certs_merge(read_authorities(path)?);
        }
        let unusable = |error| Error::invalid(format!("TLS cannot be set up: {}", net::cause(&error)));
        Ok(Self { client: builder.build().map_err(unusable)?, secret, opened: Instant::now() })
    }
}

fn read_authorities(path: &Path) -> Result<Vec<Certificate>> {
    let invalid = |cause: &str| Error::invalid(format!("ca_file: {}: {cause}", path.display()));
    let pem = std::fs::read(path).map_err(|error| invalid(&error.to_string()))?;
    match Certificate::from_pem_bundle(&pem) {
        Ok(authorities) if !authorities.is_empty() => Ok(authorities),
        _ => Err(invalid("holds no PEM certificate")),
    }
}
