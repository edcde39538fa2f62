//! Previews or imports a usage file of any length, in batches, and adds up what they come to.

mod pace;

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Instant;

use serde::Serialize;
use tokio::runtime::Handle;

use self::pace::{Pace, SMALL_BATCH};
use super::Service;
use crate::domain::text::{self, count};
use crate::domain::usage::UsageEvent;
use crate::domain::{Day, EventId, ImportId, QuickMap, Result, UsageUsd};
use crate::files::{BadRow, UsageFile};
use crate::wire::usage::imports::{
    ImportUsage, NameSpend, PreviewUsage, Traffic, UsageImported, WindowEffect,
};
use crate::wire::usage::{Rejection, UsageRecorded};

/// A wrong file can have millions of bad rows. `ImportProgress` hears of them all.
const MOST_REJECTIONS_KEPT: usize = 100;
const MOST_NAMES_SHOWN: usize = 8;
/// The file is read on a thread of its own, this many rows at a time and at most so many chunks ahead.
const ROWS_IN_A_CHUNK: usize = 1_000;
const CHUNKS_AHEAD: usize = 150;

/// An event with its line, or a row that could not be used.
type ReadRow = Result<(u64, UsageEvent), BadRow>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ImportMode {
    /// Gives the import's own result, and changes nothing.
    Preview,
    Record,
}

pub enum ImportProgress<'a> {
    /// How many of the file's `event_count` have been dealt with.
    Done(u64),
    Rejected(&'a Rejection),
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct UnmatchedName {
    pub name: String,
    pub cost: UsageUsd,
}

/// What a whole file comes to.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ImportReport {
    #[serde(flatten)]
    pub counts: UsageRecorded,
    /// How many were rejected, listed or not.
    #[serde(skip)]
    pub failed: usize,
    /// Null for a preview, and for a file with nothing new.
    pub import_id: Option<ImportId>,
    pub format: String,
    pub rows: u64,
    pub from: Option<Day>,
    pub to: Option<Day>,
    pub cost: UsageUsd,
    /// The earlier totals that it restates, and their dollars.
    pub replaced: usize,
    pub replaced_cost: UsageUsd,
    /// How many different people and unmatched names it has.
    pub people: usize,
    /// The costliest first.
    pub unmatched: Vec<UnmatchedName>,
    /// Who could spend before it, and cannot after it.
    pub blocked: Vec<String>,
}

impl ImportReport {
    /// The report as labelled lines, leaving out what there is nothing to say about.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let mut lines = vec![("Format", format!("{}, {}", self.format, count(self.rows, "row")))];
        if let Some((from, to)) = self.from.zip(self.to) {
            lines.push(("Period", if from == to { from.to_string() } else { format!("{from} to {to}") }));
        }
        lines.push(("Spend", format!("{} in {}", self.cost.dollars(), count(self.counts.recorded, "event"))));
        if self.replaced > 0 {
            let totals = count(self.replaced, "earlier total");
            lines.push(("Replaces", format!("{} in {totals}", self.replaced_cost.dollars())));
        }
        if self.people > 0 {
            lines.push(("People", self.people.to_string()));
        }
        if !self.unmatched.is_empty() {
            let names = self.unmatched.iter().map(|name| format!("{} {}", name.name, name.cost.dollars()));
            lines.push(("Unmatched", first_few(names)));
        }
        if !self.blocked.is_empty() {
            lines.push(("Blocks", first_few(self.blocked.iter().cloned())));
        }
        lines
    }
}

fn first_few(names: impl ExactSizeIterator<Item = String>) -> String {
    let others = names.len().saturating_sub(MOST_NAMES_SHOWN);
    let shown = names.take(MOST_NAMES_SHOWN).collect::<Vec<_>>().join(", ");
    if others == 0 { shown } else { format!("{shown} and {others} more") }
}

