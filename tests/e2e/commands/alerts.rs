//! Alerts, `why` and `check`.

use super::*;

#[test]
fn why_names_the_limit_and_the_second_that_it_lifts() {
    let deck = company();
    deck.says("usage record alice 2");
    deck.says("clock set 2024-03-08T08:59:59Z");
    let why = deck.reply("why alice");
    assert_eq!(
        [&why["canSpend"], &why["limit"], &why["liftsAt"]].map(text),
        ["false", "weekly_budget", "2024-03-08T09:00:00Z"]
    );
    has(&deck.says("why alice"), "seatdeck seats boost alice");
    deck.says("clock set 2024-03-08T09:00:00Z");
    has(&deck.says("why alice"), "alice can spend $0.40 now");
    has(&deck.says("why bob"), "seatdeck seats assign bob");
    deck.refuses("why nobody", "User not found");
}

#[test]
fn check_follows_an_alert_through_its_life() {
    let deck = company();
    let check = |code, start: &str| {
        let (found, out, error) = deck.tries("check");
        assert_eq!(
            (found, out.lines().count(), out.matches('|').count(), error.as_str()),
            (Some(code), 1, 1, ""),
            "{out}"
        );
        assert!(out.starts_with(start), "{out}");
        out
    };
    check(0, "SEATDECK OK - ");
    deck.says("users add a|b");
    deck.says("seats assign a|b --plan advanced");
    deck.says("usage record a|b 1.7");
    deck.says("clock set 2024-03-02");
    check(1, "SEATDECK WARNING - ");
    deck.says("usage record a|b 0.3");
    has(&check(2, "SEATDECK CRITICAL - a/b"), " blocked_seats=1;");

    let ids = each(&deck.reply("alerts list")["alerts"], "id");
    assert_eq!(deck.reply(&format!("alerts ack {}", ids[0]))["state"], "acknowledged");
    check(2, "SEATDECK CRITICAL");
    ids.iter().for_each(|id| {
        has(&deck.says(&format!("alerts snooze {id} 4h")), "snoozed until 2024-03-02 04:00 UTC")
    });
    check(0, "SEATDECK OK");
    deck.refuses("alerts snooze 1 soon", "duration:");
    deck.refuses("alerts ack 999", "not found");

    deck.says("clock set 2024-03-09");
    has(&deck.says("alerts list"), "No open alerts");
    has(&deck.says("alerts list --all --csv"), ",resolved,critical,seat_budget,a|b,exhausted,");
}

#[test]
fn check_exits_3_for_any_failure_and_creates_no_database() {
    let deck = Deck::new();
    deck.write("bad.toml", "colour = 1");
    for line in [
        "check",
        "check --nope",
        "--nope check",
        "--db tick check extra",
        "check --config bad.toml",
        "--profile x check",
    ] {
        let (code, out, _) = deck.tries(line);
        assert_eq!((code, out.lines().count()), (Some(3), 1), "{line}: {out}");
        assert!(out.starts_with("SEATDECK UNKNOWN - "), "{out}");
    }
    has(&deck.tries("check --json").1, "\"status\":\"unknown\"");
    assert_eq!(deck.tries("why check --nope").0, Some(2));
    assert!(!deck.database().exists());
}

#[test]
fn settings_change_only_what_is_named() {
    let deck = company();
    deck.says("alerts settings --recipients a@example.com,b@example.com");
    let shown = deck.says("alerts settings --at-90 off");
    has_row(&shown, "Recipients a@example.com, b@example.com");
    has_row(&shown, "Alert at 80% yes");
    has_row(&shown, "Alert at 90% no");
    deck.refuses(
        "alerts settings --recipients a@example.com,b",
        "--recipients: \"b\" is not an email address",
    );
    deck.refuses("alerts settings --at-80 maybe", "--at-80:");
    has_row(&deck.says("alerts settings --recipients ''"), "Recipients none");
}

#[test]
fn a_test_of_the_channels_fails_if_there_are_none_or_one_cannot_send() {
    let deck = company();
    deck.refuses("alerts test", "[[notify]]");
    deck.configure("[[notify]]\nkind = 'webhook'\nname = 'ops'\nurl_env = 'HOOK_URL'\n");
    deck.refuses("alerts test", "ops: url_env: the variable HOOK_URL is not set");
}
