//! `cargo bench --bench serve`: the real server over loopback, each figure beside its peer's.
//!
//! Names after `--` pick some of the parts: `events`, `reservations`, `stalls`, `reads`, `renewals` and `feeds`.

#![allow(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

mod feeds;
mod load;
mod plain;
mod renewal;
mod stalls;
#[allow(dead_code, reason = "the end-to-end tests use the rest")]
#[path = "../../tests/e2e/support/mod.rs"]
mod support;

use serde_json::{Value, json};

use self::load::{Run, request};
use self::plain::Plain;
use self::renewal::{Renewals, signing_rate};
use self::support::Deck;
use self::support::server::Server;

const SEATS: usize = 100_000;
const ROUNDS: usize = 5;
const CONNECTIONS: usize = 32;
const BATCH: usize = 1000;
const TEAMS: usize = 200;
const APPS: usize = 20;
/// The replies that grow with the tenant.
const LONG_LISTS: [&str; 8] = [
    "/api/ai-seats",
    "/api/members",
    "/api/subscriptions",
    "/api/savings",
    "/api/tokens",
    "/api/usage/top-consumers",
    "/api/statement?by=user",
    "/api/spend?by=user",
];

fn username(number: usize) -> String {
    format!("user{number:06}")
}

/// A random id and user, as a gateway's traffic has.
fn any_call() -> (String, String) {
    (format!("{:032x}", fastrand::u128(..)), username(fastrand::usize(..SEATS)))
}

fn spend() -> Value {
    let (id, username) = any_call();
    let app = format!("app{}", fastrand::usize(..APPS));
    json!({
        "id": id, "username": username, "cost": 0.000135, "model": "claude-haiku-4-5",
        "entityType": "app", "entityId": app,
    })
}

struct Bench {
    server: Server,
    token: String,
}

impl Bench {
    fn post(&self, connections: usize, posts: impl Iterator<Item = (String, Value)>) -> Run {
        let requests = posts.map(|(path, body)| request("POST", &path, &self.token, &body.to_string()));
        load::run(&self.server.address, connections, requests.collect())
    }

    fn repeat(&self, connections: usize, path: &str, count: usize, body: impl Fn() -> Value) -> Run {
        self.post(connections, (0..count).map(|_| (path.to_owned(), body())))
    }

    fn get(&self, path: &str, tokens: &[String]) -> Run {
        let requests = (0..50_000).map(|_| request("GET", path, fastrand::choice(tokens).unwrap(), ""));
        load::run(&self.server.address, CONNECTIONS, requests.collect())
    }

    /// Gives every user a seat, and the tenant a pool.
    fn seat_everyone(&self) {
        let roster = |first| {
            let row = |line| json!({"line": line, "username": username(line), "team": format!("t{}", line % TEAMS)});
            let rows = (first..first + BATCH).map(row);
            json!({"rows": rows.collect::<Vec<_>>(), "seat": true, "planId": "advanced"})
        };
        self.post(1, (0..SEATS).step_by(BATCH).map(|first| ("/api/users/_import".to_owned(), roster(first))));
        self.repeat(1, "/api/usage/_purchase", 1, || json!({"packSlug": "credits-100k", "cardId": "PO-1"}));
    }

    /// Gives every user a member plan and a token. Returns the tokens.
    fn subscribe_everyone(&self) -> Vec<String> {
        let users = || (0..SEATS).map(username);
        self.post(
            CONNECTIONS,
            users().map(|name| (format!("/api/members/{name}/_subscribe"), json!({"plan_id": 2}))),
        );
        let created =
            self.post(CONNECTIONS, users().map(|name| ("/api/tokens".to_owned(), json!({"username": name}))));
        created.json().map(|reply| reply["token"].as_str().unwrap().to_owned()).collect()
    }

