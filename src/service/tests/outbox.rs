//! Alerts on their way to real HTTP and SMTP listeners.

use std::time::Duration;

use futures_util::future::join;

use super::*;
use crate::notify::tests::hook::{Hook, Reply};
use crate::notify::tests::smtp::{self, Security, Smtp};
use crate::wire::directory::roster::ImportRoster;

const START: &str = "2024-01-10T09:00:00Z";

fn webhook(name: &str, hook: &Hook) -> String {
    format!("kind='webhook'\nname='{name}'\nurl='{}'\ntimeout_seconds=120", hook.url("/"))
}

fn email(server: &Smtp) -> String {
    format!(
        "kind='email'\nhost='127.0.0.1'\nport={}\nsecurity='none'\nfrom='seats@example.com'",
        server.port()
    )
}

fn sending(sandbox: &Sandbox, tables: &[String]) -> Sandbox {
    sandbox.beside(|options| {
        options.channels = tables.iter().map(|table| toml::from_str(table).unwrap()).collect()
    })
}

fn bodies(hook: &Hook) -> Value {
    hook.accepted().into_iter().map(|post| post.body).collect()
}

/// Alice is out of budget until 15:00.
fn blocked() -> Sandbox {
    let sandbox = Sandbox::new(START);
    sandbox.run::<UpdateBillingConfig>(json!({"alerts": {"recipients": ["ops@example.com"]}}));
    sandbox.seat("alice", "advanced");
    sandbox.spend("alice", "0.40");
    sandbox
}

#[test]
fn two_processes_tell_a_channel_once_and_one_without_it_tells_nobody() {
    let sandbox = blocked();
    let hook = Hook::start();
    assert_eq!(sandbox.tick().delivered, 0);
    let [mut one, other] = [(); 2].map(|()| sending(&sandbox, &[webhook("ops", &hook)]));
    let (first, second) = sandbox.runtime.block_on(join(one.service.tick(), other.service.tick()));
    one.restart();
    assert_eq!(first.unwrap().delivered + second.unwrap().delivered + one.tick().delivered, 1);
    let told =
        json!({"kind": "seat_budget", "subject": "alice", "threshold": "exhausted", "event": "raised"});
    assert_has(&bodies(&hook), json!([told]));
}

#[test]
fn a_channel_that_is_down_shows_as_failing_and_loses_nothing() {
    let sandbox = blocked();
    let hook = Hook::start();
    let mail = Smtp::start(Security::None);
    let mut sender = sending(&sandbox, &[webhook("ops", &hook), email(&mail)]);
    hook.reply(Reply::Down);
    assert_eq!(sender.tick().delivered, 1);
    assert_eq!(mail.accepted()[0].to, ["ops@example.com"]);
    assert_has(
        &sandbox.read(|view| view.channels()),
        json!([{"waiting": 0}, {"name": "ops", "waiting": 1, "failingSince": START}]),
    );

    mail.reply(smtp::Reply::Down);
    sandbox.seat("bob", "everyday");
    sandbox.spend("bob", "0.10");
    assert_eq!(sender.tick().delivered, 0);
    hook.reply(Reply::Accept);
    mail.reply(smtp::Reply::Accept);
    sender.restart();
    assert_eq!(sender.tick_at("2024-01-10T09:00:29Z").delivered, 0, "it backs off");
    assert_eq!(sender.tick_at("2024-01-10T09:00:30Z").delivered, 3);
    assert_eq!((column(&bodies(&hook), "subject"), mail.accepted().len()), (json!(["alice", "bob"]), 2));
    let healthy = json!({"waiting": 0, "error": null});
    assert_has(&sandbox.read(|view| view.channels()), json!([healthy, healthy]));
}

