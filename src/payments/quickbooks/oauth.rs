//! Intuit's OAuth tokens. Refresh tokens rotate, so one machine's processes share a file, under a lock,
//! and machines share them through the database, under a lease.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use reqwest::{Method, RequestBuilder};
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;
use tokio::sync::Mutex;

use crate::domain::{Error, Result};
use crate::net::Secret;
use crate::payments::SharedTokens;
use crate::payments::config::{self, QUICKBOOKS, QuickBooksConfig, required};
use crate::payments::http::{self, Http, digest};

/// An access token this close to its end is not used.
const MARGIN_SECONDS: i64 = 60;
/// How long Intuit lets an access token live.
const ACCESS_TOKEN_LIFE: i64 = 3600;
const LOCK_POLL: Duration = Duration::from_millis(25);
const LEASE_POLL: Duration = Duration::from_millis(250);

#[derive(Serialize, Deserialize)]
struct Saved {
    access_token: String,
    /// Unix time by the real clock, even in a sandbox: it is Intuit's.
    expires_at: i64,
    refresh_token: String,
    /// A digest of the configured token that these descend from.
    origin: String,
    /// Rises with each refresh, which tells the newer of two copies whatever the clocks say.
    #[serde(default)]
    generation: u64,
}

impl Saved {
    fn is_usable(&self, refused: Option<&Secret>) -> bool {
        let is_refused = refused.is_some_and(|refused| refused.expose() == self.access_token);
        self.expires_at > real_time() + MARGIN_SECONDS && !is_refused
    }
}

#[derive(Debug)]
pub struct OAuth {
    http: Http,
    client_id: String,
    pub client_secret: Secret,
    configured: Option<Secret>,
    file: PathBuf,
    pub shared: Option<Arc<dyn SharedTokens>>,
    longest_lock_wait: Duration,
    /// Refresh tokens that met `invalid_grant`, which is final.
    revoked: Mutex<Vec<Secret>>,
}

impl OAuth {
    pub fn new(config: &QuickBooksConfig) -> Result<Self> {
        let secret = |name: &str, variable: &Option<String>, file: &Option<PathBuf>| {
            Secret::load(&format!("{QUICKBOOKS}.{name}"), variable.as_deref(), file.as_deref())
        };
        let client_id = required("client_id", &config.client_id)?;
        let client_secret = secret("client_secret", &config.client_secret_env, &config.client_secret_file)?;
        let file = required("token_file", &config.token_file)?;
        let configured = match secret("refresh_token", &config.refresh_token_env, &config.refresh_token_file)
        {
            Err(error) if !file.exists() => return Err(error),
            token => token.ok(),
        };
        let timeout = config::timeout(QUICKBOOKS, config.timeout_seconds)?;
        let http =
            Http::new("Intuit", config::endpoint(QUICKBOOKS, "token_url", &config.token_url)?, timeout);
        Ok(Self {
            http,
            client_id,
            client_secret,
            configured,
            file,
            shared: None,
            longest_lock_wait: 2 * timeout,
            revoked: Mutex::default(),
        })
    }

    pub async fn renew(&self) -> Result<()> {
        let current = self.newest().await?.map(|saved| Secret::new(saved.access_token));
        self.access_token(current.as_ref()).await?;
        Ok(())
    }

    /// Both tokens are renewed together, so the access token's end dates the refresh token.
    pub async fn age(&self) -> Result<Option<i64>> {
        let Some(saved) = self.newest().await? else { return Ok(None) };
        let renewed_at = saved.expires_at.saturating_sub(ACCESS_TOKEN_LIFE);
        Ok(Some(real_time().saturating_sub(renewed_at).max(0)))
    }

    /// A live access token other than `refused`.
    pub async fn access_token(&self, refused: Option<&Secret>) -> Result<Secret> {
        if let Some(saved) = self.newest().await?.filter(|saved| saved.is_usable(refused)) {
            return Ok(Secret::new(saved.access_token));
        }
        let mut revoked = self.revoked.lock().await;
        let _lock = self.lock().await.map_err(|error| self.file_error("lock", error))?;
        self.take_lease().await?;
        // Another process may have refreshed while this one waited.
        let tokens = match self.newest().await {
            Ok(Some(saved)) if saved.is_usable(refused) => Ok(saved),
            Ok(saved) => self.refresh_and_save(saved, &mut revoked).await,
            Err(error) => Err(error),
        };
        self.publish(tokens.as_ref().ok()).await;
        Ok(Secret::new(tokens?.access_token))
    }

    async fn take_lease(&self) -> Result<()> {
        let Some(shared) = &self.shared else { return Ok(()) };
        let started = Instant::now();
        while !shared.try_lease(self.longest_lock_wait).await? {
            if started.elapsed() > self.longest_lock_wait + LEASE_POLL {
                return Err(Error::upstream("another process is refreshing QuickBooks' tokens; try again"));
            }
            tokio::time::sleep(LEASE_POLL).await;
        }
        Ok(())
    }

    /// The file has the tokens already, so after a failure here this machine publishes them the next time.
    async fn publish(&self, tokens: Option<&Saved>) {
        let Some(shared) = &self.shared else { return };
        if let Err(error) = shared.publish(tokens.and_then(|tokens| serde_json::to_string(tokens).ok())).await
        {
            tracing::warn!("QuickBooks' new tokens are only on this machine so far: {error}");
        }
    }

