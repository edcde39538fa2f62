use std::time::Duration;

use serde_json::{Value, json};

use super::hook::{Hook, Reply};
use super::*;

const KEY: &str = "r0uting0key0r0uting0key0r0uting0";

fn open(kind: &str, hook: &Hook, more: &str) -> Channel {
    let url = file(&hook.url("/hooks/hush?t=1"));
    let key = file(KEY);
    let key = if kind == "pagerduty" { &format!("routing_key_file={:?}", key.path()) } else { "" };
    channel(&format!("kind='{kind}'\nurl_file={:?}\n{key}\n{more}", url.path()))
}

async fn posted(kind: &str, message: &Message) -> Vec<Value> {
    let hook = Hook::start();
    open(kind, &hook, "").send(message).await.unwrap();
    let posts = hook.accepted();
    for post in &posts {
        assert_eq!(post.path, "/hooks/hush?t=1");
        assert_eq!(post.headers["content-type"], "application/json");
    }
    posts.into_iter().map(|post| post.body).collect()
}

#[tokio::test]
async fn a_webhook_gets_the_alert_at_the_top_level() {
    let mut expected = json!({
        "id": "7", "kind": "seat_budget", "severity": "warning", "subject": "ana", "threshold": "exhausted",
        "state": "open", "message": "ana is blocked", "raisedAt": "2025-05-06T08:00:00Z",
        "tenant": "Acme", "event": "raised", "dedupKey": "key-7",
    });
    assert_eq!(posted("webhook", &raised("ana")).await, [expected.clone()]);
    (expected["state"], expected["event"]) = (json!("resolved"), json!("resolved"));
    assert_eq!(posted("webhook", &message(Event::Resolved, vec![alert("ana")])).await, [expected]);
}

#[tokio::test]
async fn a_webhook_digest_summarises_every_alert_and_lists_fifty() {
    let mut alerts = crowd(100_000);
    let last = alerts.last_mut().unwrap();
    last.severity = Severity::Critical;
    last.threshold = None;
    last.raised_at = morning() + -3600;
    let mut posts = posted("webhook", &message(Event::Raised, alerts)).await;
    let listed = posts[0]["alerts"].take();
    assert_eq!((listed.as_array().unwrap().len(), &listed[49]["subject"]), (50, &json!("user49")));
    let expected = json!({
        "id": "key-7", "kind": "seat_budget", "severity": "critical", "subject": "digest", "threshold": null,
        "state": "open", "message": "100,000 seat budget alerts", "raisedAt": "2025-05-06T07:00:00Z",
        "count": 100_000, "alerts": null, "tenant": "Acme", "event": "raised", "dedupKey": "key-7",
    });
    assert_eq!(posts, [expected]);
}

#[tokio::test]
async fn a_name_cannot_mention_link_or_format_in_slack() {
    let post = &posted("slack", &raised("<!channel> *a&b* <https://example.com|c>\x1b")).await[0];
    let name = "&lt;!channel&gt; *a&amp;b* &lt;https://example.com|c&gt;\u{fffd}";
    let headline = format!("[Acme] WARNING: {name} is blocked");
    let details = format!("Alert 7: seat_budget (exhausted)\nSubject: {name}\nRaised: 2025-05-06T08:00:00Z");
    let plain =
        |text| json!({"type": "section", "text": {"type": "plain_text", "text": text, "emoji": false}});
    assert_eq!(post["blocks"], json!([plain(&headline), plain(&details)]));
    assert_eq!((&post["text"], &post["mrkdwn"]), (&json!(headline), &json!(false)));
}

