//! The commands, one file for each group.

mod activation;
mod alerts;
mod audit;
mod cards;
mod catalog;
mod charges;
pub mod check;
mod clock;
mod credits;
mod database;
mod demo;
mod launch;
mod limits;
mod manual;
mod members;
mod replenish;
mod roster;
mod seats;
mod subscriptions;
mod teams;
mod tokens;
mod usage;
mod users;
mod why;

use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};

use super::Outcome;
use super::args::{Flags, Listing};
use super::session::Session;
use super::setup::Setup;
use crate::domain::Username;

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

#[derive(Subcommand)]
pub enum Command {
    /// Open the dashboard on a throwaway company with simulated traffic
    Demo {
        /// How many seats the company has
        #[arg(long, value_name = "N")]
        seats: Option<u32>,
    },
    /// Create a database, with your own catalog or as a sandbox
    Init(database::Init),
    /// List, assign, boost, buy and reclaim seats
    #[command(subcommand)]
    Seats(seats::Command),
    /// List, add, change, suspend and import people
    #[command(subcommand)]
    Users(users::Command),
    /// List, add and change teams, and their budgets
    #[command(subcommand)]
    Teams(teams::Command),
    /// Show where the money went, by person, team, model, source or time
    Spend(Box<usage::spend::Spend>),
    /// List the sources that spend arrives from, with what each last sent and what was wrong with it
    Feeds(Listing),
    /// Share out a month's seat fees and usage by team or person
    Statement(usage::statement::Statement),
    /// List team and entity budgets, and set an app's or a dataset's
    #[command(subcommand)]
    Budgets(limits::budgets::Command),
    /// Cap each person's monthly credits and model tiers
    #[command(subcommand)]
    UsageProfiles(limits::profiles::Command),
    /// List, set and import the prices of models
    #[command(subcommand)]
    Prices(usage::prices::Command),
    /// Record, import, list, correct and reserve usage
    #[command(subcommand)]
    Usage(usage::Command),
    /// Buy, change and cancel seat subscriptions
    #[command(subcommand)]
    Subscriptions(subscriptions::Command),
    /// Watch and refill the prepaid pool
    #[command(subcommand)]
    Credits(credits::Command),
    /// Manage people's own plans, with their daily limits
    #[command(subcommand)]
    Members(members::Command),
    /// List, export and resolve charges
    #[command(subcommand)]
    Charges(charges::Command),
    /// List, add and remove card tokens
    #[command(subcommand)]
    Cards(cards::Command),
    /// List, acknowledge, snooze and test alerts
    #[command(subcommand)]
    Alerts(alerts::Command),
    /// Say whether a user can spend, what blocks them, and when it lifts
    Why {
        /// Their username
        user: Username,
    },
    /// Print one line for monitoring; exit 0 ok, 1 warning, 2 critical, 3 unknown or stale
    Check,
    /// Answer the HTTP API, and do due work as it falls due
    Serve(launch::Serve),
    /// Create, list and revoke API tokens
    #[command(subcommand)]
    Tokens(tokens::Command),
    /// Export or replace the plans, prices and tenant settings
    #[command(subcommand)]
    Catalog(catalog::Command),
    /// Show the time, or move a sandbox's clock
    #[command(subcommand)]
    Clock(clock::Command),
    /// Do all due work once: renewals, retries, top-ups and alert delivery
    Tick,
    /// List who changed what, newest first
    Audit(audit::Audit),
    /// Copy the database to a new file; safe while others write
    Backup(database::Backup),
    /// Load a backup into a database that is missing or empty
    Restore {
        /// The backup
        file: PathBuf,
    },
    /// Check the database, its counters, and what the config file points at
    Doctor(database::Doctor),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

pub fn run(Cli { command, flags }: Cli) -> Outcome {
    let setup = || Setup::load(flags.clone());
    let open = || Session::open(flags.clone(), setup()?.options()?);
    let Some(command) = command else { return launch::dashboard(setup()?) };
    match command {
        Command::Demo { seats } => demo::run(setup()?, seats),
        Command::Init(init) => init.run(setup()?),
        Command::Seats(command) => command.run(&open()?),
        Command::Users(command) => command.run(&open()?),
        Command::Teams(command) => command.run(&open()?),
        Command::Spend(spend) => spend.run(&open()?),
        Command::Feeds(listing) => usage::feeds::list(&open()?, listing),
        Command::Statement(statement) => statement.run(&open()?),
        Command::Budgets(command) => command.run(&open()?),
        Command::UsageProfiles(command) => command.run(&open()?),
        Command::Prices(command) => command.run(&open()?),
        Command::Usage(command) => command.run(&open()?),
        Command::Subscriptions(command) => command.run(&open()?),
        Command::Credits(command) => command.run(&open()?),
        Command::Members(command) => command.run(&open()?),
        Command::Charges(command) => command.run(&open()?),
        Command::Cards(command) => command.run(&open()?),
        Command::Alerts(command) => command.run(&open()?),
        Command::Why { user } => why::run(&open()?, &user),
        Command::Check => Ok(check::run(flags)),
        Command::Serve(serve) => serve.run(&setup()?),
        Command::Tokens(command) => command.run(&open()?),
        Command::Catalog(command) => command.run(&open()?),
        Command::Clock(command) => command.run(&open()?),
        Command::Tick => clock::tick(&open()?),
        Command::Audit(audit) => audit.run(&open()?),
        Command::Backup(backup) => backup.run(setup()?),
        Command::Restore { file } => database::restore(setup()?, &file),
        Command::Doctor(doctor) => doctor.run(setup()?),
        Command::Completions { shell } => manual::completions(Cli::command(), shell),
        Command::Man => manual::man(&Cli::command()),
    }
}