impl Service {
    /// Blocks, so it must not run on an async worker. An import that is cut short keeps the batches that it
    /// finished, and importing the file again adds the rest.
    pub fn import_usage(
        &self,
        runtime: &Handle,
        path: &Path,
        file: &UsageFile,
        mode: ImportMode,
        progress: &mut dyn FnMut(ImportProgress<'_>),
    ) -> Result<ImportReport> {
        if mode == ImportMode::Record {
            self.expect_writable()?;
        }
        let report = ImportReport {
            format: file.format_name().to_owned(),
            rows: file.row_count(),
            ..ImportReport::default()
        };
        let mut import = Import {
            service: self,
            runtime,
            name: file_name(path),
            billed_by_vendor: file.is_billed_by_vendor(),
            mode,
            progress,
            report,
            names: QuickMap::default(),
            previewed: QuickMap::default(),
            pace: Pace::new(self.profile().is_some()),
        };
        if mode == ImportMode::Record && file.event_count() > SMALL_BATCH as u64 {
            import.look_for_live_traffic()?;
        }
        let rows = file.rows()?;
        std::thread::scope(|scope| {
            let (sender, chunks) = sync_channel(CHUNKS_AHEAD);
            scope.spawn(move || read_ahead(rows, &sender));
            import.send_in_batches(chunks.into_iter().flatten())
        })?;
        Ok(import.finish())
    }
}

/// Stops early if the import has failed, and so no longer listens.
fn read_ahead(mut rows: impl Iterator<Item = ReadRow>, sender: &SyncSender<Vec<ReadRow>>) {
    loop {
        let chunk: Vec<_> = rows.by_ref().take(ROWS_IN_A_CHUNK).collect();
        if chunk.is_empty() || sender.send(chunk).is_err() {
            return;
        }
    }
}

fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    match text::printable(&name).trim() {
        "" | "-" => "standard input".to_owned(),
        name => name.chars().take(text::MAX_TEXT).collect(),
    }
}

struct Import<'a> {
    service: &'a Service,
    runtime: &'a Handle,
    name: String,
    billed_by_vendor: bool,
    mode: ImportMode,
    progress: &'a mut dyn FnMut(ImportProgress<'_>),
    report: ImportReport,
    /// By folded name.
    names: QuickMap<String, NameSpend>,
    /// A preview's batches leave nothing in the ledger for later ones to be checked against, so each
    /// earlier id is kept here with a digest of its person and amounts.
    previewed: QuickMap<EventId, u64>,
    pace: Pace,
}

