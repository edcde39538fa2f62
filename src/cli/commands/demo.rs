//! `seatdeck demo`: opens the dashboard on a throwaway company.

use std::io::{self, IsTerminal};

use super::launch;
use crate::cli::Outcome;
use crate::cli::setup::{self, Setup};
use crate::demo::{DAYS, USUAL_SEATS, options, populate, traffic};
use crate::domain::{Error, within};
use crate::service::Options;

pub fn run(setup: Setup, seats: Option<u32>) -> Outcome {
    let seats = within("--seats", seats.unwrap_or(USUAL_SEATS), 1..=1_000_000)?;
    launch::expect_terminal()?;
    let folder = tempfile::Builder::new().prefix("seatdeck-demo-").tempdir();
    let folder =
        folder.map_err(|error| Error::storage(format!("no temporary folder can be made: {error}")))?;
    let path = folder.path().join("demo.db");
    if seats > 1000 && io::stderr().is_terminal() {
        eprintln!("Making {DAYS} days of history for {seats} seats...");
    }

    let runtime = setup::runtime()?;
    let now = jiff::Timestamp::now().into();
    let company = setup::open(options(&path, now)?, runtime.handle())?;
    let people = runtime.block_on(populate(&company, seats, now))?;
    runtime.block_on(company.release_clock())?;
    runtime.spawn(traffic::flow(company, people));

    // None of the operator's gateways, channels or profiles may hear of a made-up company.
    let shown =
        Options { path, read_only: setup.flags.read_only, login: "you".to_owned(), ..Options::default() };
    let service = setup::open(shown, runtime.handle())?;
    launch::show(setup, service, runtime, true)
}