    /// Puts every call under a monthly cap, model tiers, a team's budget and an app's.
    fn set_limits(&self) {
        let profile =
            json!({"name": "All", "slug": "all", "description": "All", "creditCapPerMonth": 10_000});
        let mut requests = vec![request("POST", "/api/usage-profiles", &self.token, &profile.to_string())];
        for team in 0..TEAMS {
            let limits = json!({"monthlyBudget": 1000, "usageProfile": "all"});
            requests.push(request("PUT", &format!("/api/teams/t{team}"), &self.token, &limits.to_string()));
        }
        for app in 0..APPS {
            let path = format!("/api/usage-budgets/app/app{app}");
            requests.push(request("PUT", &path, &self.token, r#"{"monthlyBudget": 100000}"#));
        }
        load::run(&self.server.address, 1, requests);
    }

    fn batches(&self, count: usize) -> f64 {
        let batch = || json!({"events": std::iter::repeat_with(spend).take(BATCH).collect::<Vec<_>>()});
        let run = self.repeat(1, "/api/usage/events", count, batch);
        assert!(run.json().all(|reply| reply["recorded"] == BATCH && reply["unattributed"] == 0));
        run.rate() * BATCH as f64
    }

    fn peak_memory(&self) -> String {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", self.server.pid())).unwrap_or_default();
        let kib = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB")?.trim().parse().ok());
        kib.map_or("not known on this system".to_owned(), |kib: u64| format!("{} MiB", kib / 1024))
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Each round gives our rate and then the peer's, so that a change in the machine's load falls on both.
fn compare(what: &str, peer: &str, round: impl FnMut() -> (f64, f64)) {
    let rounds: Vec<_> = std::iter::repeat_with(round).take(ROUNDS).collect();
    let ours = median(rounds.iter().map(|(ours, _)| *ours));
    let theirs = median(rounds.iter().map(|(_, theirs)| *theirs));
    let ratios: Vec<_> = rounds.iter().map(|(ours, theirs)| ours / theirs).collect();
    let ratio = median(ratios.iter().copied());
    println!("{what}: {ours:.0}/s; {peer}: {theirs:.0}/s; {ratio:.2}x (rounds {ratios:.2?})");
}

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let parts: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let is_wanted = |part: &str| parts.is_empty() || parts.iter().any(|wanted| wanted == part);
    println!("{SEATS} seats; medians of {ROUNDS} rounds");
    if ["events", "reservations", "stalls", "reads"].into_iter().any(is_wanted) {
        measure_one_server(is_wanted);
    }
    if is_wanted("renewals") {
        let mut renewals = Renewals::subscribe();
        compare("seats renewed", "Ed25519 signatures alone", || (renewals.rate(), signing_rate()));
    }
    if is_wanted("feeds") {
        feeds::run(SEATS);
    }
}

fn measure_one_server(is_wanted: impl Fn(&str) -> bool) {
    let deck = Deck::new();
    let bench = Bench { token: deck.user_with_token("root", "superadmin"), server: Server::start(&deck) };
    bench.seat_everyone();
    bench.set_limits();
    let plain = Plain::create(&deck.path("plain.db"));
    if is_wanted("events") {
        compare("events in batches of 1,000", "rusqlite at 1,000 a commit", || {
            (bench.batches(100), plain.rate(100, BATCH))
        });
    }
    if is_wanted("reservations") {
        compare_reservations(&bench, &plain);
    }
    if is_wanted("stalls") {
        stalls::compare(&bench, &deck);
    }
    if is_wanted("reads") {
        compare_reads(&bench);
    }
    println!("the server's peak memory: {}", bench.peak_memory());
    deck.ok(&["doctor"]);
}

fn compare_reservations(bench: &Bench, plain: &Plain) {
    let mut tails = Vec::new();
    compare("reservations from 32 connections", "rusqlite at one a commit", || {
        let run = bench.repeat(CONNECTIONS, "/api/usage/_reserve", 20_000, spend);
        tails.push(run.p99().as_secs_f64() * 1000.0);
        (run.rate(), plain.rate(5000, 1))
    });
    println!("reservations' p99: {:.1} ms (rounds {tails:.1?})", median(tails.iter().copied()));
}

fn compare_reads(bench: &Bench) {
    let tokens = bench.subscribe_everyone();
    compare("me/limits/ from 32 connections", "/healthz", || {
        (bench.get("/api/v1/subscriptions/me/limits/", &tokens).rate(), bench.get("/healthz", &tokens).rate())
    });
    println!("the server's peak memory so far: {}", bench.peak_memory());
    for path in LONG_LISTS {
        let run = load::run(&bench.server.address, 1, vec![request("GET", path, &bench.token, "")]);
        let (took, body) = &run.replies[0];
        println!("  {path}: {} MB in {took:.1?}; peak {}", body.len() / 1_000_000, bench.peak_memory());
    }
}