impl Import<'_> {
    fn look_for_live_traffic(&mut self) -> Result<()> {
        let nothing = PreviewUsage { billed_by_vendor: self.billed_by_vendor, events: Vec::new() };
        if self.runtime.block_on(self.service.run(nothing))?.traffic == Traffic::Live {
            self.pace.slow_down();
        }
        Ok(())
    }

    fn send_in_batches(&mut self, rows: impl Iterator<Item = ReadRow>) -> Result<()> {
        let mut batch = Vec::new();
        for row in rows {
            match row {
                Ok(numbered_event) => {
                    if batch.len() >= self.pace.rows() {
                        self.send(std::mem::take(&mut batch), true)?;
                    }
                    batch.push(numbered_event);
                }
                Err(bad) => self.reject(Some(bad.line), Rejection { id: None, error: bad.cause }),
            }
        }
        self.send(batch, false)
    }

    fn reject(&mut self, line: Option<u64>, mut rejection: Rejection) {
        if let Some(line) = line {
            rejection.error = format!("line {line}: {}", rejection.error);
        }
        (self.progress)(ImportProgress::Rejected(&rejection));
        self.report.failed += 1;
        if self.report.counts.rejected.len() < MOST_REJECTIONS_KEPT {
            self.report.counts.rejected.push(rejection);
        }
    }

    fn send(&mut self, mut batch: Vec<(u64, UsageEvent)>, more: bool) -> Result<()> {
        if self.mode == ImportMode::Preview {
            batch = self.without_repeats(batch, more);
        }
        let Some(first_line) = batch.first().map(|(line, _)| *line) else { return Ok(()) };
        let lines: Vec<(EventId, u64)> =
            batch.iter().map(|(line, event)| (event.id.clone(), *line)).collect();
        let events = batch.into_iter().map(|(_, event)| event).collect();
        let began = Instant::now();
        let mut reply = self.run(events, more).map_err(|error| match &self.report.import_id {
            Some(id) => error
                .about(format_args!("{id} stopped at line {first_line}; import the file again to finish")),
            None => error,
        })?;

        // A preview is a read, so it holds nobody up.
        let traffic = if self.mode == ImportMode::Record { reply.traffic } else { Traffic::Quiet };
        std::thread::sleep(self.pace.follow(began.elapsed(), traffic));
        self.reject_by_line(std::mem::take(&mut reply.counts.rejected), lines);
        self.add(reply);
        let counts = &self.report.counts;
        (self.progress)(ImportProgress::Done(
            (counts.recorded + counts.duplicates + self.report.failed) as u64,
        ));
        Ok(())
    }

    fn reject_by_line(&mut self, mut rejected: Vec<Rejection>, lines: Vec<(EventId, u64)>) {
        if rejected.is_empty() {
            return;
        }
        let lines: HashMap<EventId, u64> = lines.into_iter().collect();
        let line_of = |rejection: &Rejection| lines.get(&EventId::new(rejection.id.as_deref()?)).copied();
        rejected.sort_by_cached_key(line_of);
        for rejection in rejected {
            self.reject(line_of(&rejection), rejection);
        }
    }

    fn run(&self, events: Vec<UsageEvent>, more: bool) -> Result<UsageImported> {
        let billed_by_vendor = self.billed_by_vendor;
        if self.mode == ImportMode::Preview {
            return self.runtime.block_on(self.service.run(PreviewUsage { billed_by_vendor, events }));
        }
        self.runtime.block_on(self.service.run(ImportUsage {
            import_id: self.report.import_id.clone(),
            name: self.name.clone(),
            format: self.report.format.clone(),
            billed_by_vendor,
            more,
            events,
        }))
    }

    /// Counts the events whose id an earlier batch of this preview had, and gives the others.
    fn without_repeats(&mut self, batch: Vec<(u64, UsageEvent)>, more: bool) -> Vec<(u64, UsageEvent)> {
        let mut new = Vec::with_capacity(batch.len());
        for (line, event) in batch {
            match self.previewed.get(&event.id) {
                None => new.push((line, event)),
                Some(&earlier) if earlier == digest(&event) => self.report.counts.duplicates += 1,
                Some(_) => {
                    let error = format!("id: {} conflicts with an earlier row that has it", event.id);
                    self.reject(Some(line), Rejection { id: Some(event.id.to_string()), error });
                }
            }
        }
        for (_, event) in new.iter().filter(|_| more) {
            self.previewed.entry(event.id.clone()).or_insert_with(|| digest(event));
        }
        new
    }

    fn add(&mut self, batch: UsageImported) {
        let report = &mut self.report;
        report.counts.absorb(batch.counts);
        report.import_id = batch.import_id;
        report.cost += batch.cost;
        report.replaced += batch.replaced;
        report.replaced_cost += batch.replaced_cost;
        report.from = report.from.into_iter().chain(batch.first_day).min();
        report.to = report.to.max(batch.last_day);
        for name in batch.names {
            let key = text::fold(&name.name);
            match self.names.get_mut(&key) {
                Some(so_far) => so_far.absorb(&name),
                None => {
                    self.names.insert(key, name);
                }
            }
        }
    }

    fn finish(mut self) -> ImportReport {
        self.report.people = self.names.len();
        let mut names = Vec::from_iter(self.names);
        names.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
        for (_, name) in names {
            if name.unmatched {
                self.report.unmatched.push(UnmatchedName { name: name.name, cost: name.cost });
            } else if name.windows.is_some_and(WindowEffect::blocks) {
                self.report.blocked.push(name.name);
            }
        }
        self.report.unmatched.sort_by_key(|name| std::cmp::Reverse(name.cost));
        self.report
    }
}

fn digest(event: &UsageEvent) -> u64 {
    let mut hasher = DefaultHasher::new();
    let person = event.username.as_ref().map(|name| name.key());
    (person, event.cost, event.credits, event.minutes, event.data_mb).hash(&mut hasher);
    hasher.finish()
}
