//! Each alert is delivered by the side that raised it.

use serde_json::json;

use super::{Operator, Shared, Vendor};
use crate::front::{Answer, Front, Mishap};
use crate::informer::TOKEN;

fn with_webhook(url: &str, token: &str) -> (Operator, Front) {
    let hook = Front::start(None, |_| Answer::new(200, "ok"));
    (Operator::remote(url, token, &format!("[[notify]]\nkind = 'webhook'\nurl = '{}'", hook.url())), hook)
}

fn told_of(hook: &Front, kind: &str) -> usize {
    hook.asked("POST").iter().filter(|post| post.body.contains(kind)).count()
}

#[test]
fn informers_alerts_go_out_from_here_once() {
    let vendor = Vendor::start();
    let (client, hook) = with_webhook(&vendor.url(), TOKEN);
    vendor.state().seats[0]["weeklyCostUsed"] = json!(2.5);
    client.ok("tick");
    client.ok("tick");
    assert_eq!(told_of(&hook, "seat_budget"), 1);
}

#[test]
fn a_servers_alerts_are_left_to_it_but_an_outage_is_told() {
    let shared = Shared::start();
    let (client, hook) = with_webhook(&shared.front.url(), &shared.token);
    shared.host.ok("seats assign root --plan advanced");
    shared.host.ok("usage record root 0.40");
    client.ok("tick");
    shared.front.always("", Mishap::Says(Answer::error(401, "Revoked")));
    client.is_refused("tick", "401");
    assert_eq!((told_of(&hook, "seat_budget"), told_of(&hook, "sync_failed")), (0, 1));
}
