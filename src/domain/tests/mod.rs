//! The rules by themselves: worked examples, and properties over seeded random input.

mod billing;
mod budgets;
mod credits;
mod seats;

use proptest::test_runner::{Config, RngSeed};

use super::catalog::{Catalog, Plan, Tenant};
use super::time::{DAY, HOUR, WEEK};
use super::*;

/// The same cases on every run.
fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(2024), failure_persistence: None, ..Config::default() }
}

fn at(text: &str) -> Time {
    text.parse().unwrap()
}

fn start() -> Time {
    at("2024-01-10T09:00:00Z")
}

fn cents(count: i64) -> UsageUsd {
    UsageUsd::from_scaled(count * 10_000_000)
}

fn catalog() -> Catalog {
    toml::from_str::<Catalog>(include_str!("../../../assets/catalog.toml")).unwrap().validated().unwrap()
}

fn plan(slug: &str) -> Plan {
    catalog().plan(&PlanId::new(slug)).unwrap().clone()
}