#[test]
fn a_channel_that_hangs_delays_no_other() {
    let sandbox = blocked();
    let hung = Hook::start();
    let sound = Hook::start();
    hung.reply(Reply::Stall);
    let sender = sending(&sandbox, &[webhook("hung", &hung), webhook("sound", &sound)]);
    let told = async {
        while sound.accepted().is_empty() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    sandbox.runtime.block_on(async {
        tokio::select! {
            _ = sender.service.tick() => panic!("the second channel waited for the first to time out"),
            () = told => {}
        }
    });
    hung.reply(Reply::Accept);
    sender.tick();
    assert_eq!(bodies(&hung)[0]["subject"], "alice", "what was cut off is sent again");
}

#[test]
fn pagerduty_is_triggered_and_resolved_under_one_key() {
    let sandbox = blocked();
    let hook = Hook::start();
    let key = sandbox.file("routing-key", "0123456789abcdef0123456789abcdef");
    let sender =
        sending(&sandbox, &[format!("kind='pagerduty'\nurl='{}'\nrouting_key_file={key:?}", hook.url("/"))]);
    sender.tick();
    sender.tick_at("2024-01-10T15:00:00Z");
    sandbox.spend("alice", "0.40");
    sender.tick();
    let events = bodies(&hook);
    assert_eq!(column(&events, "event_action"), json!(["trigger", "resolve", "trigger"]));
    let keys = column(&events, "dedup_key");
    assert!(keys[0] == keys[1] && keys[1] != keys[2], "{keys}");
}

#[test]
fn a_message_that_pagerduty_or_slack_calls_invalid_is_not_sent_again() {
    for kind in ["pagerduty", "slack"] {
        let sandbox = blocked();
        let hook = Hook::start();
        let mut table = format!("kind='{kind}'\nurl='{}'", hook.url("/"));
        if kind == "pagerduty" {
            table += &format!("\nrouting_key_file={:?}", sandbox.file("routing-key", "0123456789abcdef"));
        }
        let sender = sending(&sandbox, &[table]);
        let channel = || sandbox.read(|view| view.channels())[0].clone();
        hook.reply(Reply::Refuse(400, String::new()));
        assert!(sender.tick().notes[0].contains("400"));

        hook.reply(Reply::Accept);
        assert_eq!(sender.tick_at("2024-01-10T12:00:00Z").delivered, 0);
        // The alert has cleared by now, and no incident was opened that could be resolved.
        assert_eq!(sender.tick_at("2024-01-10T16:00:00Z").delivered, 0);
        assert_eq!(bodies(&hook), json!([]));
        assert_has(&channel(), json!({"waiting": 0, "failingSince": START}));
        assert_has(&sandbox.read(|view| view.check()), json!({"status": "warning"}));

        sandbox.runtime.block_on(sender.service.test_channels()).unwrap();
        assert_has(&channel(), json!({"failingSince": null, "error": null}));
    }
}

#[test]
fn a_throttled_page_and_a_webhooks_400_are_sent_again() {
    for (kind, status) in [("pagerduty", 429), ("pagerduty", 500), ("webhook", 400)] {
        let sandbox = blocked();
        let hook = Hook::start();
        let mut table = format!("kind='{kind}'\nurl='{}'", hook.url("/"));
        if kind == "pagerduty" {
            table += &format!("\nrouting_key_file={:?}", sandbox.file("routing-key", "0123456789abcdef"));
        }
        let sender = sending(&sandbox, &[table]);
        hook.reply(Reply::Refuse(status, String::new()));
        assert_eq!(sender.tick().delivered, 0);
        hook.reply(Reply::Accept);
        assert_eq!(sender.tick_at("2024-01-10T09:01:00Z").delivered, 1, "{kind} {status}");
    }
}

#[test]
fn five_thousand_seats_running_out_send_one_digest() {
    let sandbox = blocked();
    let hook = Hook::start();
    let mail = Smtp::start(Security::None);
    let names = || (1..5000).map(|number| format!("user{number}"));
    let rows: Value = names().map(|name| json!({"line": 1, "username": name})).collect();
    sandbox.run::<ImportRoster>(
        json!({"rows": rows, "seat": true, "planId": "everyday", "createIfBarred": false}),
    );
    let events: Value = names().map(|name| json!({"id": name, "username": name, "cost": 1})).collect();
    sandbox.run::<RecordUsage>(json!({"events": events}));
    assert_eq!(sending(&sandbox, &[webhook("ops", &hook), email(&mail)]).tick().delivered, 2);
    assert_has(&bodies(&hook), json!([{"subject": "digest", "count": 5000, "threshold": "exhausted"}]));
    assert_eq!(mail.accepted().len(), 1);
}

#[test]
fn a_test_tries_every_channel_and_says_which_failed() {
    let sandbox = Sandbox::new(START);
    let up = Hook::start();
    let down = Hook::start();
    down.reply(Reply::Refuse(500, String::new()));
    let sender = sending(&sandbox, &[webhook("up", &up), webhook("down", &down)]);
    let results = json!(sandbox.runtime.block_on(sender.service.test_channels()).unwrap());
    assert_has(&results, json!([{"name": "up", "success": true}, {"name": "down", "success": false}]));
}