    /// The newer of this machine's tokens and the shared ones.
    async fn newest(&self) -> Result<Option<Saved>> {
        let published = match &self.shared {
            Some(shared) => shared.read().await?.and_then(|text| serde_json::from_str(&text).ok()),
            None => None,
        };
        Ok(self.read()?.into_iter().chain(published).max_by_key(|saved| saved.generation))
    }

    async fn refresh_and_save(&self, saved: Option<Saved>, revoked: &mut Vec<Secret>) -> Result<Saved> {
        let generation = saved.as_ref().map_or(0, |saved| saved.generation) + 1;
        // Made first, so that a token is not spent when its successor could not be kept.
        let draft =
            NamedTempFile::new_in(self.directory()).map_err(|error| self.file_error("write", error))?;
        for (token, origin) in self.candidates(saved) {
            if revoked.contains(&token) {
                continue;
            }
            match self.refresh(&token, origin, generation).await? {
                Some(fresh) => {
                    self.save(draft, &fresh).map_err(|error| self.file_error("write", error))?;
                    return Ok(fresh);
                }
                None => revoked.push(token),
            }
        }
        Err(Error::upstream(format!(
            "Intuit no longer accepts the refresh token (invalid_grant); connect the app to the company again, \
             put the new token in {QUICKBOOKS}.refresh_token_env or refresh_token_file, and restart seatdeck"
        )))
    }

    /// The saved refresh token, then the configured one if the operator has replaced it.
    fn candidates(&self, saved: Option<Saved>) -> Vec<(Secret, String)> {
        let mut candidates = Vec::new();
        if let Some(saved) = saved {
            candidates.push((Secret::new(saved.refresh_token), saved.origin));
        }
        if let Some(configured) = &self.configured {
            let origin = digest(configured.expose());
            if candidates.iter().all(|(_, saved_origin)| *saved_origin != origin) {
                candidates.push((configured.clone(), origin));
            }
        }
        candidates
    }

    /// `None` when the token is revoked or has expired.
    async fn refresh(&self, token: &Secret, origin: String, generation: u64) -> Result<Option<Saved>> {
        let form = [("grant_type", "refresh_token"), ("refresh_token", token.expose())];
        let fill = |request: RequestBuilder| {
            request.basic_auth(&self.client_id, Some(self.client_secret.expose())).form(&form)
        };
        let reply = self.http.send(Method::POST, &[], fill, |reply| reply.status == 429).await;
        let reply = reply.map_err(|no_reply| Error::upstream(no_reply.why))?;
        let text =
            |field: &str| reply.json[field].as_str().filter(|text| !text.is_empty()).map(str::to_owned);
        match (text("access_token"), text("error").as_deref()) {
            (Some(access_token), _) => Ok(Some(Saved {
                access_token,
                expires_at: real_time()
                    .saturating_add(http::parsed(&reply.json["expires_in"]).unwrap_or(ACCESS_TOKEN_LIFE)),
                refresh_token: text("refresh_token").unwrap_or_else(|| token.expose().to_owned()),
                origin,
                generation,
            })),
            (_, Some("invalid_grant")) => Ok(None),
            (_, Some("invalid_client")) => Err(Error::upstream(format!(
                "Intuit refused the app's credentials; check {QUICKBOOKS}.client_id and the client secret"
            ))),
            _ => Err(Error::upstream(format!("Intuit answered {} and gave no access token", reply.status))),
        }
    }

    fn read(&self) -> Result<Option<Saved>> {
        match fs::read(&self.file) {
            Ok(bytes) if bytes.is_empty() => Ok(None),
            // The parser's own message could quote a token.
            Ok(bytes) => serde_json::from_slice(&bytes)
                .map_err(|_| self.file_error("read", "it is not a token file; move it away or name another")),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(self.file_error("read", error)),
        }
    }

    /// The draft is private to its owner, and replaces the file in one step.
    fn save(&self, mut draft: NamedTempFile, tokens: &Saved) -> io::Result<()> {
        draft.write_all(&serde_json::to_vec(tokens)?)?;
        draft.as_file().sync_all()?;
        draft.persist(&self.file)?;
        File::open(self.directory())?.sync_all()
    }

    /// Locks a file beside the tokens, as theirs is replaced on each save.
    async fn lock(&self) -> io::Result<File> {
        fs::DirBuilder::new().recursive(true).mode(0o700).create(self.directory())?;
        let lock = File::options()
            .create(true)
            .append(true)
            .mode(0o600)
            .open(self.file.with_added_extension("lock"))?;
        let started = Instant::now();
        loop {
            match lock.try_lock() {
                Ok(()) => return Ok(lock),
                Err(TryLockError::Error(error)) => return Err(error),
                Err(_) if started.elapsed() > self.longest_lock_wait => {
                    return Err(io::Error::other("another process holds it"));
                }
                Err(_) => tokio::time::sleep(LOCK_POLL).await,
            }
        }
    }

    fn directory(&self) -> &Path {
        self.file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    fn file_error(&self, verb: &str, cause: impl std::fmt::Display) -> Error {
        Error::storage(format!("{QUICKBOOKS}.token_file: cannot {verb} {}: {cause}", self.file.display()))
    }
}

fn real_time() -> i64 {
    jiff::Timestamp::now().as_second()
}
