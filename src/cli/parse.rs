//! Reading the command line, and what a wrong call prints.

use std::error::Error as _;
use std::num::ParseIntError;
use std::process::ExitCode;

use clap::error::{ContextKind, ErrorKind};
use clap::{Args, CommandFactory, FromArgMatches};

use super::args::Flags;
use super::commands::{Cli, check};
use super::outcome::Outcome;
use super::output;
use crate::domain::Error;

const WRONG_CALL: u8 = 2;

pub fn command_line() -> Result<Cli, clap::Error> {
    // The dashboard's first frame need not wait for every command to be described.
    if std::env::args_os().len() == 1 {
        let matches = Flags::augment_args(clap::Command::new("seatdeck")).try_get_matches()?;
        return Ok(Cli { flags: Flags::from_arg_matches(&matches)?, command: None });
    }
    let mut matches = allow_negatives(Cli::command()).try_get_matches()?;
    Cli::from_arg_matches_mut(&mut matches)
}

/// Answers a call that clap did not accept, which includes `--help` and `--version`.
pub fn reject(error: clap::Error) -> Outcome {
    if !error.use_stderr() {
        output::written(error.print())?;
        return Ok(ExitCode::SUCCESS);
    }
    let refusal = bad_value(&error);
    let usage = error.render().to_string();
    if intended_command().as_deref() == Some("check") {
        let cause = usage.lines().next().unwrap_or_default().trim_start_matches("error: ");
        return Ok(check::unknown(refusal.unwrap_or_else(|| Error::invalid(cause)), false));
    }
    if let Some(refusal) = refusal {
        return Err(refusal);
    }
    usage.lines().for_each(output::note);
    Ok(ExitCode::from(WRONG_CALL))
}

/// `-7` must reach the parser of its field, which can say what is wrong with it.
fn allow_negatives(command: clap::Command) -> clap::Command {
    let allow = |arg: clap::Arg| {
        let takes_values = arg.get_action().takes_values();
        arg.allow_negative_numbers(takes_values)
    };
    command.mut_args(allow).mut_subcommands(allow_negatives)
}

/// The command that a wrong call was meant for.
fn intended_command() -> Option<String> {
    let cli = Cli::command();
    let mut words = std::env::args_os().skip(1);
    while let Some(word) = words.next() {
        let long = word.to_str().and_then(|word| word.strip_prefix("--"));
        if cli.get_arguments().any(|arg| arg.get_long() == long && arg.get_action().takes_values()) {
            words.next();
        } else if let Some(command) = cli.find_subcommand(word) {
            return Some(command.get_name().to_owned());
        }
    }
    None
}

/// A bad value in a well-formed call is a refusal. Clap's own message would repeat the value.
fn bad_value(error: &clap::Error) -> Option<Error> {
    if error.kind() != ErrorKind::ValueValidation {
        return None;
    }
    let argument = error.get(ContextKind::InvalidArg)?.to_string();
    let field = argument.split(' ').next()?.trim_matches(['<', '>', '[', ']', '.']).to_lowercase();
    let source = error.source()?;
    let cause = if source.is::<ParseIntError>() {
        "must be a whole number within its range".to_owned()
    } else {
        source.to_string()
    };
    Some(Error::invalid(cause).about(field))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_is_well_formed_and_every_argument_has_help() {
        fn walk(command: &clap::Command) {
            assert!(command.get_about().is_some(), "{}", command.get_name());
            for arg in command.get_arguments() {
                assert!(arg.get_help().is_some(), "{} {}", command.get_name(), arg.get_id());
            }
            command.get_subcommands().for_each(walk);
        }
        allow_negatives(Cli::command()).debug_assert();
        walk(&Cli::command());
    }
}
