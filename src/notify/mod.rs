//! Sends alerts to people: by webhook, Slack, PagerDuty or email. Each `send` is one attempt: the outbox retries.

mod config;
mod email;
mod failure;
mod http;
mod message;
mod pagerduty;
mod slack;
#[cfg(test)]
pub mod tests;
mod tls;
mod webhook;

pub use config::ChannelConfig;
use config::Kind;
use email::Mailer;
pub use failure::Failure;
use http::Endpoint;
pub use message::{Event, Message};
use pagerduty::PagerDuty;

use crate::domain::Result;

pub struct Channel {
    wants_resolutions: bool,
    transport: Transport,
}

enum Transport {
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
        let transport = match settings.kind {
            Kind::Webhook => Transport::Webhook(Endpoint::new(settings)?),
            Kind::Slack => Transport::Slack(Endpoint::new(settings)?),
            Kind::PagerDuty => Transport::PagerDuty(PagerDuty::new(settings)?),
            Kind::Email => Transport::Email(Box::new(Mailer::new(settings)?)),
        };
        let wants_resolutions = settings.resolved.unwrap_or(settings.kind == Kind::PagerDuty);
        Ok(Self { wants_resolutions, transport })
    }

    pub fn wants_resolutions(&self) -> bool {
        self.wants_resolutions
    }

    pub async fn send(&self, message: &Message) -> Result<(), Failure> {
        match &self.transport {
            Transport::Webhook(endpoint) => endpoint.post(&webhook::body(message)).await,
            Transport::Slack(endpoint) => endpoint.post(&slack::body(message)).await,
            Transport::PagerDuty(service) => service.send(message).await,
            Transport::Email(mailer) => mailer.send(message).await,
        }
    }
}
