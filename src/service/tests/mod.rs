//! The rules, through a real service on a sandbox database.

mod alerts;
mod billing;
mod budgets;
mod catalog;
mod cover;
mod credits;
mod fourteen_months;
mod gateways;
mod idempotency;
mod members;
mod members_at_stripe;
mod on_call;
mod outbox;
mod plan_changes;
mod sandbox;
mod seats;
mod simulator;

use serde_json::{Value, json};

use self::sandbox::{Sandbox, assert_has, at, column, quickbooks, request, stripe};
use crate::domain::ErrorKind::{Conflict, Declined, Forbidden, Invalid, NotFound, Unknown, Upstream};
use crate::payments::tests::fakes::{Fake, Fault, Vendor};
use crate::wire::alerts::*;
use crate::wire::billing::*;
use crate::wire::credits::*;
use crate::wire::directory::*;
use crate::wire::members::*;
use crate::wire::reports::*;
use crate::wire::seats::changes::*;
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
