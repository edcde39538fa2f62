//! What becomes of the usage that format 1 recorded.

use super::schemas::restored;
use super::*;

fn upgraded() -> Deck {
    restored(include_str!("../schemas/1-usage.sql"))
}

fn counters(deck: &Deck, user: &str) -> [String; 3] {
    let budget = &deck.reply(&format!("seats show {user}"))["budget"];
    ["weeklyUsed", "sessionUsed", "boostRemaining"].map(|field| text(&budget[field]))
}

#[test]
fn old_events_find_their_people_teams_and_first_seats() {
    let deck = upgraded();
    let report = deck.says("spend --by user,team,plan --from 2026-03-01 --csv");
    let rows: Vec<_> =
        report.lines().skip(1).map(|row| row.split(',').take(4).collect::<Vec<_>>().join(",")).collect();
    assert_eq!(
        rows,
        [
            "ghost,,,7.00",
            "cy,,everyday,2.04",
            "bo,,advanced,0.95",
            "ana,Sales,advanced,0.50",
            "cy,,advanced,0.03"
        ]
    );
    assert_eq!(counters(&deck, "ana"), ["0.40", "0.40", "0.00"]);
    has(&deck.says("alerts list"), "ana is blocked by the session budget");
    has(&deck.says("doctor"), "All is well");
}

#[test]
fn windows_and_boosts_stay_as_they_were() {
    let deck = upgraded();
    // A boost that has expired paid bo's 0.60, and his 0.10 came just before the next.
    assert_eq!(counters(&deck, "bo"), ["0.10", "0.10", "1.75"]);
    assert_eq!(counters(&deck, "cy"), ["0.03", "0.00", "0.00"]);
}

#[test]
fn old_ids_still_count_once_and_can_be_voided() {
    let deck = upgraded();
    deck.write("old.csv", "user,date,cost\nana,2026-03-04T12:00:00Z,0.05\nana,2026-03-04T12:00:00Z,0.05\n");
    assert_eq!(deck.reply("usage import old.csv")["duplicates"], 2);
    assert_eq!(
        deck.reply("usage record ana.ruiz@example.com 0.40 --id by-email --input-tokens 9")["duplicates"],
        1
    );
    deck.says("usage void by-email after-grant --yes");
    assert_eq!(counters(&deck, "ana"), ["0.00", "0.00", "0.00"]);
    assert_eq!(counters(&deck, "bo"), ["0.10", "0.10", "2.00"]);
    has(&deck.says("doctor"), "All is well");
}

#[test]
fn old_seats_usage_and_holds_count_in_the_statement_and_toward_new_limits() {
    let deck = restored(include_str!("../schemas/1.sql"));
    // 27 of the period's 31 days are in January: 25 x 27 / 31 is 21.774, and 10 x 27 / 31 is 8.710.
    assert_eq!(
        deck.says("statement --by user --csv"),
        "user,seat_fees,usage,total\nalice,21.78,0.40,22.18\nbob,21.77,0.25,22.02\n(spare seats),8.71,0.00,8.71\n"
    );
    deck.says("teams update Finance --monthly-budget 0.50");
    has(&deck.says("budgets list --csv"), "team,finance,Finance,0.40,0.50,0.10,");
    has(&deck.says("doctor"), "All is well");
}
