//! A profile: where a remote License Manager is, and the credentials for it.

use std::path::PathBuf;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::VerifyingKey;
use serde::Deserialize;
use url::Url;

use crate::domain::catalog::Catalog;
use crate::domain::{Error, Result, within};
use crate::net;
use crate::store::Seed;

const TIMEOUT_SECONDS: u64 = 10;

/// One `[profiles.NAME]` table of the config file.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Profile {
    pub url: String,
    pub token_env: Option<String>,
    pub token_file: Option<PathBuf>,
    pub username: Option<String>,
    pub password_env: Option<String>,
    pub password_file: Option<PathBuf>,
    pub ca_file: Option<PathBuf>,
    pub public_key: Option<String>,
    pub allow_http: bool,
    pub read_only: bool,
    pub timeout_seconds: Option<u64>,
    pub poll_seconds: Option<u64>,
}

impl Profile {
    /// Checks the settings alone: it reads no secret and no file.
    pub fn validate(&self) -> Result<()> {
        self.base()?;
        self.verifying_key()?;
        if let Some(seconds) = self.timeout_seconds {
            within("timeout_seconds", seconds, 1..=600)?;
        }
        if let Some(seconds) = self.poll_seconds {
            within("poll_seconds", seconds, 1..=3600)?;
        }
        let has_token = self.token_env.is_some() || self.token_file.is_some();
        let has_password = self.password_env.is_some() || self.password_file.is_some();
        match (has_token, self.username.is_some(), has_password) {
            (true, false, false) | (false, true, true) => Ok(()),
            (true, ..) => Err(Error::invalid("give a token, or a username and password, but not both")),
            (false, true, false) => Err(Error::invalid("username: needs password_env or password_file")),
            (false, false, _) => Err(Error::invalid(
                "set token_env or token_file, or username with password_env or password_file",
            )),
        }
    }

    /// The URL that routes are added to.
    pub(super) fn base(&self) -> Result<Url> {
        let url = net::http_url("url", &self.url)?;
        if !url.username().is_empty() || url.password().is_some() || url.query().or(url.fragment()).is_some()
        {
            return Err(Error::invalid("url: must have no user name, password, query or fragment"));
        }
        if url.scheme() == "http" && !net::is_loopback(&url) && !self.allow_http {
            return Err(Error::invalid(
                "url: plain HTTP would show the credentials to the network; use https://, or set allow_http = true",
            ));
        }
        Ok(url)
    }

    pub(super) fn verifying_key(&self) -> Result<Option<VerifyingKey>> {
        let Some(text) = &self.public_key else { return Ok(None) };
        let bytes = BASE64_STANDARD.decode(text.trim()).unwrap_or_default();
        match VerifyingKey::try_from(bytes.as_slice()) {
            Ok(key) => Ok(Some(key)),
            Err(_) => Err(Error::invalid(
                "public_key: must be an Ed25519 key in base64, as `seatdeck seats public-key` prints it",
            )),
        }
    }

    pub(super) fn timeout(&self) -> Duration {
        Duration::from_secs(self.timeout_seconds.unwrap_or(TIMEOUT_SECONDS))
    }

    /// What a new cache starts with. Informer does not name its tenant, so the host stands in.
    pub fn seed(&self) -> Seed {
        let mut catalog = Catalog::default();
        let url = self.base().ok();
        catalog.tenant.name = url.as_ref().and_then(Url::host_str).unwrap_or_default().to_owned();
        Seed { catalog, clock: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(toml: &str) -> Option<String> {
        toml::from_str::<Profile>(toml).unwrap().validate().err().map(|error| error.message)
    }

    #[test]
    fn plain_http_beyond_loopback_needs_a_setting() {
        let with_token = |rest: &str| refusal(&format!("token_env = 'T'\n{rest}"));
        assert!(with_token("url = 'http://lm.example'").unwrap().contains("allow_http"));
        assert!(with_token("url = 'http://127.0.0.1.example'").unwrap().contains("allow_http"));
        assert_eq!(with_token("url = 'http://lm.example'\nallow_http = true"), None);
        for url in ["http://localhost:1", "http://127.0.0.1:1/x", "http://[::1]:1", "https://lm.example/i5/"]
        {
            assert_eq!(with_token(&format!("url = '{url}'")), None, "{url}");
        }
    }

    #[test]
    fn a_wrong_setting_is_named() {
        for (settings, named) in [
            ("", "token_env"),
            ("username = 'ann'", "password_env"),
            ("token_env = 'T'\nusername = 'ann'", "not both"),
            ("token_env = 'T'\npublic_key = 'AAAA'", "public_key"),
            ("token_env = 'T'\ntimeout_seconds = 0", "timeout_seconds"),
            ("token_env = 'T'\npoll_seconds = 0", "poll_seconds"),
        ] {
            let message = refusal(&format!("url = 'https://lm.example'\n{settings}")).unwrap();
            assert!(message.contains(named), "{settings}: {message}");
        }
        let message = refusal("url = 'https://ann:hunter2@lm.example'\ntoken_env = 'T'").unwrap();
        assert!(message.starts_with("url:") && !message.contains("hunter2"), "{message}");
    }
}
