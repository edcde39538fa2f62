//! `seatdeck demo`: a throwaway company, made and kept busy through the real service.

mod budgets;
mod calendar;
mod calls;
mod history;
mod people;
mod story;
#[cfg(test)]
mod tests;
pub mod traffic;

use std::path::Path;

use self::calendar::Calendar;
pub use self::calendar::DAYS;
use self::people::Person;
use crate::domain::catalog::SourceSettings;
use crate::domain::{Quantity, Result, Time, UsageUsd};
use crate::service::{Init, Options, Service, built_in_catalog};

pub const USUAL_SEATS: u32 = 64;

/// A sandbox that starts as long before `now` as the history lasts.
pub fn options(path: &Path, now: Time) -> Result<Options> {
    let mut catalog = built_in_catalog()?;
    catalog.tenant.tax_percent = Quantity::from_scaled(8_250_000);
    // The sample company spends little, so a small sum is a spike.
    catalog.tenant.spike_floor = UsageUsd::whole(5);
    // Cursor bills by itself, so its spend is reported and limits nobody.
    catalog.sources.push(SourceSettings { name: "cursor".parse()?, pool: None, budgets: Some(false) });
    let init = Init { catalog: Some(catalog), clock: Some(Calendar::ending(now).morning_of(0)) };
    Ok(Options { path: path.to_owned(), init: Some(init), login: "noor".to_owned(), ..Options::default() })
}

pub async fn populate(service: &Service, seats: u32, now: Time) -> Result<Vec<Person>> {
    let people = people::sample(&built_in_catalog()?, seats)?;
    history::live_through(service, &people, Calendar::ending(now)).await?;
    Ok(people)
}
