//! Recording and reserving usage.

use super::*;

#[test]
fn an_event_counts_once_by_its_id_and_always_without_one() {
    let deck = company();
    deck.says("usage record alice 0.10 --id one");
    has(&deck.says("usage record alice 0.10 --id one"), "already recorded");
    deck.says("usage record alice 0.15");
    has(&deck.says("usage record alice 0.15"), "blocked by the session budget until 2024-03-01 15:00 UTC");
    has(&deck.says("usage record stranger 1 --resource agent_run --credits 7"), "unattributed");

    let by_user = deck.says("usage report");
    has_row(&by_user, "alice ai 40 3");
    has_row(&by_user, "stranger agent_run 7 1");
    has(&deck.says("usage report --by day --csv"), "2024-03-01,ai,40\n");
    has(&deck.says("usage report --from 2024-02-01 --to 2024-02-29"), "No usage");
}

#[test]
fn of_eight_reservations_from_eight_processes_exactly_four_are_held() {
    let deck = company();
    let results = deck.together((0..8).map(|n| format!("usage reserve alice 0.10 --id h{n} --json")));
    let (held, refused): (Vec<_>, Vec<_>) = results.iter().partition(|(code, ..)| *code == Some(0));
    assert_eq!((held.len(), refused.len()), (4, 4));
    refused.iter().for_each(|(.., error)| has(error, "session budget"));

    let id = |at: usize| text(&serde_json::from_str::<Value>(&held[at].1).unwrap()["holdId"]);
    deck.says(&format!("usage release {}", id(0)));
    deck.says(&format!("usage record alice 0.04 --hold {}", id(1)));
    assert_eq!(text(&deck.reply("why alice")["held"]), "0.20");
    deck.refuses("usage reserve alice 0.17", "session budget");
    deck.says("usage reserve alice 0.16");
    deck.refuses("usage reserve alice 0.01 --tier strategic", "model tier");
    deck.refuses("usage reserve bob 0.01", "no seat");
    deck.says("doctor");
}
