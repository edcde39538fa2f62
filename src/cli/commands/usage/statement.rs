//! `statement`: what each team or person cost in a month.

use clap::Args;

use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::output::{Table, ToCell};
use crate::cli::session::Session;
use crate::domain::usage::spend::Month;
use crate::wire::usage::spend::NO_VALUE;
use crate::wire::usage::statement::{GetStatement, StatementBy};

#[derive(Args)]
pub struct Statement {
    /// Such as 2026-03 [default: this month]
    #[arg(long)]
    month: Option<Month>,
    /// What each row is
    #[arg(long, value_name = "team|user", default_value = "team")]
    by: StatementBy,
    #[command(flatten)]
    listing: Listing,
}

impl Statement {
    pub fn run(self, session: &Session) -> Outcome {
        let statement = session.run(GetStatement { month: self.month, by: Some(self.by) })?;
        let table = Table::of(&statement.rows)
            .column(self.by.word(), |row| row.name().cell().or(NO_VALUE))
            .column("seat_fees", |row| row.amounts.seat_fees.cell())
            .column("usage", |row| row.amounts.usage.cell())
            .column("total", |row| row.amounts.total.cell());
        session.show_list(self.listing, &statement, &table, |page| {
            let month = statement.month;
            if table.is_empty() {
                return page.line(format_args!("No seat fees or usage in {month}."));
            }
            page.table(&table);
            page.gap();
            let total = statement.total;
            page.line(format_args!(
                "{} for {month} before tax: {} of seat fees and {} of usage.",
                total.total.dollars(),
                total.seat_fees.dollars(),
                total.usage.dollars()
            ));
            if !statement.is_over {
                page.line(
                    "The month is not over: usage is so far, and seat fees cover the days that are paid for.",
                );
            }
        })
    }
}
