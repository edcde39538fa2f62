//! A populated database of each released schema opens whole, and goes on working.

use rusqlite::Connection;
use serde_json::json;

use super::*;
use crate::support::server::Server;

/// In order from schema 1. Each holds the same company, made by the commands at its top.
const DUMPS: [&str; 2] = [include_str!("../schemas/1.sql"), include_str!("../schemas/2.sql")];

pub fn restored(dump: &str) -> Deck {
    let deck = Deck::on_sqlite();
    std::fs::create_dir_all(deck.database().parent().unwrap()).unwrap();
    Connection::open(deck.database()).unwrap().execute_batch(dump).unwrap();
    deck
}

fn column(deck: &Deck, sql: &str) -> Vec<String> {
    let database = Connection::open(deck.database()).unwrap();
    let mut statement = database.prepare(sql).unwrap();
    statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

/// This also fails if a released migration is edited.
#[test]
fn every_schema_has_a_dump_that_becomes_what_a_new_database_is() {
    let schema = |deck: &Deck| column(deck, "SELECT sql FROM sqlite_schema WHERE sql NOT NULL ORDER BY name");
    let new = Deck::on_sqlite().with_clock(START);
    assert_eq!(
        column(&new, "SELECT format('%d', user_version) FROM pragma_user_version"),
        [DUMPS.len().to_string()]
    );
    for deck in DUMPS.map(restored) {
        deck.says("tick");
        assert_eq!(schema(&deck), schema(&new));
    }
}

#[test]
fn what_each_schema_stored_is_all_there() {
    for deck in DUMPS.map(restored) {
        has(&deck.says("doctor"), "All is well");
        has_row(&deck.says("users list"), "alice Zoë Sample alice@example.com subscriber Finance");
        assert_eq!(each(&deck.reply("seats list")["seats"], "username"), ["alice", "bob", "null", "carol"]);
        has(&deck.says("why alice"), "blocked by the session budget until 2026-01-05 15:00");
        let bob = deck.reply("seats show bob");
        assert_eq!(text(&bob["budget"]["boostRemaining"]), "4.75");
        assert_eq!(bob["seat"]["pendingPlan"]["slug"], "everyday");
        // 0.40 and 0.25, at 100 credits to the dollar.
        let credits = deck.reply("credits status");
        assert_eq!(credits["balance"]["remaining"], 50_000 - 65);
        assert_eq!(text(&credits["balance"]["legacyDollars"]), "12.50");
        assert_eq!(credits["config"]["replenish"]["monthlyCap"], 2);
        assert_eq!(deck.reply("members limits carol")["usage"]["time_remaining_minutes"], 480 - 30);
        assert_eq!(each(&deck.reply("alerts list")["alerts"], "subject"), ["alice", "alice"]);
        has(&deck.says("audit gone"), "user.remove");
    }
}

#[test]
fn what_each_schema_began_is_finished_once() {
    for deck in DUMPS.map(restored) {
        assert_eq!(deck.reply("usage record alice 0.40 --id call-1")["duplicates"], 1);
        deck.says("usage release call-4");
        let server = Server::start(&deck);
        let bob = server.client("sdk_sample").with("Idempotency-Key", "sales");
        assert_eq!(bob.post("/api/teams", json!({"name": "Sales"})).ok()["id"], "sales");
        drop(server);

        deck.says("clock set 2026-02-05T00:00:00Z");
        deck.says("tick");
        // Carol's trial has ended, and bob's seat renews as Everyday: 25 + 10 + 10.
        let charges = &deck.reply("charges list")["charges"];
        let mut totals = each(charges, "total");
        totals.sort();
        assert_eq!(totals, ["19.99", "45.00", "500.00", "60.00"]);
        has(&each(charges, "description").join("\n"), "Member plan for carol, 2026-01-19 to 2026-02-19");
        has(&deck.says("doctor"), "All is well");
    }
}
