//! The command line: arguments in, the service's answers out.
//!
//! `parse` reads the call and `commands` runs it. The other modules are what commands share, and
//! none of them knows any command.

mod args;
mod commands;
mod cover;
mod newest;
mod outcome;
mod output;
mod parse;
mod purchase;
mod session;
mod setup;

use std::process::ExitCode;

pub(crate) use self::outcome::{Outcome, exit};

pub fn run() -> ExitCode {
    // Once caught, a file size limit is a failed write that can be reported, and not a sudden death.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Default::default());
    let outcome = match parse::command_line() {
        Ok(cli) => commands::run(cli),
        Err(wrong_call) => parse::reject(wrong_call),
    };
    outcome.unwrap_or_else(|error| {
        output::complain(error);
        ExitCode::FAILURE
    })
}
