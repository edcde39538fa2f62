//! Each bad reply names its cause and leaves the last good data, marked stale, on both kinds of server.

use std::time::Duration;

use serde_json::json;

use super::{Operator, Shared, Vendor, rows};
use crate::front::{Answer, Front, Mishap};
use crate::informer::TOKEN;

fn survives(client: &Operator, front: &Front, mishap: &Mishap, cause: &str) {
    let seats = client.ok("seats list --json");
    front.always("", mishap.clone());
    let stale = client.run("seats list --json");
    let warning = String::from_utf8(stale.stderr).unwrap();
    assert!(warning.contains("stale") && warning.contains(cause), "expected \"{cause}\" in: {warning}");
    assert!(!warning.contains(['\u{1b}', '\u{202e}']) && !warning.contains(TOKEN), "{warning}");
    assert_eq!(String::from_utf8(stale.stdout).unwrap(), seats);
    let (code, line) = client.check();
    assert!(code == 3 && line.contains(cause) && line.contains("old"), "{line}");
    front.recover();
    assert_eq!(client.check().0, 0);
}

fn on_both(mishap: Mishap, cause: &str) {
    let vendor = Vendor::start();
    survives(&vendor.client, &vendor.front, &mishap, cause);
    let shared = Shared::start();
    shared.host.ok("seats assign root --plan free");
    survives(&shared.client, &shared.front, &mishap, cause);
}

#[test]
fn an_html_login_page() {
    on_both(Mishap::Says(Answer::new(200, "\n<!DOCTYPE html><form>Sign in</form>")), "HTML page");
}

#[test]
fn a_401() {
    on_both(Mishap::Says(Answer::error(401, "Bad \u{1b}[31m\u{202e}token")), "401 Unauthorized");
}

#[test]
fn a_403() {
    on_both(Mishap::Says(Answer::error(403, "No")), "403 Forbidden");
}

#[test]
fn a_404_for_everything() {
    on_both(Mishap::Says(Answer::error(404, "Not Found")), "404");
}

#[test]
fn a_429_with_a_long_wait() {
    on_both(Mishap::Says(Answer::error(429, "Slow down").with("Retry-After", "120")), "try again in 120 s");
}

#[test]
fn a_502() {
    on_both(Mishap::Says(Answer::new(502, "<html>nginx</html>")), "502 Bad Gateway");
}

#[test]
fn cut_off_json() {
    on_both(Mishap::Says(Answer::new(200, r#"{"seats": [{"id": "#)), "cut off");
}

#[test]
fn json_of_another_shape() {
    on_both(Mishap::Says(Answer::new(200, json!({"hello": "world"}))), "not the JSON expected");
}

#[test]
fn an_oversized_body() {
    on_both(Mishap::Floods, "too large");
}

#[test]
fn no_answer_at_all() {
    let vendor = Vendor::start();
    vendor.client.ok("seats list");
    let url = vendor.url();
    vendor
        .client
        .deck
        .configure(&format!("[profiles.prod]\nurl = '{url}'\ntoken_env = 'SECRET'\ntimeout_seconds = 1"));
    vendor.front.always("", Mishap::Stalls);
    assert_eq!(rows(&vendor.client.json("seats list")["seats"], "id"), ["seat-2", "seat-3"]);
    let (code, line) = vendor.client.check();
    assert!(code == 3 && line.contains("no answer in 1 s"), "{line}");
}

#[test]
fn a_server_that_repeats_the_token() {
    let vendor = Vendor::start();
    survives(
        &vendor.client,
        &vendor.front,
        &Mishap::Says(Answer::error(401, &format!("{TOKEN} expired"))),
        "*** expired",
    );
}

#[test]
fn a_first_refresh_that_fails_shows_no_empty_list() {
    let vendor = Vendor::start();
    vendor.front.always("", Mishap::Says(Answer::error(500, "Oops")));
    vendor.client.is_refused("seats list", "500");
    assert!(vendor.client.check().1.contains("never synced"));
}

#[test]
fn a_read_is_tried_again_no_sooner_than_asked() {
    let Vendor { client, front, .. } = Vendor::start();
    front.mishap(
        "/api/subscriptions",
        1,
        Mishap::Says(Answer::error(429, "Slow down").with("Retry-After", "1")),
    );
    front.mishap("/api/subscriptions", 1, Mishap::LosesReply);
    assert_eq!(client.check().0, 0);
    let asked = front.asked("/api/subscriptions");
    assert_eq!(asked.len(), 3);
    assert!(asked[1].at - asked[0].at >= Duration::from_secs(1));
}
