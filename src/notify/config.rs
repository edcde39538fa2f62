//! One `[[notify]]` table: which keys each kind takes, and what makes them valid.

use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use lettre::message::Mailbox;
use serde::{Deserialize, Deserializer};
use url::Url;

use super::message::fingerprint;
use crate::domain::text::{self, word_enum};
use crate::domain::{Email, Error, Result, within};
use crate::net::{self, Secret};

const DEFAULT_TIMEOUT_SECONDS: u64 = 15;
const PAGERDUTY_URL: &str = "https://events.pagerduty.com/v2/enqueue";

word_enum! {
    Kind {
        Webhook = "webhook",
        Slack = "slack",
        PagerDuty = "pagerduty",
        Email = "email",
    }
}

word_enum! {
    Security {
        StartTls = "starttls",
        Tls = "tls",
        None = "none",
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Settings")]
pub struct ChannelConfig(Settings);

/// Flat, because a tagged enum would lose the line and the key from the parser's errors.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Settings {
    pub kind: Kind,
    name: Option<String>,
    pub resolved: Option<bool>,
    timeout_seconds: Option<u64>,
    #[serde(default, deserialize_with = "deserialize_secret")]
    url: Option<Secret>,
    url_env: Option<String>,
    url_file: Option<PathBuf>,
    routing_key_env: Option<String>,
    routing_key_file: Option<PathBuf>,
    host: Option<String>,
    port: Option<u16>,
    security: Option<Security>,
    helo_name: Option<String>,
    from: Option<String>,
    to: Option<Vec<String>>,
    username: Option<String>,
    password_env: Option<String>,
    password_file: Option<PathBuf>,
    pub ca_file: Option<PathBuf>,
}

fn deserialize_secret<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Secret>, D::Error> {
    String::deserialize(deserializer).map(|text| Some(Secret::new(text)))
}

impl TryFrom<Settings> for ChannelConfig {
    type Error = Error;

    fn try_from(settings: Settings) -> Result<Self> {
        match settings.key_of_another_kind() {
            Some(key) => Err(invalid(key, &format!("kind \"{}\" has no such setting", settings.kind))),
            None => Ok(Self(settings)),
        }
    }
}

impl ChannelConfig {
    /// Checks all that can be checked without reading the environment or a file.
    pub fn validate(&self) -> Result<()> {
        let settings = &self.0;
        if let Some(name) = &settings.name {
            text::checked(name).map_err(|error| error.about("name"))?;
        }
        within("timeout_seconds", settings.timeout().as_secs(), 1..=120)?;
        match settings.kind {
            Kind::Email => settings.validate_email(),
            _ => settings.validate_http(),
        }
    }

    /// What deliveries are recorded under, so the same in every process with these settings.
    pub fn name(&self) -> String {
        let settings = &self.0;
        match &settings.name {
            Some(name) => name.trim().to_owned(),
            None => format!("{}-{:.6}", settings.kind, fingerprint(&settings.destination())),
        }
    }

    pub(super) fn settings(&self) -> &Settings {
        &self.0
    }
}

impl Settings {
    fn key_of_another_kind(&self) -> Option<&'static str> {
        let is_email = self.kind == Kind::Email;
        let is_pagerduty = self.kind == Kind::PagerDuty;
        let keys = [
            ("resolved", self.resolved.is_some(), !is_pagerduty),
            ("url", self.url.is_some(), !is_email),
            ("url_env", self.url_env.is_some(), !is_email),
            ("url_file", self.url_file.is_some(), !is_email),
            ("routing_key_env", self.routing_key_env.is_some(), is_pagerduty),
            ("routing_key_file", self.routing_key_file.is_some(), is_pagerduty),
            ("host", self.host.is_some(), is_email),
            ("port", self.port.is_some(), is_email),
            ("security", self.security.is_some(), is_email),
            ("helo_name", self.helo_name.is_some(), is_email),
            ("from", self.from.is_some(), is_email),
            ("to", self.to.is_some(), is_email),
            ("username", self.username.is_some(), is_email),
            ("password_env", self.password_env.is_some(), is_email),
            ("password_file", self.password_file.is_some(), is_email),
            ("ca_file", self.ca_file.is_some(), is_email),
        ];
        keys.into_iter().find(|&(_, is_set, belongs)| is_set && !belongs).map(|(key, ..)| key)
    }

    /// Where messages go, as written: loading a secret could differ between processes.
    fn destination(&self) -> String {
        let path = |file: &Option<PathBuf>| file.as_ref().map(|file| file.display().to_string());
        let parts = [
            self.url.as_ref().map(|url| url.expose().to_owned()),
            self.url_env.clone(),
            path(&self.url_file),
            self.routing_key_env.clone(),
            path(&self.routing_key_file),
            self.host.as_ref().map(|host| format!("{host}:{}", self.port())),
            self.to.as_ref().map(|to| to.join(",")),
        ];
        parts.map(Option::unwrap_or_default).join("\n")
    }

    pub fn timeout(&self) -> Duration {
        Duration::from_secs(self.timeout_seconds.unwrap_or(DEFAULT_TIMEOUT_SECONDS))
    }

    fn validate_http(&self) -> Result<()> {
        let is_indirect = has_secret("url", &self.url_env, &self.url_file)?;
        let is_pagerduty = self.kind == Kind::PagerDuty;
        match &self.url {
            Some(_) if is_indirect => return Err(invalid("url", "set it, or url_env or url_file, not both")),
            Some(url) => {
                self.parse_url("url", url.expose())?;
            }
            None if is_indirect || is_pagerduty => {}
            None => return Err(invalid("url", "is missing; set url, url_env or url_file")),
        }
        if is_pagerduty && !has_secret("routing_key", &self.routing_key_env, &self.routing_key_file)? {
            return Err(invalid("routing_key_env", "is missing; set it or routing_key_file"));
        }
        Ok(())
    }

    pub fn load_url(&self) -> Result<Url> {
        match (&self.url, self.url_env.as_deref(), self.url_file.as_deref()) {
            (Some(url), ..) => self.parse_url("url", url.expose()),
            (None, None, None) => self.parse_url("url", PAGERDUTY_URL),
            (None, variable, file) => {
                let field = if variable.is_some() { "url_env" } else { "url_file" };
                self.parse_url(field, Secret::load("url", variable, file)?.expose())
            }
        }
    }

    fn parse_url(&self, field: &str, text: &str) -> Result<Url> {
        let url = net::http_url(field, text)?;
        if self.kind != Kind::Webhook && url.scheme() == "http" && !net::is_loopback(&url) {
            return Err(invalid(field, "must start with https://, or the secret would travel unencrypted"));
        }
        Ok(url)
    }

    pub fn load_routing_key(&self) -> Result<Secret> {
        Secret::load("routing_key", self.routing_key_env.as_deref(), self.routing_key_file.as_deref())
    }

    fn validate_email(&self) -> Result<()> {
        let host = self.host()?;
        let is_loopback = host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        if self.security() == Security::None && !is_loopback {
            return Err(invalid("security", "\"none\" is only for a host on loopback; use starttls or tls"));
        }
        within("port", self.port(), 1..=u16::MAX)?;
        self.sender()?;
        self.helo_name()?;
        self.extra_recipients()?;
        match (&self.username, has_secret("password", &self.password_env, &self.password_file)?) {
            (Some(_), false) => Err(invalid("password_env", "is missing; set it or password_file")),
            (None, true) => Err(invalid("username", "is missing, though a password is set")),
            (Some(name), true) => {
                text::checked(name).map_err(|error| error.about("username"))?;
                Ok(())
            }
            (None, false) => Ok(()),
        }
    }

    pub fn host(&self) -> Result<String> {
        let host = self.host.as_deref().ok_or_else(|| invalid("host", "is missing; name the mail server"))?;
        let parsed = host.parse().map(url::Host::Ipv6).or_else(|_| url::Host::parse(host));
        match parsed {
            Ok(url::Host::Ipv6(address)) => Ok(address.to_string()),
            Ok(host) => Ok(host.to_string()),
            Err(_) => Err(invalid("host", "must be a name such as smtp.example.com, with no scheme or port")),
        }
    }

    /// The name to greet the mail server with, if one is set.
    pub fn helo_name(&self) -> Result<Option<String>> {
        let Some(name) = &self.helo_name else { return Ok(None) };
        match net::host_name(name) {
            Some(name) => Ok(Some(name)),
            None => Err(invalid("helo_name", "must be a host name such as seats.example.com")),
        }
    }

    pub fn security(&self) -> Security {
        self.security.unwrap_or(Security::StartTls)
    }

    pub fn port(&self) -> u16 {
        self.port.unwrap_or(match self.security() {
            Security::StartTls => 587,
            Security::Tls => 465,
            Security::None => 25,
        })
    }

    pub fn sender(&self) -> Result<Mailbox> {
        let from = self.from.as_deref().ok_or_else(|| invalid("from", "is missing; give an address"))?;
        let from = text::checked(from).map_err(|error| error.about("from"))?;
        from.parse().map_err(|_| invalid("from", &format!("\"{from}\" is not an email address")))
    }

    pub fn extra_recipients(&self) -> Result<Vec<Email>> {
        let parse = |address: &String| address.parse().map_err(|error: Error| error.about("to"));
        self.to.iter().flatten().map(parse).collect()
    }

    pub fn load_login(&self) -> Result<Option<(String, Secret)>> {
        let Some(username) = &self.username else { return Ok(None) };
        let password = Secret::load("password", self.password_env.as_deref(), self.password_file.as_deref())?;
        Ok(Some((username.clone(), password)))
    }
}

/// Whether a secret has a source. A secret pasted in place of a variable's name is not repeated.
fn has_secret(name: &str, variable: &Option<String>, file: &Option<PathBuf>) -> Result<bool> {
    let is_name = |text: &str| {
        text.starts_with(|c: char| !c.is_ascii_digit())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    if variable.as_deref().is_some_and(|variable| !is_name(variable)) {
        return Err(invalid(&format!("{name}_env"), "must be the name of an environment variable"));
    }
    Ok(variable.is_some() || file.is_some())
}

fn invalid(field: &str, problem: &str) -> Error {
    Error::invalid(problem).about(field)
}
