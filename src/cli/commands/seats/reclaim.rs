//! `seats reclaim`: find the seats that waste money, and act on them.

use clap::Args;

use crate::cli::args::Listing;
use crate::cli::output::{self, Page, Table, ToCell};
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::seats::savings::{IDLE_DAYS, SavingKind};
use crate::domain::text::count;
use crate::domain::{BilledUsd, Error, Result, Username};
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
    /// Only these kinds, separated by commas: idle, spare, oversized, blocked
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
        let found = self.find(session)?;
        let nothing =
            format!("Nothing to reclaim. No seat has been idle for {}.", count(self.idle_days, "day"));
        if self.dry_run {
            return session.show_list(Listing { csv: self.csv }, &found, &table(&found.savings), |page| {
                if found.savings.is_empty() { page.line(nothing) } else { draw(page, &found.savings) }
            });
        }
        session.service.expect_writable()?;
        let is_chosen = !(self.kind.is_empty() && self.seats.is_empty());
        let (chosen, left): (Vec<_>, Vec<_>) =
            found.savings.into_iter().partition(|saving| is_chosen || UNUSED.contains(&saving.kind));
        if !chosen.is_empty() {
            session.preview(|page| draw(page, &chosen));
            session.confirm(format_args!("Reclaim {}?", count(chosen.len(), "seat")))?;
        }
        let reply = apply(session, &chosen)?;
        let (done, failed): (Vec<_>, Vec<_>) = reply.results.iter().partition(|result| result.success);
        failed.iter().for_each(|it| output::complain(format_args!("{}: {}", it.seat_id, it.message)));
        session.show(&reply, |page| {
            done.iter().for_each(|it| page.line(format_args!("{}: {}", it.seat_id, it.message)));
            page.line(match chosen.len() {
                0 => nothing,
                all => format!("Reclaimed {} of {}.", done.len(), count(all, "seat")),
            });
            if !left.is_empty() {
                let left = count(left.len(), "seat");
                page.line(format_args!(
                    "Another plan would suit {left}; --dry-run lists them, and --kind acts on them."
                ));
            }
        })?;
        exit(failed.is_empty())
    }

    fn find(&self, session: &Session) -> Result<Savings> {
        session.read(|view| {
            let mut found = view.savings(self.idle_days)?;
            found.savings.retain(|saving| self.kind.is_empty() || self.kind.contains(&saving.kind));
            let named = |name| {
                let id = view.seat_named(name)?.seat.id;
                let saving = found.savings.iter().any(|saving| saving.seat_id == id).then_some(id);
                saving.ok_or_else(|| {
                    Error::not_found(format!("there is nothing to reclaim from {name}; see --dry-run"))
                })
            };
            let ids = self.seats.iter().map(named).collect::<Result<Vec<_>>>()?;
            found.savings.retain(|saving| ids.is_empty() || ids.contains(&saving.seat_id));
            Ok(Savings::new(found.idle_days, found.savings))
        })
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
        .column("kind", |it| it.kind.cell())
        .column("seat", |it| it.seat_id.cell())
        .column("username", |it| it.username.cell())
        .column("plan", |it| it.plan.cell())
        .column("to_plan", |it| it.to_plan.cell())
        .column("monthly_saving", |it| it.monthly_saving.cell().or("unknown"))
        .extra("billed", |it| it.billed.cell())
        .extra("last_used", |it| it.last_used_at.cell())
        .column("reason", |it| it.reason.cell())
}

fn draw(page: &mut Page, savings: &[Saving]) {
    let saved = |billed: bool| {
        let amounts = savings.iter().filter(|it| it.billed == billed).filter_map(|it| it.monthly_saving);
        Some(amounts.filter(|amount| amount.is_positive()).sum::<BilledUsd>())
            .filter(|sum| sum.is_positive())
            .cell()
    };
    page.table(&table(savings));
    page.gap();
    page.fields([("A month off the bill", saved(true)), ("A month at list price, unbilled", saved(false))]);
}
