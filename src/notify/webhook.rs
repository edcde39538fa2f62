//! The generic webhook's JSON. One alert, a digest and a test share their top-level fields.

use serde_json::{Value, json};

use super::message::{Event, Message, one_line};
use crate::domain::alerts::{Alert, AlertState};

/// How many of a digest's alerts are given in full.
const LISTED: usize = 50;

pub fn body(message: &Message) -> Value {
    let mut body = match message.alerts.as_slice() {
        [alert] => alert_json(message, alert),
        _ => digest_json(message),
    };
    body["tenant"] = json!(message.tenant);
    body["event"] = json!(message.event);
    body["dedupKey"] = json!(message.dedup_key);
    body
}

fn alert_json(message: &Message, alert: &Alert) -> Value {
    let is_resolved = message.event == Event::Resolved;
    json!({
        "id": alert.id,
        "kind": alert.kind,
        "severity": alert.severity,
        "subject": alert.subject,
        "threshold": alert.threshold,
        "state": if is_resolved { AlertState::Resolved } else { alert.state(message.now) },
        "message": one_line(&alert.message),
        "raisedAt": alert.raised_at,
    })
}

fn digest_json(message: &Message) -> Value {
    let alerts = &message.alerts;
    let threshold = alerts.first().and_then(|alert| alert.threshold);
    json!({
        "id": message.dedup_key,
        "kind": message.kind(),
        "severity": message.severity(),
        "subject": if alerts.is_empty() { "test" } else { "digest" },
        "threshold": threshold.filter(|_| alerts.iter().all(|alert| alert.threshold == threshold)),
        "state": if message.event == Event::Raised { AlertState::Open } else { AlertState::Resolved },
        "message": message.summary(),
        "raisedAt": message.raised_at(),
        "count": alerts.len(),
        "alerts": alerts.iter().take(LISTED).map(|alert| alert_json(message, alert)).collect::<Vec<_>>(),
    })
}
