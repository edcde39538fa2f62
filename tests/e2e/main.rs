//! The real executable, used as its users use it. One binary, so that it links once.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking, in its helpers too")]

mod commands;
mod dashboard;
#[path = "../fakes/front.rs"]
mod front;
#[allow(dead_code, reason = "the unit tests use the rest")]
#[path = "../fakes/gateways.rs"]
mod gateways;
#[path = "../fakes/informer/mod.rs"]
mod informer;
mod remote;
mod serve;
mod support;
