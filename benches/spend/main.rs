//! `cargo bench --bench spend [-- PEOPLE EVENTS]`: `seatdeck spend` beside DuckDB grouping the same rows.

#![allow(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

mod month;
#[allow(dead_code, reason = "the end-to-end tests use the rest")]
#[path = "../../tests/e2e/support/mod.rs"]
mod support;

use std::collections::BTreeMap;
use std::process::Command;
use std::time::Instant;

use rust_decimal::Decimal;
use serde_json::Value;

use self::support::Deck;

const MONTH: &str = "2026-03";
const ROUNDS: usize = 9;
const DUCKDB_FILE: &str = "peer.duckdb";

/// What each question groups by, and how many rows it asks for.
const QUESTIONS: [(&str, Option<usize>); 5] =
    [("team", None), ("model", None), ("source", None), ("day", None), ("user", Some(50))];

/// Each row's cost, by its name.
type Answer = BTreeMap<String, Decimal>;

fn duckdb(deck: &Deck, options: &[&str], sql: &str) -> String {
    let program = std::env::var("DUCKDB").unwrap_or_else(|_| "duckdb".to_owned());
    let mut command = Command::new(program);
    command.current_dir(deck.path("")).arg(DUCKDB_FILE).args(options).args(["-c", sql]);
    let output = command.output().expect("DuckDB's command line, on the PATH or named by DUCKDB");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// DuckDB gets its own columnar file, with each row's team and day already worked out.
fn load_duckdb(deck: &Deck) {
    let sql = r#"
        CREATE TABLE usage AS
        SELECT e.username AS "user", team, model, source, CAST("at" AS DATE) AS day, cost, input_tokens, output_tokens
        FROM read_csv('usage.csv', types = {'cost': 'DECIMAL(18, 9)', 'at': 'TIMESTAMP'}) e
        JOIN read_csv('roster.csv') r USING (username) ORDER BY "at""#;
    duckdb(deck, &[], sql);
}

fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let started = Instant::now();
    let result = work();
    (started.elapsed().as_secs_f64() * 1000.0, result)
}

fn ask_seatdeck(deck: &Deck, by: &str, limit: Option<usize>) -> (f64, Answer) {
    let limit = limit.map(|limit| limit.to_string());
    let mut arguments = vec!["spend", "--json", "--by", by, "--month", MONTH];
    if let Some(limit) = &limit {
        arguments.extend(["--limit", limit]);
    }
    let (milliseconds, json) = timed(|| deck.ok(&arguments));
    let report: Value = serde_json::from_str(&json).unwrap();
    let row = |row: &Value| (row[by].as_str().unwrap().to_owned(), row["cost"].to_string().parse().unwrap());
    (milliseconds, report["rows"].as_array().unwrap().iter().map(row).collect())
}

/// Gives the time from start to exit, the query's own time by DuckDB's timer, and the answer.
fn ask_duckdb(deck: &Deck, by: &str, limit: Option<usize>) -> (f64, f64, Answer) {
    let limit = limit.map_or(String::new(), |limit| format!("LIMIT {limit}"));
    let sql = format!(
        r#"SELECT "{by}", sum(cost), count(*), sum(input_tokens), sum(output_tokens) FROM usage
           WHERE day BETWEEN '{MONTH}-01' AND '{MONTH}-31' GROUP BY 1 ORDER BY 2 DESC {limit}"#
    );
    let options = ["-readonly", "-csv", "-noheader", "-c", ".timer on"];
    let (milliseconds, output) = timed(|| duckdb(deck, &options, &sql));
    let (rows, timer) = output.split_once("Run Time (s): real ").unwrap();
    let query_seconds: f64 = timer.split(' ').next().unwrap().parse().unwrap();
    let row = |line: &str| {
        let cells: Vec<_> = line.split(',').collect();
        (cells[0].trim_matches('"').to_owned(), cells[1].parse().unwrap())
    };
    (milliseconds, query_seconds * 1000.0, rows.lines().map(row).collect())
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The two take turns, and must give the same dollars every time.
fn compare(deck: &Deck, by: &str, limit: Option<usize>) {
    let mut ours = Vec::new();
    let mut theirs = Vec::new();
    let mut their_queries = Vec::new();
    for _ in 0..ROUNDS {
        let (our_time, our_answer) = ask_seatdeck(deck, by, limit);
        let (their_time, their_query_time, their_answer) = ask_duckdb(deck, by, limit);
        assert_eq!(our_answer, their_answer, "by {by}");
        ours.push(our_time);
        theirs.push(their_time);
        their_queries.push(their_query_time);
    }
    let [ours, theirs, their_query] = [ours, theirs, their_queries].map(median);
    println!(
        "by {by}: {ours:.1} ms; DuckDB {theirs:.1} ms ({:.2}x), of which its query {their_query:.0} ms ({:.2}x)",
        ours / theirs,
        ours / their_query
    );
}

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let mut sizes = std::env::args().filter_map(|argument| argument.parse().ok());
    let people = sizes.next().unwrap_or(100_000);
    let events = sizes.next().unwrap_or(10_000_000);

    let deck = Deck::sandbox(month::START);
    month::write_files(&deck, people, events, |number| format!("e{number:08}"));
    deck.ok(&["seats", "import", "roster.csv"]);
    deck.ok(&["clock", "set", month::END]);
    let (milliseconds, _) = timed(|| deck.ok(&["usage", "import", "usage.csv"]));
    println!("imported {events} events of {people} people in {:.0} s", milliseconds / 1000.0);
    deck.ok(&["tick"]);
    load_duckdb(&deck);

    println!(
        "{}; medians of {ROUNDS} runs, from start to exit",
        duckdb(&deck, &["-csv", "-noheader"], "SELECT version()").trim()
    );
    for (by, limit) in QUESTIONS {
        compare(&deck, by, limit);
    }
}
