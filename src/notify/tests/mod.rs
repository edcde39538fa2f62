//! Every channel against a real listener on loopback.

mod config;
mod email;
#[path = "../../../tests/fakes/hook.rs"]
pub mod hook;
mod posts;
#[path = "../../../tests/fakes/smtp.rs"]
pub mod smtp;

use tempfile::NamedTempFile;

use super::{Channel, ChannelConfig, Event, Message};
use crate::domain::alerts::{Alert, AlertKind, Severity, Threshold};
use crate::domain::{AlertId, Time};

fn config(table: &str) -> ChannelConfig {
    toml::from_str(table).unwrap()
}

fn channel(table: &str) -> Channel {
    Channel::new(&config(table)).unwrap()
}

fn file(text: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

fn morning() -> Time {
    "2025-05-06T08:00:00Z".parse().unwrap()
}

fn alert(user: &str) -> Alert {
    Alert {
        id: AlertId::new("7"),
        kind: AlertKind::SeatBudget,
        severity: Severity::Warning,
        subject: user.to_owned(),
        threshold: Some(Threshold::Exhausted),
        message: format!("{user} is blocked"),
        raised_at: morning(),
        clears_at: None,
        resolved_at: None,
        acknowledged_by: None,
        snoozed_until: None,
        spike: None,
    }
}

fn crowd(count: usize) -> Vec<Alert> {
    (0..count).map(|number| alert(&format!("user{number}"))).collect()
}

fn message(event: Event, alerts: Vec<Alert>) -> Message {
    let recipients = vec!["ops@example.com".parse().unwrap()];
    Message {
        tenant: "Acme".into(),
        event,
        alerts,
        dedup_key: "key-7".into(),
        recipients,
        now: morning() + 60,
    }
}

fn raised(user: &str) -> Message {
    message(Event::Raised, vec![alert(user)])
}
