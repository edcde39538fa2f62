//! seatdeck: a live terminal dashboard for AI seats, subscriptions, prepaid credits and alerts.

mod cli;
mod config;
mod demo;
mod domain;
mod files;
mod license;
mod net;
mod notify;
mod operations;
mod payments;
mod server;
mod service;
mod store;
mod tui;
mod wire;

/// Runs the command that this process was started with.
pub fn run() -> std::process::ExitCode {
    cli::run()
}
