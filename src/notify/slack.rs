//! A message for a Slack incoming webhook, in which no name can mention, link or format.

use serde_json::{Value, json};

use super::message::{Message, clip};

/// The most that a text object may hold.
const TEXT_BYTES: usize = 3000;

pub fn body(message: &Message) -> Value {
    let headline = escape(&message.headline());
    json!({
        // Beside blocks, `text` only shows in notifications.
        "text": headline,
        "mrkdwn": false,
        "parse": "none",
        "unfurl_links": false,
        "unfurl_media": false,
        "blocks": [section(&headline), section(&escape(&message.details().join("\n")))],
    })
}

/// Slack's markup has no escape for `*`, `_` or a bare URL, so only plain text is safe.
fn section(text: &str) -> Value {
    json!({ "type": "section", "text": { "type": "plain_text", "text": text, "emoji": false } })
}

fn escape(text: &str) -> String {
    clip(&text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"), TEXT_BYTES)
}
