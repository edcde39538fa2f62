//! `usage report`: Informer's report of the credits used.

use clap::{Args, ValueEnum};

use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::commands::credits;
use crate::cli::output::{Table, ToCell};
use crate::cli::session::Session;
use crate::domain::Day;
use crate::wire::usage::{GetUsage, UsageReport};

#[derive(Args)]
pub struct Report {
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
}

#[derive(Clone, Copy, ValueEnum)]
enum Rows {
    User,
    Day,
}

impl Report {
    pub fn run(self, session: &Session) -> Outcome {
        let report = session.run(GetUsage { start_date: self.from, end_date: self.to })?;
        match self.by {
            Rows::User => {
                let table = Table::of(&report.usage_summary)
                    .column("username", |usage| usage.entity_id.cell())
                    .column("resource", |usage| usage.resource_type.cell())
                    .column("credits", |usage| usage.total_credits.cell())
                    .column("events", |usage| usage.total_events.cell());
                self.show(session, &report, &table)
            }
            Rows::Day => {
                let table = Table::of(&report.daily_totals)
                    .column("date", |usage| usage.date.cell())
                    .column("resource", |usage| usage.resource_type.cell())
                    .column("credits", |usage| usage.total_credits.cell());
                self.show(session, &report, &table)
            }
        }
    }

    fn show<T>(&self, session: &Session, report: &UsageReport, table: &Table<'_, T>) -> Outcome {
        session.show_list(self.listing, report, table, |page| {
            page.table_or(
                table,
                "No usage on these days. Record some with `seatdeck usage record USER COST`.",
            );
            if let Some(pool) = &report.credit_pool {
                page.line(credits::left(pool));
            }
        })
    }
}
