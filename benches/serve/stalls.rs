//! How long reservations wait while another process does something large.

use std::fmt::Write;
use std::time::{Duration, Instant};

use super::support::Deck;
use super::{Bench, any_call, spend};

const CONNECTIONS: usize = 8;
const IMPORTED_ROWS: usize = 50_000;
const PURCHASED_SEATS: usize = 20_000;

/// The 99th percentile and the longest of the waits of reservations made for as long as `work` takes.
fn waits_during(bench: &Bench, work: impl FnOnce() + Send) -> (Duration, Duration) {
    let mut waits = Vec::new();
    std::thread::scope(|scope| {
        let worker = scope.spawn(work);
        while !worker.is_finished() {
            waits.extend(bench.repeat(CONNECTIONS, "/api/usage/_reserve", 400, spend).waits());
        }
    });
    waits.sort();
    (waits[waits.len() * 99 / 100], waits[waits.len() - 1])
}

pub fn compare(bench: &Bench, deck: &Deck) {
    let mut usage = "id,username,cost\n".to_owned();
    for (id, username) in std::iter::repeat_with(any_call).take(IMPORTED_ROWS) {
        writeln!(usage, "{id},{username},0.0001").unwrap();
    }
    std::fs::write(deck.path("usage.csv"), usage).unwrap();
    let mut purchase = vec!["subscriptions", "create", "--yes", "--card", "PO-1"];
    purchase.extend(["everyday=100"; PURCHASED_SEATS / 100]);

    let (quiet, longest) = waits_during(bench, || std::thread::sleep(Duration::from_secs(3)));
    println!(
        "reservations from {CONNECTIONS} connections, when quiet: p99 {quiet:.1?}, longest {longest:.1?}"
    );
    for (what, command) in [("an import", &["usage", "import", "usage.csv"][..]), ("a purchase", &purchase)] {
        let started = Instant::now();
        let (p99, longest) = waits_during(bench, || drop(deck.ok(command)));
        let ratio = p99.as_secs_f64() / quiet.as_secs_f64();
        println!(
            "during {what} of {:.1?}: p99 {p99:.1?} ({ratio:.1}x), longest {longest:.1?}",
            started.elapsed()
        );
    }
}
