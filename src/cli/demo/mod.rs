//! `seatdeck demo`: a throwaway company, made and kept busy through the real service.

mod history;
mod people;
mod story;
#[cfg(test)]
mod tests;
mod traffic;

use std::io::{self, IsTerminal};
use std::path::Path;

use self::history::DAYS;
use self::people::Person;
use super::Outcome;
use super::commands::launch;
use super::setup::{self, Setup};
use crate::domain::time::DAY;
use crate::domain::{Error, Quantity, Result, Time, within};
use crate::service::{Init, Options, Service, built_in_catalog};

const USUAL_SEATS: u32 = 64;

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

/// A sandbox that starts as long before `now` as the history lasts.
fn options(path: &Path, now: Time) -> Result<Options> {
    let mut catalog = built_in_catalog()?;
    catalog.tenant.tax_percent = Quantity::from_scaled(8_250_000);
    let init = Init { catalog: Some(catalog), clock: Some(now + -(DAYS * DAY)) };
    Ok(Options { path: path.to_owned(), init: Some(init), login: "admin".to_owned(), ..Options::default() })
}

async fn populate(service: &Service, seats: u32, now: Time) -> Result<Vec<Person>> {
    let people = people::cast(&built_in_catalog()?, seats)?;
    history::live_through(service, &people, now).await?;
    Ok(people)
}
