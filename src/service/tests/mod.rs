//! The rules, through a real service on a sandbox database.

mod alerts;
mod attribution;
mod billing;
mod budgets;
mod catalog;
mod clock;
mod corrections;
mod cover;
mod credits;
mod declines;
mod feeds;
mod fourteen_months;
mod gateways;
mod idempotency;
mod ledger;
mod limits;
mod members;
mod members_at_stripe;
mod on_call;
mod outbox;
mod plan_changes;
#[allow(dead_code, reason = "the end-to-end tests use the rest")]
#[path = "../../../tests/e2e/support/postgres.rs"]
mod postgres;
mod presigning;
mod prices;
mod renames;
mod restores;
mod rosters;
mod sandbox;
mod seats;
mod simulator;
mod spend;
mod spike_months;
mod spikes;
mod statement;
mod tax;
mod wrong_clock;

use serde_json::{Value, json};

use self::sandbox::{Sandbox, assert_has, at, column, quickbooks, request, stripe};
use crate::domain::ErrorKind::{Conflict, Declined, Forbidden, Invalid, NotFound, Unknown, Upstream};
use crate::payments::tests::fakes::{Fake, Fault, Vendor};
use crate::wire::alerts::*;
use crate::wire::billing::*;
use crate::wire::credits::*;
use crate::wire::directory::*;
use crate::wire::limits::budgets::*;
use crate::wire::limits::profiles::*;
use crate::wire::limits::*;
use crate::wire::members::*;
use crate::wire::reports::*;
use crate::wire::seats::changes::*;
use crate::wire::usage::corrections::*;
use crate::wire::usage::imports::*;
use crate::wire::usage::prices::*;
use crate::wire::usage::spend::*;
use crate::wire::usage::statement::*;
use crate::wire::usage::trends::*;
use crate::wire::usage::*;

/// What the gateway has really taken, in cents.
fn taken<V: Vendor>(fake: &Fake<V>) -> Vec<u64> {
    fake.taken().iter().map(|taken| taken.cents).collect()
}

/// The body of alice's request for a member plan.
fn plan(id: u32) -> Value {
    json!({"username": "alice", "plan_id": id})
}

/// The body of an order for a monthly subscription.
fn order(card: &str, plan: &str, quantity: i64) -> Value {
    json!({"cardId": card, "seats": [{"planSlug": plan, "quantity": quantity}]})
}

/// A report's rows, each as its values and its cost joined by spaces. A missing value is `-`.
fn spend_rows(sandbox: &Sandbox, asked: Value) -> Vec<String> {
    let dimensions = asked["by"].as_str().unwrap_or("user").to_owned();
    let report = sandbox.run::<GetSpend>(asked);
    let describe = |row: &Value| {
        let values: Vec<_> = dimensions.split(',').map(|name| row[name].as_str().unwrap_or("-")).collect();
        format!("{} {}", values.join(" "), row["cost"])
    };
    report["rows"].as_array().unwrap().iter().map(describe).collect()
}

fn record_all(sandbox: &Sandbox, events: Value) -> Value {
    sandbox.run::<RecordUsage>(json!({"events": events}))
}

fn import(sandbox: &Sandbox, events: Value) -> Value {
    sandbox.run::<ImportUsage>(json!({"name": "usage.csv", "format": "Usage table", "events": events}))
}

/// Puts people in a team, which is added if it is new.
fn join(sandbox: &Sandbox, team: &str, users: &[&str]) {
    for user in users {
        sandbox.run::<UpdateUser>(json!({"username": user, "teamId": team}));
    }
}
