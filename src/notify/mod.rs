//! The channels that carry alerts to people. Each `send` is one attempt: the outbox retries.

mod config;
mod email;
mod http;
mod message;
mod pagerduty;
mod slack;
#[cfg(test)]
pub mod tests;
mod webhook;

use std::time::Duration;

use sha2::{Digest, Sha256};

pub use config::ChannelConfig;
use config::Kind;
use email::Mailer;
use http::Endpoint;
pub use message::{Event, Message};
use pagerduty::PagerDuty;

use crate::domain::Result;

/// Why a message was not delivered. The cause is one printable line that holds no secret.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Failure {
    pub cause: String,
    /// The wait that the other side asked for.
    pub retry_after: Option<Duration>,
}

impl Failure {
    fn new(cause: impl AsRef<str>) -> Self {
        Self { cause: message::line(cause.as_ref()), retry_after: None }
    }
}

pub struct Channel {
    wants_resolutions: bool,
    route: Route,
}

enum Route {
    Webhook(Endpoint),
    Slack(Endpoint),
    PagerDuty(PagerDuty),
    Email(Box<Mailer>),
}

impl Channel {
    /// Checks the settings and loads their secrets. Nothing connects until the first `send`.
    pub fn new(config: &ChannelConfig) -> Result<Self> {
        config.validate()?;
        let settings = config.settings();
        let route = match settings.kind {
            Kind::Webhook => Route::Webhook(Endpoint::new(settings)?),
            Kind::Slack => Route::Slack(Endpoint::new(settings)?),
            Kind::PagerDuty => Route::PagerDuty(PagerDuty::new(settings)?),
            Kind::Email => Route::Email(Box::new(Mailer::new(settings)?)),
        };
        let wants_resolutions = settings.resolved.unwrap_or(settings.kind == Kind::PagerDuty);
        Ok(Self { wants_resolutions, route })
    }

    pub fn wants_resolutions(&self) -> bool {
        self.wants_resolutions
    }

    pub async fn send(&self, message: &Message) -> Result<(), Failure> {
        match &self.route {
            Route::Webhook(endpoint) => endpoint.post(&webhook::body(message)).await,
            Route::Slack(endpoint) => endpoint.post(&slack::body(message)).await,
            Route::PagerDuty(service) => service.send(message).await,
            Route::Email(mailer) => mailer.send(message).await,
        }
    }
}

/// 64 hex digits that stand for `text` and do not give it away.
fn fingerprint(text: &str) -> String {
    hex::encode(Sha256::digest(text))
}

/// Builds a TLS client away from the async workers, as it reads the system's certificates.
async fn build<T: Send + 'static>(
    client: impl FnOnce() -> Result<T, String> + Send + 'static,
) -> Result<T, Failure> {
    let built = tokio::task::spawn_blocking(client).await.unwrap_or_else(|error| Err(error.to_string()));
    built.map_err(|cause| Failure::new(format!("cannot set up TLS: {cause}")))
}
