//! `users import` and `seats import`: read, preview, ask, apply.

use std::path::PathBuf;

use clap::Args;

use crate::cli::output::{self, Page, Table, ToCell};
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::text::count;
use crate::domain::{PlanId, Username};
use crate::files::{BadRow, Roster, read_roster};
use crate::wire::directory::roster::{ImportRoster, RosterReport, RowFailure};

#[derive(Args)]
pub struct RosterFile {
    /// CSV, TSV, a workbook or a list of names; - is standard input
    file: PathBuf,
    /// Show what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
}

#[derive(Args, Default)]
pub struct Seating {
    /// The plan's slug or id
    #[arg(long)]
    pub plan: Option<PlanId>,
    /// Create a seat when no spare may change hands yet
    #[arg(long)]
    pub create_if_barred: bool,
}

impl RosterFile {
    pub fn import(self, session: &Session, seating: Option<Seating>) -> Outcome {
        if !self.dry_run {
            session.service.expect_writable()?;
        }
        let Roster { rows, bad, notes } = read_roster(&self.file)?;
        for note in &notes {
            output::note(format_args!("note: {note}"));
        }
        let seat = seating.is_some();
        let Seating { plan, create_if_barred } = seating.unwrap_or_default();
        let mut import = ImportRoster { rows, seat, plan_id: plan, create_if_barred };
        let preview = |import: &ImportRoster| {
            session.read(|view| view.preview_roster(import)).map(|report| with_bad_rows(report, &bad))
        };
        if self.dry_run {
            return finish(session, &preview(&import)?, Tense::Would);
        }
        if session.can_ask() {
            let mut report = preview(&import)?;
            let offer =
                format!("No spare may change hands yet for {}. Create seats?", count(report.barred, "user"));
            if report.barred > 0 && session.ask(offer) {
                import.create_if_barred = true;
                report = preview(&import)?;
            }
            if !report.changes_anything() {
                return finish(session, &report, Tense::Did);
            }
            complain(&report);
            session.preview(|page| draw(page, &report, Tense::Would));
            session.offer("Import?")?;
        }
        let bar = output::progress(import.rows.len() as u64, session.flags.ascii);
        let report =
            session.wait(session.service.import_roster(import, |done| bar.set_position(done as u64)));
        drop(bar);
        finish(session, &with_bad_rows(report?, &bad), Tense::Did)
    }
}

/// A row that could not be read has failed too, though it has no username.
fn with_bad_rows(mut report: RosterReport, bad: &[BadRow]) -> RosterReport {
    let failure =
        |row: &BadRow| RowFailure { line: row.line, username: Username::new(""), error: row.cause.clone() };
    report.failed.extend(bad.iter().map(failure));
    report.failed.sort_by_key(|failure| failure.line);
    report
}

/// Whether a report is of a preview, or of an import that was made.
#[derive(Clone, Copy, PartialEq)]
enum Tense {
    Would,
    Did,
}

fn complain(report: &RosterReport) {
    for RowFailure { line, username, error } in &report.failed {
        match username.as_str() {
            "" => output::complain(format_args!("line {line}: {error}")),
            name => output::complain(format_args!("line {line} ({name}): {error}")),
        }
    }
}

fn finish(session: &Session, report: &RosterReport, tense: Tense) -> Outcome {
    complain(report);
    session.show(report, |page| draw(page, report, tense))?;
    exit(report.failed.is_empty())
}

/// `The import added 2 users, assigned 2 seats.`
fn headline(report: &RosterReport, tense: Tense) -> String {
    let (add, update, assign) = match tense {
        Tense::Would => ("add", "update", "assign"),
        Tense::Did => ("added", "updated", "assigned"),
    };
    let mut changes = Vec::new();
    for (verb, number, noun) in [
        (add, report.users_added, "user"),
        (update, report.users_updated, "user"),
        (add, report.teams_added, "team"),
        (assign, report.seated, "seat"),
    ] {
        if number > 0 {
            changes.push(format!("{verb} {}", count(number, noun)));
        }
    }
    match tense {
        Tense::Would if changes.is_empty() => "The import would change nothing.".to_owned(),
        Tense::Did if changes.is_empty() => "The import changed nothing.".to_owned(),
        Tense::Would => format!("The import would {}.", changes.join(", ")),
        Tense::Did => format!("The import {}.", changes.join(", ")),
    }
}

fn draw(page: &mut Page, report: &RosterReport, tense: Tense) {
    page.line(headline(report, tense));
    if report.unchanged > 0 {
        page.line(format_args!("{} already up to date.", count(report.unchanged, "row")));
    }
    if !report.failed.is_empty() {
        page.line(format_args!("{} could not be used.", count(report.failed.len(), "row")));
    }
    if report.barred > 0 {
        let barred = count(report.barred, "user");
        page.line(format_args!(
            "No spare may change hands yet for {barred}; --create-if-barred makes new seats."
        ));
    }
    page.section(
        &Table::of(&report.plans)
            .column("plan", |plan| plan.plan_name.cell())
            .column("spare_seats", |plan| (plan.spares as i64).cell())
            .column("new_seats", |plan| (plan.created as i64).cell())
            .column("new_seats_a_month", |plan| {
                plan.monthly_price.map(|price| price.times(plan.created)).cell()
            }),
    );
    if report.plans.iter().any(|plan| plan.created > 0) {
        page.line("New seats are unbilled: these are list prices, and nothing is charged.");
    }
}
