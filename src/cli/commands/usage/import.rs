//! `usage import` and `usage imports`: vendors' exports, and files of events.

use std::path::PathBuf;

use clap::Args;

use crate::cli::args::Listing;
use crate::cli::output::{self, Page, Table, ToCell};
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::text::count;
use crate::domain::usage::imports::UsageImport;
use crate::domain::{Day, Result, SourceName, UsageUsd, Username};
use crate::files::{DateOrder, UsageFile, UsageOptions};
use crate::service::{ImportMode, ImportProgress, ImportReport};
use crate::wire::usage::imports::ListImports;

#[derive(Args)]
pub struct Import {
    /// A vendor's export, or any CSV, workbook, JSON or JSON Lines of events; - is standard input
    file: PathBuf,
    /// Show what the import would do, and record nothing
    #[arg(long)]
    dry_run: bool,
    /// The source of its events [default: the vendor, or file]
    #[arg(long, value_name = "NAME")]
    source: Option<SourceName>,
    /// How to read a date such as 03/04/2026: dmy or mdy
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// Whose spend it is, for a file that names nobody
    #[arg(long)]
    user: Option<Username>,
    /// The first day of its period, for a file that has no dates
    #[arg(long, value_name = "DATE")]
    from: Option<Day>,
    /// The last day of its period, for a file that has no dates
    #[arg(long, value_name = "DATE")]
    to: Option<Day>,
    /// What one of the vendor's own credits costs, for a file that has no dollars
    #[arg(long, value_name = "DOLLARS")]
    unit_price: Option<UsageUsd>,
}

impl Import {
    pub fn run(self, session: &Session) -> Outcome {
        if !self.dry_run {
            session.service.expect_writable()?;
        }
        let file = self.open(session)?;
        for note in file.notes() {
            output::note(format_args!("note: {note}"));
        }
        let is_asking = !self.dry_run && session.can_ask();
        if is_asking {
            self.ask(session, &file)?;
        }
        let mode = if self.dry_run { ImportMode::Preview } else { ImportMode::Record };
        let report = self.pass(session, &file, mode, !is_asking)?;
        session.show(&report, |page| {
            if !is_asking {
                draw_preview(page, &report);
            }
            draw_outcome(page, &report, mode);
        })?;
        exit(report.failed == 0)
    }

    fn open(&self, session: &Session) -> Result<UsageFile> {
        // A token that may only meter cannot refresh. The file's notes name the zone that is assumed.
        let _ = session.refresh();
        let catalog = session.service.read_blocking(|view| Ok(view.catalog()))?;
        let options = UsageOptions {
            zone: catalog.tenant.timezone.clone(),
            source: self.source.clone(),
            date_order: self.date_order,
            user: self.user.clone(),
            from: self.from,
            to: self.to,
            unit_price: self.unit_price,
        };
        UsageFile::open(&self.file, &options)
    }

    fn ask(&self, session: &Session, file: &UsageFile) -> Result<()> {
        let preview = self.pass(session, file, ImportMode::Preview, true)?;
        session.preview(|page| draw_preview(page, &preview));
        if preview.counts.recorded == 0 {
            return Ok(());
        }
        session.offer(format_args!(
            "Record {} in {}?",
            preview.cost.dollars(),
            count(preview.counts.recorded, "event")
        ))
    }

    /// Goes through the file once.
    fn pass(
        &self,
        session: &Session,
        file: &UsageFile,
        mode: ImportMode,
        names_bad_rows: bool,
    ) -> Result<ImportReport> {
        let bar = output::progress(file.event_count(), session.flags.ascii);
        let mut rejected = Vec::new();
        let mut follow = |progress: ImportProgress<'_>| match progress {
            ImportProgress::Done(events) => bar.set_position(events),
            ImportProgress::Rejected(rejection) => {
                if names_bad_rows {
                    bar.suspend(|| output::complain(&rejection.error));
                }
                // Only JSON repeats them all, and a wrong file can have millions.
                if session.flags.json {
                    rejected.push(rejection.clone());
                }
            }
        };
        let mut report =
            session.service.import_usage(session.runtime(), &self.file, file, mode, &mut follow)?;
        report.counts.rejected = rejected;
        Ok(report)
    }
}

fn draw_preview(page: &mut Page, report: &ImportReport) {
    page.fields(report.lines().into_iter().map(|(label, text)| (label, text.cell())));
    for note in &report.counts.notes {
        page.line(note);
    }
    page.gap();
}

fn draw_outcome(page: &mut Page, report: &ImportReport, mode: ImportMode) {
    let events = count(report.counts.recorded, "event");
    match (mode, &report.import_id) {
        (ImportMode::Preview, _) => page.line(format_args!("{events} can be read. Nothing was recorded.")),
        (ImportMode::Record, None) => page.line(format_args!("Recorded {events}.")),
        (ImportMode::Record, Some(id)) => {
            page.line(format_args!("Recorded {events}. To undo it: seatdeck usage void --import {id}"));
        }
    }
    let remarks = [
        (report.counts.duplicates, "already recorded"),
        (report.counts.unattributed, "unattributed, as no seat paid"),
        (report.failed, "could not be used"),
    ];
    for (rows, remark) in remarks.into_iter().filter(|(rows, _)| *rows > 0) {
        page.line(format_args!("{} {remark}.", count(rows, "row")));
    }
    if !report.unmatched.is_empty() {
        page.line("Give an unmatched name to its person with `seatdeck users update USER --alias NAME`.");
    }
}

pub fn list(session: &Session, listing: Listing) -> Outcome {
    let reply = session.run(ListImports {})?;
    let table = Table::of(&reply.imports)
        .column("id", |import| import.id.as_str().cell())
        .column("file", |import| import.name.cell())
        .extra("format", |import| import.format.cell())
        .column("from", |import| import.first_day.cell())
        .column("to", |import| import.last_day.cell())
        .column("events", |import| import.events.cell())
        .column("cost", |import| import.cost.cell())
        .column("state", |import| state(import).cell())
        .column("by", |import| import.imported_by.cell())
        .column("at", |import| import.imported_at.cell());
    session.list(listing, &reply, table, "No imports. Make one with `seatdeck usage import FILE`.")
}

fn state(import: &UsageImport) -> &'static str {
    match import.undone_at {
        Some(_) => "undone",
        None if import.finished => "imported",
        None => "unfinished",
    }
}
