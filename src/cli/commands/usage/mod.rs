//! Usage: recording it, reserving it and reporting it.

mod import;

use std::path::PathBuf;
use std::str::FromStr;

use clap::{Args, Subcommand, ValueEnum};

use super::credits;
use crate::cli::args::Listing;
use crate::cli::output::{self, Table, ToCell};
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::catalog::Tier;
use crate::domain::usage::{Resource, UsageEvent};
use crate::domain::{Credits, Day, Error, EventId, HoldId, Quantity, Result, Time, UsageUsd, Username};
use crate::service::random_hex;
use crate::wire::limits::{ReleaseHold, Reserve};
use crate::wire::usage::{GetUsage, RecordUsage};

#[derive(Subcommand)]
pub enum Command {
    /// Record one event; it is never refused for budget
    Record(Event),
    /// Record a file of events; importing it again changes nothing
    Import {
        /// CSV, a workbook, JSON or JSON Lines; - is standard input
        file: PathBuf,
        /// Check the rows, and record nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Hold budget for ten minutes before a call, or be refused
    Reserve {
        /// Whose budget
        user: Username,
        /// In dollars
        cost: UsageUsd,
        /// The hold's id; reserving it again holds nothing more [default: a new one]
        #[arg(long)]
        id: Option<HoldId>,
        /// The model's tier: everyday, advanced or strategic
        #[arg(long)]
        tier: Option<Tier>,
    },
    /// Give back a hold that will not be used
    Release {
        /// The hold's id
        hold: HoldId,
    },
    /// Report the credits used, by user or by day
    Report {
        /// The first day [default: the first of this month]
        #[arg(long, value_name = "DATE")]
        from: Option<Day>,
        /// The last day [default: the end of this month]
        #[arg(long, value_name = "DATE")]
        to: Option<Day>,
        /// What each row is
        #[arg(long, default_value = "user")]
        by: Rows,
        #[command(flatten)]
        listing: Listing,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Rows {
    User,
    Day,
}

#[derive(Args)]
pub struct Event {
    /// Who used it
    user: Username,
    /// In dollars
    #[arg(required_unless_present_any = ["credits", "minutes", "data_mb"])]
    cost: Option<UsageUsd>,
    /// Makes the event count once, however often it is sent [default: a new one]
    #[arg(long)]
    id: Option<EventId>,
    /// What the pool pays [default: the cost at the catalog's rate]
    #[arg(long)]
    credits: Option<Credits>,
    /// ai, agent_run, app_compute or job_compute [default: ai]
    #[arg(long)]
    resource: Option<Resource>,
    /// When it happened, such as 2024-01-10T09:00:00Z [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<Time>,
    /// The reservation that it settles
    #[arg(long, value_name = "ID")]
    hold: Option<HoldId>,
    /// Minutes toward a member's daily limit
    #[arg(long)]
    minutes: Option<Quantity>,
    /// Megabytes toward a member's daily limit
    #[arg(long, value_name = "MB")]
    data_mb: Option<Quantity>,
}

/// From the system's generator: two commands that chose the same id would count as one.
fn new_id<T: FromStr<Err = Error>>(kind: &str) -> Result<T> {
    format!("{kind}-{}", random_hex(12)?).parse()
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::Record(event) => event.record(session),
            Self::Import { file, dry_run } => import::run(session, &file, dry_run),
            Self::Reserve { user, cost, id, tier } => {
                let id = id.map_or_else(|| new_id("hold"), Ok)?;
                let hold = session.run(Reserve { id, username: user.clone(), cost, model_tier: tier })?;
                session.show(&hold, |page| {
                    let (id, until) = (&hold.hold_id, page.time(hold.expires_at));
                    page.line(format_args!("Holding ${cost} for {user} until {until}, as {id}."));
                })
            }
            Self::Release { hold } => {
                session.say(&session.run(ReleaseHold { id: hold.clone() })?, format_args!("Released {hold}."))
            }
            Self::Report { from, to, by, listing } => {
                report(session, GetUsage { start_date: from, end_date: to }, by, listing)
            }
        }
    }
}

impl Event {
    fn record(self, session: &Session) -> Outcome {
        let Self { user, cost, id, credits, resource, at, hold, minutes, data_mb } = self;
        let id = id.map_or_else(|| new_id("event"), Ok)?;
        let (username, resource_type, hold_id) = (Some(user.clone()), resource, hold);
        let event = UsageEvent {
            id: id.clone(),
            username,
            cost,
            credits,
            resource_type,
            at,
            hold_id,
            minutes,
            data_mb,
            ..UsageEvent::new(id.clone())
        };
        let reply = session.run(RecordUsage { events: vec![event] })?;
        reply.rejected.iter().for_each(|rejection| output::complain(&rejection.error));
        session.show(&reply, |page| {
            if reply.duplicates > 0 {
                page.line(format_args!("{id} was already recorded, so nothing changed."));
            } else if reply.recorded > 0 {
                let cost = cost.map_or("the event".to_owned(), |cost| format!("${cost}"));
                page.line(format_args!("Recorded {cost} for {user}."));
                if reply.unattributed > 0 {
                    page.line(format_args!(
                        "No seat of {user}'s paid for it, so it is kept as unattributed."
                    ));
                } else if let Ok(why) = session.service.read_blocking(|view| view.why(&user)) {
                    why.limit
                        .and(why.status.seat)
                        .into_iter()
                        .for_each(|_| page.line(format_args!("{}.", why.message)));
                }
            }
        })?;
        exit(reply.rejected.is_empty())
    }
}

fn report(session: &Session, days: GetUsage, by: Rows, listing: Listing) -> Outcome {
    let report = session.run(days)?;
    let rows: Vec<_> = match by {
        Rows::User => {
            let users = report.usage_summary.iter();
            users
                .map(|it| (it.entity_id.clone(), &it.resource_type, it.total_credits, it.total_events))
                .collect()
        }
        Rows::Day => {
            let days = report.daily_totals.iter();
            days.map(|it| (Some(it.date.to_string()), &it.resource_type, it.total_credits, None)).collect()
        }
    };
    let table = Table::of(&rows)
        .column(if matches!(by, Rows::User) { "username" } else { "date" }, |row| row.0.cell())
        .column("resource", |row| row.1.cell())
        .column("credits", |row| row.2.cell());
    let table = if matches!(by, Rows::User) { table.column("events", |row| row.3.cell()) } else { table };
    session.show_list(listing, &report, &table, |page| {
        page.table_or(&table, "No usage on these days. Record some with `seatdeck usage record USER COST`.");
        report.credit_pool.iter().for_each(|pool| page.line(credits::left(pool)));
    })
}
