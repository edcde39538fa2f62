//! `seats reclaim`: find the seats that waste money, and act on them.

use clap::Args;

use crate::cli::args::Listing;
use crate::cli::output::{self, Page, Table, ToCell};
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::seats::savings::{IDLE_DAYS, SavingKind};
use crate::domain::text::count;
use crate::domain::{BilledUsd, Error, Result, Username};
use crate::service::View;
use crate::wire::reports::{self, Reclaimed, Saving, Savings};
use crate::wire::usage::MAX_BATCH;

/// What is acted on unless others are asked for: nobody is using these.
const UNUSED: [SavingKind; 2] = [SavingKind::Idle, SavingKind::Spare];

#[derive(Args)]
pub struct Reclaim {
    /// Only these, by username or seat id, whatever their kind
    #[arg(value_name = "SEAT")]
    seats: Vec<Username>,
    /// How long a seat goes unused before it is idle
    #[arg(long, value_name = "N", default_value_t = IDLE_DAYS)]
    idle_days: u32,
    /// Only these kinds, separated by commas: idle, spare, oversized, blocked, cover
    #[arg(long, value_delimiter = ',')]
    kind: Vec<SavingKind>,
    /// List the findings, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Print the findings as CSV
    #[arg(long, requires = "dry_run")]
    csv: bool,
}

impl Reclaim {
    pub fn run(self, session: &Session) -> Outcome {
        let found = session.read(|view| self.find(view))?;
        if self.dry_run {
            return self.list(session, &found);
        }
        session.service.expect_writable()?;
        let is_narrowed = !self.kind.is_empty() || !self.seats.is_empty();
        let (chosen, left): (Vec<_>, Vec<_>) =
            found.savings.into_iter().partition(|saving| is_narrowed || UNUSED.contains(&saving.kind));
        if let Some(needed) = chosen.iter().find(|saving| saving.kind == SavingKind::Cover) {
            return Err(Error::conflict(&needed.reason).about(&needed.seat_id));
        }
        if !chosen.is_empty() {
            session.preview(|page| draw(page, &chosen));
            session.confirm(format_args!("Reclaim {}?", count(chosen.len(), "seat")))?;
        }

        let reply = apply(session, &chosen)?;
        for failure in reply.results.iter().filter(|result| !result.success) {
            output::complain(format_args!("{}: {}", failure.seat_id, failure.message));
        }
        session.show(&reply, |page| {
            for done in reply.results.iter().filter(|result| result.success) {
                page.line(format_args!("{}: {}", done.seat_id, done.message));
            }
            page.line(match chosen.len() {
                0 => self.nothing_found(),
                all => format!("Reclaimed {} of {}.", reply.applied, count(all, "seat")),
            });
            draw_other_advice(page, &left);
        })?;
        exit(reply.failed == 0)
    }

    fn list(&self, session: &Session, found: &Savings) -> Outcome {
        session.show_list(Listing { csv: self.csv }, found, &table(&found.savings), |page| {
            if found.savings.is_empty() {
                page.line(self.nothing_found())
            } else {
                draw(page, &found.savings)
            }
        })
    }

    fn nothing_found(&self) -> String {
        format!("Nothing to reclaim. No seat has been idle for {}.", count(self.idle_days, "day"))
    }

    /// The advice of the kinds, and for the seats, that were asked about.
    fn find(&self, view: &View<'_>) -> Result<Savings> {
        let mut savings = view.savings(self.idle_days)?.savings;
        savings.retain(|saving| self.kind.is_empty() || self.kind.contains(&saving.kind));
        let mut named = Vec::new();
        for name in &self.seats {
            let id = view.seat_named(name)?.seat.id;
            if savings.iter().all(|saving| saving.seat_id != id) {
                return Err(Error::not_found(format!(
                    "there is nothing to reclaim from {name}; see --dry-run"
                )));
            }
            named.push(id);
        }
        savings.retain(|saving| named.is_empty() || named.contains(&saving.seat_id));
        Ok(Savings::new(self.idle_days, savings))
    }
}

fn apply(session: &Session, chosen: &[Saving]) -> Result<Reclaimed> {
    let mut all = Reclaimed { success: true, applied: 0, failed: 0, results: Vec::new() };
    for batch in chosen.chunks(MAX_BATCH) {
        let reply = session.run(reports::Reclaim { steps: batch.iter().map(Saving::step).collect() })?;
        all.success &= reply.success;
        all.applied += reply.applied;
        all.failed += reply.failed;
        all.results.extend(reply.results);
    }
    Ok(all)
}

fn table(savings: &[Saving]) -> Table<'_, Saving> {
    Table::of(savings)
        .column("kind", |saving| saving.kind.cell())
        .column("seat", |saving| saving.seat_id.cell())
        .column("username", |saving| saving.username.cell())
        .column("plan", |saving| saving.plan.cell())
        .column("to_plan", |saving| saving.to_plan.cell())
        .column("monthly_saving", |saving| saving.monthly_saving.cell().or("unknown"))
        .extra("billed", |saving| saving.billed.cell())
        .extra("last_used", |saving| saving.last_used_at.cell())
        .column("reason", |saving| saving.reason.cell())
}

fn draw(page: &mut Page, savings: &[Saving]) {
    page.table(&table(savings));
    page.gap();
    page.fields([
        ("A month off the bill", total_saved(savings.iter().filter(|saving| saving.billed)).cell()),
        (
            "A month at list price, unbilled",
            total_saved(savings.iter().filter(|saving| !saving.billed)).cell(),
        ),
    ]);
}

/// `None` if they save nothing. A larger plan's cost is not taken off.
fn total_saved<'a>(savings: impl Iterator<Item = &'a Saving>) -> Option<BilledUsd> {
    let amounts = savings.filter_map(|saving| saving.monthly_saving);
    let total: BilledUsd = amounts.filter(|amount| amount.is_positive()).sum();
    total.is_positive().then_some(total)
}

fn draw_other_advice(page: &mut Page, left: &[Saving]) {
    let to_cover = left.iter().filter(|saving| saving.kind == SavingKind::Cover).count();
    if to_cover > 0 {
        let spares = count(to_cover, "bought spare");
        page.line(format_args!(
            "Kept {spares} for people on unbilled seats; move them with `seatdeck seats cover`."
        ));
    }
    if left.len() > to_cover {
        let seats = count(left.len() - to_cover, "seat");
        page.line(format_args!(
            "Another plan would suit {seats}; --dry-run lists them, and --kind acts on them."
        ));
    }
}
