//! The global flags, the argument types that commands share, and what a wrong call prints.

use std::error::Error as _;
use std::path::PathBuf;
use std::process::ExitCode;
use std::str::FromStr;

use clap::error::{ContextKind, ErrorKind};
use clap::{Args, CommandFactory, FromArgMatches, Parser};

use super::commands::{Command, check};
use super::{Outcome, output};
use crate::domain::{Error, Result};
use crate::wire::Patch;

const WRONG_CALL: u8 = 2;

/// A live terminal dashboard for AI seats, subscriptions, prepaid credits and alerts.
///
/// With no command, seatdeck opens the dashboard. `seatdeck demo` shows it on a throwaway company.
#[derive(Parser)]
#[command(name = "seatdeck", version, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Global options")]
pub struct Flags {
    /// The config file [default: ~/.config/seatdeck/config.toml]
    #[arg(long, global = true, value_name = "FILE", env = "SEATDECK_CONFIG", hide_env_values = true)]
    pub config: Option<PathBuf>,
    /// The database, or a profile's cache [default: ~/.local/share/seatdeck/seatdeck.db]
    #[arg(long, global = true, value_name = "FILE", env = "SEATDECK_DB", hide_env_values = true)]
    pub db: Option<PathBuf>,
    /// Use a remote License Manager from the config file
    #[arg(long, global = true, value_name = "NAME", env = "SEATDECK_PROFILE", hide_env_values = true)]
    pub profile: Option<String>,
    /// Change nothing, charge nothing and do no due work
    #[arg(long, global = true)]
    pub read_only: bool,
    /// Draw with ASCII characters only
    #[arg(long, global = true)]
    pub ascii: bool,
    /// Print what the matching HTTP route returns
    #[arg(long, global = true)]
    pub json: bool,
    /// Go ahead without asking
    #[arg(long, short, global = true)]
    pub yes: bool,
}

impl Flags {
    /// An empty name is none, so that `SEATDECK_PROFILE=` switches a profile off.
    pub fn profile(&self) -> Option<&str> {
        self.profile.as_deref().filter(|name| !name.is_empty())
    }
}

#[derive(Args, Clone, Copy, Default)]
pub struct Listing {
    /// Print CSV, with exact amounts and every column
    #[arg(long)]
    pub csv: bool,
}

/// A value of an update, which an empty argument clears.
#[derive(Clone)]
pub struct Clearable<T>(Option<T>);

impl<T: FromStr> FromStr for Clearable<T> {
    type Err = T::Err;

    fn from_str(text: &str) -> Result<Self, T::Err> {
        Some(text).filter(|text| !text.is_empty()).map(str::parse).transpose().map(Self)
    }
}

pub fn patch<T>(given: Option<Clearable<T>>) -> Patch<T> {
    given.map(|given| given.0)
}

/// `on` or `off`, in any of their usual spellings.
pub fn switch(text: &str) -> Result<bool> {
    match text.to_ascii_lowercase().as_str() {
        "on" | "true" | "yes" => Ok(true),
        "off" | "false" | "no" => Ok(false),
        _ => Err(Error::invalid(format!("\"{text}\" is not one of on, off"))),
    }
}

/// The service names a field as its JSON does, and a command's user knows it by its flag.
pub fn in_flags(error: Error) -> Error {
    const FLAGS: [(&str, &str); 8] = [
        ("planId:", "--plan:"),
        ("displayName:", "--display-name:"),
        ("idleDays:", "--idle-days:"),
        ("endDate:", "--to:"),
        ("startDate", "--from"),
        ("replenish.paygDollars:", "--dollars:"),
        ("replenish.cardId:", "--card:"),
        ("replenish.monthlyCap:", "--monthly-cap:"),
    ];
    Error::new(
        error.kind,
        FLAGS.iter().fold(error.message, |message, (field, flag)| message.replacen(field, flag, 1)),
    )
}

/// `-7` must reach the parser of its field, which can say what is wrong with it.
fn allow_negatives(command: clap::Command) -> clap::Command {
    let allow = |arg: clap::Arg| {
        let takes_values = arg.get_action().takes_values();
        arg.allow_negative_numbers(takes_values)
    };
    command.mut_args(allow).mut_subcommands(allow_negatives)
}

impl Cli {
    pub fn read() -> Result<Self, clap::Error> {
        // The dashboard's first frame need not wait for every command to be described.
        if std::env::args_os().len() == 1 {
            let matches =
                <Flags as clap::Args>::augment_args(clap::Command::new("seatdeck")).try_get_matches()?;
            return Flags::from_arg_matches(&matches).map(|flags| Self { flags, command: None });
        }
        Self::from_arg_matches_mut(&mut allow_negatives(Self::command()).try_get_matches()?)
    }
}

/// The command that a wrong call was meant for.
fn intended_command() -> Option<String> {
    let (cli, mut words) = (Cli::command(), std::env::args_os().skip(1));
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
fn refusal(error: &clap::Error) -> Option<Error> {
    let (argument, cause) = (error.get(ContextKind::InvalidArg)?.to_string(), error.source()?);
    let field = argument.split(' ').next()?.trim_matches(['<', '>', '[', ']', '.']).to_lowercase();
    let cause = match cause.is::<std::num::ParseIntError>() {
        true => "must be a whole number within its range".to_owned(),
        false => cause.to_string(),
    };
    (error.kind() == ErrorKind::ValueValidation).then(|| Error::invalid(cause).about(field))
}

pub fn reject(error: clap::Error) -> Outcome {
    if !error.use_stderr() {
        return output::written(error.print()).map(|()| ExitCode::SUCCESS);
    }
    let (refusal, usage) = (refusal(&error), error.render().to_string());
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
