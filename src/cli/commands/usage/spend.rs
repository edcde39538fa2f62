//! `spend`: where the money went.

use clap::Args;

use super::filter::Filter;
use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::output::{Cell, Page, Table, ToCell};
use crate::cli::session::Session;
use crate::domain::Share;
use crate::domain::text::count;
use crate::domain::usage::spend::{Dimension, Dimensions, Month};
use crate::wire::usage::spend::{GetSpend, NO_VALUE, SpendReport, SpendRow};

#[derive(Args)]
pub struct Spend {
    /// What each row is: any of user, team, model, source, plan, entity, hour, day and month
    #[arg(long, value_name = "DIM[,DIM]", default_value = "user")]
    by: Dimensions,
    /// Only the first rows; the total still covers them all
    #[arg(long, value_name = "N")]
    limit: Option<u32>,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    filter: Filter,
}

/// A row with its share of the total.
type SharedRow<'a> = (&'a SpendRow, Share);

impl Spend {
    pub fn run(self, session: &Session) -> Outcome {
        let filter = GetSpend::from(self.filter.checked()?);
        let report = session.run(GetSpend { by: Some(self.by.clone()), limit: self.limit, ..filter })?;
        let rows: Vec<SharedRow<'_>> =
            report.rows.iter().map(|row| (row, Share::of(row.amounts.cost, report.total.cost))).collect();
        let mut table = Table::of(&rows);
        for &dimension in &self.by.0 {
            table = table.column(dimension.word(), dimension_cell(dimension));
        }
        let table = table
            .column("cost", |(row, _)| row.amounts.cost.cell())
            .picture("share", |(_, share)| Cell::Gauge(*share))
            .extra("credits", |(row, _)| row.amounts.credits.cell())
            .column("events", |(row, _)| row.amounts.events.cell())
            .picture("note", |(row, _)| row.unmatched.then_some("unmatched").cell().or(""))
            .extra("input_tokens", |(row, _)| row.amounts.input_tokens.cell())
            .extra("output_tokens", |(row, _)| row.amounts.output_tokens.cell())
            .extra("cache_read_tokens", |(row, _)| row.amounts.cache_read_tokens.cell())
            .extra("cache_write_tokens", |(row, _)| row.amounts.cache_write_tokens.cell());
        session.show_list(self.listing, &report, &table, |page| {
            if report.row_count == 0 {
                return draw_no_spend(page, &report);
            }
            page.table(&table);
            draw_total(page, &report);
        })
    }
}

fn dimension_cell(dimension: Dimension) -> fn(&SharedRow<'_>) -> Cell {
    fn text(row: &SpendRow, dimension: Dimension) -> Cell {
        row.value(dimension).cell().or(NO_VALUE)
    }
    match dimension {
        Dimension::User => |(row, _)| text(row, Dimension::User),
        Dimension::Team => |(row, _)| text(row, Dimension::Team),
        Dimension::Model => |(row, _)| text(row, Dimension::Model),
        Dimension::Source => |(row, _)| text(row, Dimension::Source),
        Dimension::Plan => |(row, _)| text(row, Dimension::Plan),
        Dimension::Entity => |(row, _)| text(row, Dimension::Entity),
        Dimension::Hour => |(row, _)| row.hour.flatten().map(|hour| hour.start()).cell().or(NO_VALUE),
        Dimension::Day => |(row, _)| text(row, Dimension::Day),
        Dimension::Month => |(row, _)| text(row, Dimension::Month),
    }
}

fn draw_no_spend(page: &mut Page, report: &SpendReport) {
    let SpendReport { from, to, .. } = report;
    match report.latest_day {
        None => page.line("No spend yet. Import a vendor's export with `seatdeck usage import FILE`."),
        Some(latest) if latest < *from => page.line(format_args!(
            "No spend from {from} to {to}. The latest was on {latest}: try --month {}.",
            Month::of(latest)
        )),
        Some(_) => page.line(format_args!("No such spend from {from} to {to}.")),
    }
}

fn draw_total(page: &mut Page, report: &SpendReport) {
    let SpendReport { from, to, total, .. } = report;
    let left_out = match report.row_count - report.rows.len() {
        0 => String::new(),
        rows => format!(", with {} not shown", count(rows, "row")),
    };
    page.gap();
    page.line(format_args!(
        "{} in {} from {from} to {to}{left_out}.",
        total.cost.dollars(),
        count(total.events, "event")
    ));
    if report.rows.iter().any(|row| row.unmatched) {
        page.line("Give an unmatched name to its person with `seatdeck users update USER --alias NAME`.");
    }
}
