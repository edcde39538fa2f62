//! The command line: arguments in, the service's answers out.

mod args;
mod commands;
mod output;
mod session;
mod setup;
mod spend;

use std::process::ExitCode;

use self::args::Cli;
use crate::domain::Result;

/// A command that ran may still exit 1, as a bulk operation with a failed row does.
type Outcome = Result<ExitCode>;

fn exit(is_success: bool) -> Outcome {
    Ok(if is_success { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

pub fn run() -> ExitCode {
    // Once caught, a file size limit is a failed write that can be reported, and not a sudden death.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Default::default());
    let outcome = Cli::read().map_or_else(args::reject, commands::run);
    outcome.unwrap_or_else(|error| {
        output::complain(error);
        ExitCode::FAILURE
    })
}
