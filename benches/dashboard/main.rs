//! `cargo bench --bench dashboard [-- SEATS EVENTS]`: the release binary in a 120x40 pty, beside
//! csvlens and VisiData on the same rows. Linux only. A peer that is not on `PATH` is left out.

#![allow(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

mod company;
mod lapse;
mod probe;
mod profile;
mod programs;
#[allow(dead_code, reason = "the end-to-end tests use the rest")]
#[path = "../../tests/e2e/support/mod.rs"]
mod support;
mod traffic;

use self::company::Company;
use self::probe::{median, millis};
use self::programs::{Figures, Program};

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let sizes: Vec<usize> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    let seats = *sizes.first().unwrap_or(&100_000);
    let events = *sizes.get(1).unwrap_or(&1_000_000);
    let company = Company::found(seats, events);

    let programs: Vec<_> =
        Program::ALL.into_iter().filter(|program| program.command(&company).is_some()).collect();
    let all: Vec<_> = programs.iter().copied().zip(programs::measure(&programs, &company)).collect();
    let row = |name: &str, cell: &dyn Fn(Program, &Figures) -> String| {
        let cells: String =
            all.iter().map(|(program, figures)| format!("{:>12}", cell(*program, figures))).collect();
        println!("{name:<34}{cells}");
    };
    println!();
    row("", &|program, _| format!("{program:?}"));
    row("first frame with rows, ms", &|_, figures| format!("{:.1}", figures.first_frame));
    row("all rows loaded, ms", &|_, figures| format!("{:.0}", figures.loaded));
    row("key to first byte, p50 ms", &|_, figures| format!("{:.2}", figures.key));
    row("bytes per scrolled row, mean", &|_, figures| figures.scroll_bytes.to_string());
    row("filter, ms", &|_, figures| format!("{:.1}", figures.filter));
    row("sort, ms", &|_, figures| format!("{:.1}", figures.sort));
    row("idle bytes that changed no text", &|_, figures| figures.idle_bytes.to_string());
    row("idle CPU, %", &|_, figures| format!("{:.2}", figures.idle_cpu));
    row("peak memory, MiB", &|_, figures| figures.memory.to_string());
    println!();

    println!("each of seatdeck's orders, ms: {:.1?}", programs::each_order(&company));
    let user = company.last_user();
    for command in [&["why", &user][..], &["check"], &["tick"], &["--version"]] {
        let times = (0..21).map(|_| millis(probe::timed(|| company.deck.run(command)).0));
        println!("`seatdeck {}`, start to exit: {:.1} ms", command[0], median(times));
    }
    lapse::measure(&company);
    profile::measure(&company);
    traffic::measure(&company);
}
