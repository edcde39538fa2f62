//! The dashboard on a profile, which refreshes as it runs.

use super::{Operator, Shared, Vendor};
use crate::front::{Answer, Mishap};
use crate::support::eventually;
use crate::support::screen::Screen;

fn open(me: &Operator) -> Screen {
    Screen::open(&me.deck.command(&["--profile", "prod"]), 140, 30)
}

#[test]
fn another_operators_change_shows_with_no_key_pressed() {
    let shared = Shared::start();
    shared.host.ok("seats assign root --plan advanced");
    let mut screen = open(&shared.client);
    screen.see_line(&["prod", "live"]);
    screen.see_line(&["root", "0.00/2.00"]);
    shared.host.ok("usage record root 0.40");
    screen.see_line(&["root", "0.40/2.00", "BLOCKED"]);
    shared.host.ok("seats unassign root");
    screen.lose("BLOCKED");
    assert_eq!(shared.front.asked("since=0").len(), 1);
}

#[test]
fn a_long_first_sync_shows_those_most_at_risk_and_forgets_them_if_it_fails() {
    let shared = Shared::start();
    let names: String = (0..2100).map(|number| format!("user{number}\n")).collect();
    shared.host.deck.write("roster.txt", names);
    shared.host.ok("seats import roster.txt --plan advanced");
    shared.host.ok("usage record user2099 0.40");
    let later_pages = "epoch=";
    shared.front.always(later_pages, Mishap::Stalls);
    let mut screen = open(&shared.client);
    screen.see_line(&["user2099", "0.40/2.00", "BLOCKED"]);
    screen.see("1 of …");

    shared.front.recover();
    shared.front.always(later_pages, Mishap::Says(Answer::error(403, "refused")));
    shared.client.is_refused("seats list", "refused");
    screen.lose("user2099");

    shared.front.recover();
    shared.client.ok("seats list");
    screen.see("2,100/2,100 seats");
}

#[test]
fn it_opens_from_the_cache_while_the_server_says_nothing() {
    let vendor = Vendor::start_with(None, "timeout_seconds = 3\npoll_seconds = 1");
    vendor.client.ok("seats list");
    vendor.front.always("", Mishap::Stalls);
    let mut screen = open(&vendor.client);
    screen.see_line(&["ann", "0.75/3.00"]);
    screen.go("2", "Operations");
    screen.see_line(&["STALE", "old", "no answer"]);
    vendor.front.recover();
    screen.see_line(&["prod", "live"]);
    screen.press("q");
    assert_eq!(screen.exit_code(), 0);
}

#[test]
fn an_empty_tab_says_why_and_polls_leave_the_directory_alone() {
    let vendor = Vendor::start_with(None, "poll_seconds = 1");
    vendor.front.always("/api/usage", Mishap::Says(Answer::error(404, "Not Found")));
    let mut screen = open(&vendor.client);
    screen.see("ann");
    screen.go("3", "does not offer credits");
    eventually("it polls again", || (vendor.front.asked("/api/subscriptions").len() > 2).then_some(()));
    assert_eq!(vendor.front.asked("/api/users").len(), 1);
}

#[test]
fn spend_is_explored_and_voided_through_a_profile() {
    let shared = Shared::start();
    shared.host.ok("seats assign root --plan advanced");
    shared.host.ok("usage record root 0.25 --model gpt-5");
    let mut screen = open(&shared.client);
    screen.see_line(&["root", "0.25/2.00"]);
    screen.go("$\r", "› root");
    screen.see_line(&["▸", "gpt-5", "$0.25"]);
    shared.host.ok("usage record root 0.05 --model gpt-5");
    screen.see_line(&["▸", "gpt-5", "$0.30"]);
    screen.go("\r\r", "$0.2500");
    screen.go("*x", "Void 2 calls, worth $0.30?");
    screen.go("y", "No spend here");
}

#[test]
fn the_spend_page_says_why_informer_has_none() {
    let vendor = Vendor::start_with(None, "poll_seconds = 1");
    let mut screen = open(&vendor.client);
    screen.see("ann");
    screen.go("$", "try again");
    screen.see("Informer");
}
