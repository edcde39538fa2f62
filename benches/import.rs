//! `cargo bench --bench import [-- PEOPLE ROWS]`: `usage import` beside `sqlite3 .import` of the same file.

#![allow(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

#[path = "spend/month.rs"]
mod month;
#[allow(dead_code, reason = "the end-to-end tests use the rest")]
#[path = "../tests/e2e/support/mod.rs"]
mod support;

use std::process::Command;
use std::time::Instant;

use serde_json::Value;

use self::support::Deck;

/// As durable as seatdeck's own file, and with the same cache.
const PEER_SCHEMA: &str = "
    PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -131072;
    CREATE TABLE usage (id TEXT PRIMARY KEY, username, at, model, source, cost, input_tokens, output_tokens);";

/// Seconds for seatdeck, and for the peer.
fn time_both(people: usize, rows: usize) -> (f64, f64) {
    let deck = Deck::sandbox(month::START);
    month::write_files(&deck, people, rows, |_| format!("{:032x}", fastrand::u128(..)));
    deck.ok(&["seats", "import", "roster.csv"]);
    deck.ok(&["clock", "set", month::END]);

    let started = Instant::now();
    let report: Value = serde_json::from_str(&deck.ok(&["usage", "import", "usage.csv", "--json"])).unwrap();
    let ours = started.elapsed().as_secs_f64();
    assert_eq!(report["recorded"], rows);

    let mut sqlite = Command::new("sqlite3");
    sqlite.current_dir(deck.path("")).args([
        "peer.db",
        PEER_SCHEMA,
        ".import --csv --skip 1 usage.csv usage",
    ]);
    let started = Instant::now();
    let output = sqlite.output().expect("sqlite3 on the PATH");
    let theirs = started.elapsed().as_secs_f64();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");

    println!("{rows} rows of {people} people: {ours:.1} s; sqlite3 {theirs:.1} s; {:.1}x", ours / theirs);
    (ours, theirs)
}

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let mut sizes = std::env::args().filter_map(|argument| argument.parse().ok());
    let people = sizes.next().unwrap_or(100_000);
    let rows = sizes.next().unwrap_or(2_000_000);
    let (our_tenth, their_tenth) = time_both(people, rows / 10);
    let (ours, theirs) = time_both(people, rows);
    println!("ten times the rows: {:.1}x the time; sqlite3 {:.1}x", ours / our_tenth, theirs / their_tenth);
}