#[tokio::test]
async fn pagerduty_resolves_under_the_key_that_triggered() {
    assert!(open("pagerduty", &Hook::start(), "").wants_resolutions());
    let mut trigger = posted("pagerduty", &raised("ana")).await;
    assert_eq!(trigger[0]["payload"]["custom_details"].take()["subject"], "ana");
    let expected = json!({
        "routing_key": KEY, "event_action": "trigger", "dedup_key": "key-7", "client": "seatdeck",
        "payload": {
            "summary": "[Acme] WARNING: ana is blocked", "source": "seatdeck: Acme", "severity": "warning",
            "timestamp": "2025-05-06T08:00:00Z", "class": "seat_budget", "custom_details": null,
        },
    });
    assert_eq!(trigger, [expected]);
    let resolve = json!({"routing_key": KEY, "event_action": "resolve", "dedup_key": "key-7"});
    let resolved = posted("pagerduty", &message(Event::Resolved, vec![alert("ana")])).await;
    assert_eq!(resolved, std::slice::from_ref(&resolve));

    let test = posted("pagerduty", &message(Event::Test, vec![])).await;
    assert_eq!(
        (&test[0]["event_action"], &test[0]["payload"]["severity"]),
        (&json!("trigger"), &json!("info"))
    );
    assert_eq!(test[1..], [resolve]);
}

#[tokio::test]
async fn the_longest_texts_stay_within_the_vendors_limits() {
    let length = |text: &Value| text.as_str().unwrap().len();
    for (filler, count) in [("&", 1), ("😀", 1), ("&", 500), ("😀", 500)] {
        let long = Alert { message: filler.repeat(9000), ..alert(&filler.repeat(256)) };
        let mut message = message(Event::Raised, vec![long; count]);
        message.tenant = filler.repeat(256);
        message.dedup_key = filler.repeat(256);

        let slack = &posted("slack", &message).await[0];
        let blocks = slack["blocks"].as_array().unwrap();
        assert!(blocks.iter().all(|block| (1..=3000).contains(&length(&block["text"]["text"]))));

        let event = &posted("pagerduty", &message).await[0];
        assert!(length(&event["payload"]["summary"]) <= 1024 && length(&event["dedup_key"]) <= 255);
        assert!(event.to_string().len() < 512_000);
    }
}

#[tokio::test]
async fn failures_hold_no_secret_and_the_channel_recovers() {
    for kind in ["webhook", "slack", "pagerduty"] {
        let hook = Hook::start();
        let channel = open(kind, &hook, "");
        let echo = format!("cannot POST /hooks/hush {KEY}");
        for (reply, expected, wait) in [
            (Reply::Down, "connection", None),
            (Reply::Refuse(500, echo), "answered 500", None),
            (Reply::Refuse(404, "hush".into()), "404 Not Found; check the URL", None),
            (Reply::Refuse(307, String::new()), "redirects are not followed", None),
            (Reply::Throttle(42), "answered 429", Some(Duration::from_secs(42))),
        ] {
            hook.reply(reply);
            let failure = channel.send(&raised("ana")).await.unwrap_err();
            assert!(failure.cause.contains(expected), "{kind}: {failure}");
            assert!(!failure.cause.contains("hush") && !failure.cause.contains(KEY), "{kind}: {failure}");
            assert_eq!(failure.retry_after, wait);
        }
        hook.reply(Reply::Accept);
        channel.send(&raised("ana")).await.unwrap();
        assert_eq!(hook.accepted().len(), 1);
    }
}

#[tokio::test]
async fn slack_says_why_it_refused() {
    let hook = Hook::start();
    hook.reply(Reply::Refuse(410, "channel_is_archived".into()));
    let failure = open("slack", &hook, "").send(&raised("ana")).await.unwrap_err();
    assert_eq!(failure.cause, "the server answered 410 Gone (channel_is_archived); check the URL");
}

#[tokio::test]
async fn a_listener_that_never_answers_is_given_up_on() {
    let hook = Hook::start();
    hook.reply(Reply::Stall);
    let failure = open("webhook", &hook, "timeout_seconds=1").send(&raised("ana")).await.unwrap_err();
    assert_eq!(failure.cause, "no answer in time");
}
