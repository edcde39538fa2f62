//! Triggers and resolves incidents through PagerDuty's Events API v2.

use serde_json::{Value, json};

use super::config::Settings;
use super::failure::Failure;
use super::http::Endpoint;
use super::message::{Event, Message, fingerprint};
use super::webhook;
use crate::domain::Result;
use crate::net::Secret;

const DEDUP_KEY_BYTES: usize = 255;

pub struct PagerDuty {
    endpoint: Endpoint,
    routing_key: Secret,
}

impl PagerDuty {
    pub fn new(settings: &Settings) -> Result<Self> {
        Ok(Self { endpoint: Endpoint::new(settings)?, routing_key: settings.load_routing_key()? })
    }

    /// A test triggers and then resolves, so that it leaves no incident open.
    pub async fn send(&self, message: &Message) -> Result<(), Failure> {
        if message.event != Event::Resolved {
            let mut trigger = self.event("trigger", message);
            trigger["client"] = json!("seatdeck");
            trigger["payload"] = json!({
                "summary": message.headline(),
                "source": format!("seatdeck: {}", message.tenant()),
                "severity": message.severity(),
                "timestamp": message.raised_at(),
                "class": message.kind(),
                "custom_details": webhook::body(message),
            });
            self.endpoint.post(&trigger).await?;
        }
        if message.event != Event::Raised {
            self.endpoint.post(&self.event("resolve", message)).await?;
        }
        Ok(())
    }

    fn event(&self, action: &str, message: &Message) -> Value {
        let key = &message.dedup_key;
        // Cutting a long key short could join two incidents.
        let key = if key.len() > DEDUP_KEY_BYTES { &fingerprint(key) } else { key };
        json!({ "routing_key": self.routing_key.expose(), "event_action": action, "dedup_key": key })
    }
}
