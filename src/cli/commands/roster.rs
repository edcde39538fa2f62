//! `users import` and `seats import`: read, preview, ask, apply.

use std::path::PathBuf;

use clap::Args;

use crate::cli::output::{self, Page, Table, ToCell};
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::text::count;
use crate::domain::{Error, PlanId, Result, Username};
use crate::files::BadRow;
use crate::service;
use crate::wire::directory::roster::{ImportRoster, RosterReport, RowFailure};

#[derive(Args)]
pub struct RosterFile {
    /// CSV, TSV, a workbook or a list of names; - is standard input
    file: PathBuf,
    /// Show what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Take the file for the whole company: deactivate the seat holders who are disabled in it or absent
    #[arg(long)]
    sync: bool,
    /// The most people that --sync may deactivate [default: five, or a fifth of the seat holders]
    #[arg(long, value_name = "N", requires = "sync")]
    max_leavers: Option<usize>,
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
        let service::RosterFile { mut import, bad, notes } =
            service::RosterFile::read(&self.file, self.options(seating))?;
        for note in &notes {
            output::note(format_args!("note: {note}"));
        }
        if self.dry_run {
            return finish(session, &preview(session, &import, &bad)?, Tense::Would);
        }
        if session.can_ask() || import.sync {
            let report = preview_and_offer_seats(session, &mut import, &bad)?;
            if report.refusal.is_some() {
                return finish(session, &report, Tense::Would);
            }
            if !report.changes_anything() && session.can_ask() {
                return finish(session, &report, Tense::Did);
            }
            ask(session, &report)?;
            // What was agreed to is the most that may happen.
            if !session.flags.yes {
                import.max_leavers = Some(report.deactivated);
            }
        }
        let bar = output::progress(import.rows.len() as u64, session.flags.ascii);
        let report =
            session.wait(session.service.import_roster(import, |done| bar.set_position(done as u64)));
        drop(bar);
        finish(session, &with_bad_rows(report?, &bad), Tense::Did)
    }

    fn options(&self, seating: Option<Seating>) -> ImportRoster {
        let seat = seating.is_some();
        let Seating { plan: plan_id, create_if_barred } = seating.unwrap_or_default();
        let Self { sync, max_leavers, .. } = *self;
        ImportRoster { seat, plan_id, create_if_barred, sync, max_leavers, ..ImportRoster::default() }
    }
}

fn preview(session: &Session, import: &ImportRoster, bad: &[BadRow]) -> Result<RosterReport> {
    let report = session.read(|view| view.preview_roster(import))?;
    Ok(with_bad_rows(report, bad))
}

fn preview_and_offer_seats(
    session: &Session,
    import: &mut ImportRoster,
    bad: &[BadRow],
) -> Result<RosterReport> {
    let report = preview(session, import, bad)?;
    let offer = format!("No spare may change hands yet for {}. Create seats?", count(report.barred, "user"));
    if report.barred == 0 || report.refusal.is_some() || !session.can_ask() || !session.ask(offer) {
        return Ok(report);
    }
    import.create_if_barred = true;
    preview(session, import, bad)
}

/// Deactivating takes access away, so with no terminal it needs `--yes`.
fn ask(session: &Session, report: &RosterReport) -> Result<()> {
    if session.can_ask() {
        complain(report);
        session.preview(|page| draw(page, report, Tense::Would));
    }
    if report.deactivated == 0 {
        return session.offer("Import?");
    }
    session.confirm(format_args!("Import, and deactivate {}?", count(report.deactivated, "user")))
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
    match &report.refusal {
        Some(refusal) => Err(Error::conflict(refusal)),
        None => exit(report.failed.is_empty()),
    }
}

/// `The import added 2 users, assigned 2 seats.`
fn headline(report: &RosterReport, tense: Tense) -> String {
    let verb = |would, did| if tense == Tense::Would { would } else { did };
    let mut changes = Vec::new();
    for (verb, number, noun) in [
        (verb("add", "added"), report.users_added, "user"),
        (verb("update", "updated"), report.users_updated, "user"),
        (verb("reactivate", "reactivated"), report.reactivated, "user"),
        (verb("deactivate", "deactivated"), report.deactivated, "user"),
        (verb("add", "added"), report.teams_added, "team"),
        (verb("assign", "assigned"), report.seated, "seat"),
        (verb("free", "freed"), report.seats_freed, "seat"),
    ] {
        if number > 0 {
            changes.push(format!("{verb} {}", count(number, noun)));
        }
    }
    match tense {
        Tense::Would if changes.is_empty() => "The import would change nothing.".to_owned(),
        Tense::Did if changes.is_empty() => "The import changed nothing.".to_owned(),
        Tense::Would if report.refusal.is_some() => {
            format!("If it went ahead, the import would {}.", changes.join(", "))
        }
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
        &Table::of(&report.named_changes())
            .column("user", |change| change.username.cell())
            .column("change", |change| change.kind.cell())
            .column("detail", |change| change.detail.cell()),
    );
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
