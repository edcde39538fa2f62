//! A message about alerts, and the text that every channel uses for it.

use sha2::{Digest, Sha256};

use crate::domain::alerts::{Alert, Severity};
use crate::domain::text::{self, word_enum};
use crate::domain::{Email, Quantity, Time};

/// How many of a digest's alerts are spelled out in text.
const LISTED: usize = 10;
/// With the tenant and the status, a line still fits PagerDuty's 1,024-character summary.
const LINE_BYTES: usize = 700;
const TENANT_BYTES: usize = 120;

word_enum! {
    Event {
        Raised = "raised",
        Resolved = "resolved",
        Test = "test",
    }
}

#[derive(Debug, Clone)]
pub struct Message {
    pub tenant: String,
    pub event: Event,
    /// One alert, many of one kind for a digest, or none for a test.
    pub alerts: Vec<Alert>,
    /// The same when the alerts are raised, retried and resolved.
    pub dedup_key: String,
    /// Whom an email channel writes to, beside its own `to`.
    pub recipients: Vec<Email>,
    pub now: Time,
}

impl Message {
    pub(super) fn tenant(&self) -> String {
        clip(&text::printable(&self.tenant), TENANT_BYTES)
    }

    /// The worst severity among the alerts.
    pub(super) fn severity(&self) -> &'static str {
        self.alerts.iter().map(|alert| alert.severity).max().map_or("info", Severity::word)
    }

    pub(super) fn kind(&self) -> &'static str {
        self.alerts.first().map_or("test", |alert| alert.kind.word())
    }

    pub(super) fn raised_at(&self) -> Time {
        self.alerts.iter().map(|alert| alert.raised_at).min().unwrap_or(self.now)
    }

    /// The alert's own words, or a digest's count.
    pub(super) fn summary(&self) -> String {
        match self.alerts.as_slice() {
            [] => "Alerts from seatdeck reach this channel".to_owned(),
            [alert] => one_line(&alert.message),
            many => text::count(many.len(), &format!("{} alert", self.kind().replace('_', " "))),
        }
    }

    /// `[Example Corp] CRITICAL: The pool is empty`
    pub(super) fn headline(&self) -> String {
        let status = if self.event == Event::Raised { self.severity() } else { self.event.word() };
        format!("[{}] {}: {}", self.tenant(), status.to_uppercase(), self.summary())
    }

    /// The lines under the headline.
    pub(super) fn details(&self) -> Vec<String> {
        match self.alerts.as_slice() {
            [] => vec![format!("Sent by \"seatdeck alerts test\" at {}. Nothing is wrong.", self.now)],
            [alert] => self.alert_details(alert),
            _ => self.digest_details(),
        }
    }

    fn alert_details(&self, alert: &Alert) -> Vec<String> {
        let threshold = alert.threshold.map(|level| format!(" ({level})")).unwrap_or_default();
        let mut lines = vec![
            format!("Alert {}: {}{threshold}", one_line(alert.id.as_str()), alert.kind),
            format!("Subject: {}", one_line(&alert.subject)),
            format!("Raised: {}", alert.raised_at),
        ];
        if let Some(ended) = alert.ended(self.now) {
            lines.push(format!("Resolved: {ended}"));
        } else if let Some(clears) = alert.clears_at {
            lines.push(format!("Clears: {clears}"));
        }
        lines
    }

    fn digest_details(&self) -> Vec<String> {
        let listed = self.alerts.iter().take(LISTED);
        let mut lines: Vec<_> = listed.map(|alert| format!("- {}", one_line(&alert.message))).collect();
        if self.alerts.len() > LISTED {
            let more = Quantity::whole((self.alerts.len() - LISTED) as i64).grouped(0);
            let flag = if self.event == Event::Resolved { " --all" } else { "" };
            lines.push(format!("and {more} more: see \"seatdeck alerts list{flag}\""));
        }
        lines
    }
}

/// 64 hex digits that stand for `text` and do not give it away.
pub(super) fn fingerprint(text: &str) -> String {
    hex::encode(Sha256::digest(text))
}

/// Outside text as one printable line of bounded length.
pub(super) fn one_line(text: &str) -> String {
    clip(&text::printable(text), LINE_BYTES)
}

/// At most `bytes` of `text`. Bytes satisfy a vendor's limit however it counts characters.
pub(super) fn clip(text: &str, bytes: usize) -> String {
    if text.len() <= bytes {
        return text.to_owned();
    }
    format!("{}...", &text[..text.floor_char_boundary(bytes - "...".len())])
}
