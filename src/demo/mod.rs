//! `seatdeck demo`: a throwaway company, made and kept busy through the real service.

mod history;
mod people;
mod story;
#[cfg(test)]
mod tests;
pub mod traffic;

use std::path::Path;

pub use self::history::DAYS;
use self::people::Person;
use crate::domain::time::DAY;
use crate::domain::{Quantity, Result, Time};
use crate::service::{Init, Options, Service, built_in_catalog};

pub const USUAL_SEATS: u32 = 64;

/// A sandbox that starts as long before `now` as the history lasts.
pub fn options(path: &Path, now: Time) -> Result<Options> {
    let mut catalog = built_in_catalog()?;
    catalog.tenant.tax_percent = Quantity::from_scaled(8_250_000);
    let init = Init { catalog: Some(catalog), clock: Some(now + -(DAYS * DAY)) };
    Ok(Options { path: path.to_owned(), init: Some(init), login: "admin".to_owned(), ..Options::default() })
}

pub async fn populate(service: &Service, seats: u32, now: Time) -> Result<Vec<Person>> {
    let people = people::cast(&built_in_catalog()?, seats)?;
    history::live_through(service, &people, now).await?;
    Ok(people)
}
