//! `cargo bench --bench postgres`: two replicas on a PostgreSQL server of its own, beside pgbench on that server.

#![allow(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

#[allow(dead_code, reason = "the tests of replicas use the rest")]
#[path = "../../tests/replicas/cluster.rs"]
mod cluster;
mod company;
mod cpu;
#[allow(dead_code, reason = "the benchmark of one server uses the rest")]
#[path = "../serve/load.rs"]
mod load;
mod pgbench;
#[allow(dead_code, reason = "the end-to-end tests use the rest")]
#[path = "../../tests/e2e/support/mod.rs"]
mod support;

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use self::cluster::Cluster;
use self::company::{PEOPLE, any_call};
use self::pgbench::{Pgbench, Script};
use self::support::postgres::{TestDatabase, run_sql};
use self::support::server::Server;
use self::support::{Deck, eventually};

const ROUNDS: usize = 3;
const BATCH: usize = 1000;
const BATCH_CONNECTIONS: usize = 4;
const CALL_CONNECTIONS: usize = 32;
const EVENTS: &str = "/api/usage/events";
const RESERVE: &str = "/api/usage/_reserve";
/// Commits wait for the disk, as they do by default.
const SETTINGS: &str = "shared_buffers = 1GB\nmax_wal_size = 8GB";
/// Due work leaves fewer entries than this for later.
const WORTH_FOLDING: i64 = 2_000;

struct Bench {
    replicas: [Server; 2],
    token: String,
    deck: Deck,
    cluster: Cluster,
}

/// One round of ours. A unit is an event or a reservation.
struct Round {
    units_a_second: f64,
    p99_ms: f64,
    database_micros: f64,
    replica_micros: f64,
}

impl Bench {
    /// Each sender has its bodies and its connections, and the senders take the replicas in turn.
    fn measure(
        &self,
        path: &str,
        units_in_each: usize,
        connections: usize,
        senders: Vec<Vec<Value>>,
    ) -> Round {
        let request = |body: &Value| load::request("POST", path, &self.token, &body.to_string());
        let senders: Vec<Vec<_>> =
            senders.iter().map(|bodies| bodies.iter().map(request).collect()).collect();
        let cpu_before = self.cpu_times();
        let started = Instant::now();
        let runs: Vec<_> = std::thread::scope(|scope| {
            let addresses = self.replicas.iter().map(|replica| replica.address.as_str()).cycle();
            let start = |(requests, address)| scope.spawn(move || load::run(address, connections, requests));
            let threads: Vec<_> = senders.into_iter().zip(addresses).map(start).collect();
            threads.into_iter().map(|thread| thread.join().unwrap()).collect()
        });
        // The roll-ups are part of the job.
        let unfolded = "SELECT coalesce((SELECT max(number) FROM ledger), 0) - folded_to FROM ledger_state";
        eventually("the ledger is folded", || (self.deck.number(unfolded) < WORTH_FOLDING).then_some(()));
        let took = started.elapsed();
        let cpu_after = self.cpu_times();

        assert!(
            path != EVENTS
                || runs.iter().flat_map(load::Run::json).all(|reply| reply["recorded"] == units_in_each)
        );
        let mut waits: Vec<_> = runs.iter().flat_map(|run| &run.replies).map(|(wait, _)| *wait).collect();
        waits.sort();
        let units = (waits.len() * units_in_each) as f64;
        let micros = |place: usize| (cpu_after[place] - cpu_before[place]).as_secs_f64() * 1e6 / units;
        Round {
            units_a_second: units / took.as_secs_f64(),
            p99_ms: waits[waits.len() * 99 / 100].as_secs_f64() * 1000.0,
            database_micros: micros(0),
            replica_micros: micros(1),
        }
    }

    /// The database's, and the replicas'.
    fn cpu_times(&self) -> [Duration; 2] {
        let postmaster = self.cluster.postmaster.as_ref().unwrap().id();
        let replicas =
            self.replicas.iter().map(|replica| cpu::of_family(replica.pid().as_raw_pid().unsigned_abs()));
        [cpu::of_family(postmaster), replicas.sum()]
    }

    /// With `parts` of more than one, no two connections send for the same person.
    fn batches(&self, parts: usize) -> Round {
        let sender = |connection: usize| {
            let person = || fastrand::usize(..PEOPLE / parts) * parts + connection % parts;
            let batch = |_| json!({"events": (0..BATCH).map(|_| any_call(person())).collect::<Vec<_>>()});
            (0..25).map(batch).collect()
        };
        self.measure(EVENTS, BATCH, 1, (0..BATCH_CONNECTIONS).map(sender).collect())
    }

    fn singles(&self, path: &str, bodies: &[Value]) -> Round {
        let halves = bodies.chunks(bodies.len() / 2).map(<[Value]>::to_vec).collect();
        self.measure(path, 1, CALL_CONNECTIONS / 2, halves)
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn report(what: &str, rounds: &[Round]) {
    let of = |figure: fn(&Round) -> f64| median(rounds.iter().map(figure));
    println!(
        "{what}: {:.0}/s; p99 {:.1} ms; CPU for each: {:.0} us in PostgreSQL, {:.0} us in the replicas",
        of(|round| round.units_a_second),
        of(|round| round.p99_ms),
        of(|round| round.database_micros),
        of(|round| round.replica_micros),
    );
}

/// Each round runs ours and then each script, so that a change in the machine's load falls on all.
fn compare(what: &str, scripts: &[Script], pgbench: &Pgbench, mut ours: impl FnMut() -> Round) {
    let round = |_| (ours(), scripts.iter().map(|script| pgbench.rate(script)).collect::<Vec<_>>());
    let (ours, theirs): (Vec<_>, Vec<_>) = (0..ROUNDS).map(round).unzip();
    report(what, &ours);
    for (place, script) in scripts.iter().enumerate() {
        let rates = || theirs.iter().map(|rates| rates[place]);
        let ratios: Vec<_> =
            ours.iter().zip(rates()).map(|(ours, theirs)| ours.units_a_second / theirs).collect();
        let ratio = median(ratios.iter().copied());
        println!("  pgbench, {}: {:.0}/s; {ratio:.2}x (rounds {ratios:.2?})", script.name, median(rates()));
    }
}

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let mut cluster = Cluster::new();
    cluster.write("postgresql.auto.conf", SETTINGS);
    cluster.start();
    let deck = Deck::on(Some(TestDatabase::on(&cluster.url())));
    let token = company::move_into(&deck);
    let pgbench = Pgbench::create(&cluster);
    run_sql(deck.postgres_url().unwrap(), "VACUUM").unwrap();
    let bench = Bench { replicas: [Server::start(&deck), Server::start(&deck)], token, deck, cluster };
    println!("{PEOPLE} people, two replicas, every limit in force; medians of {ROUNDS} rounds");

    let scripts = Script::for_batches(BATCH, BATCH_CONNECTIONS);
    compare("events in batches of 1,000 from 4 connections", &scripts, &pgbench, || {
        bench.batches(BATCH_CONNECTIONS)
    });
    report("the same, with people who overlap (one round)", &[bench.batches(1)]);

    let mut reserved = Vec::new();
    compare("reservations from 32 connections", &Script::for_singles(CALL_CONNECTIONS), &pgbench, || {
        reserved = (0..16_000).map(|_| any_call(fastrand::usize(..PEOPLE))).collect();
        bench.singles(RESERVE, &reserved)
    });
    let settle = |mut call: Value| {
        call["holdId"] = call["id"].clone();
        json!({"events": [call]})
    };
    let settlements: Vec<_> = reserved.into_iter().map(settle).collect();
    report("single events that settle them (one round)", &[bench.singles(EVENTS, &settlements)]);

    let bytes = bench.deck.number("SELECT pg_total_relation_size('ledger') / count(*) FROM ledger");
    println!("the ledger and its indexes: {bytes} bytes for each event");
    bench.deck.ok(&["doctor"]);
}
