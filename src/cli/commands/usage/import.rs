//! `usage import`: a file of any length, streamed in batches.

use std::path::Path;

use indicatif::ProgressBar;

use crate::cli::output;
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::text::count;
use crate::domain::usage::UsageEvent;
use crate::domain::{EventId, Result};
use crate::files::{UsageFile, UsageOptions};
use crate::wire::usage::{MAX_BATCH, RecordUsage, Rejection, UsageRecorded};

pub fn run(session: &Session, path: &Path, dry_run: bool) -> Outcome {
    if !dry_run {
        session.service.expect_writable()?;
    }
    // A token that may only meter cannot refresh. The file's notes name the zone that is assumed.
    let _ = session.refresh();
    let catalog = session.service.read_blocking(|view| Ok(view.catalog()))?;
    let options = UsageOptions { zone: catalog.tenant.timezone.clone(), ..UsageOptions::default() };
    let file = UsageFile::open(path, &options)?;
    file.notes().iter().for_each(|note| output::note(format_args!("note: {note}")));
    if !dry_run {
        session.offer(format_args!("Record the usage in {}?", count(file.row_count(), "row")))?;
    }
    let bar = output::progress(file.row_count(), session.flags.ascii);
    let mut import = Import { session, dry_run, bar, total: UsageRecorded::default(), failed: 0 };
    let mut batch = Vec::new();
    for row in file.rows()? {
        match row {
            Ok(event) => batch.push(event),
            Err(bad) => import.reject(Some(bad.line), Rejection { id: None, error: bad.cause }),
        }
        if batch.len() == MAX_BATCH {
            import.send(std::mem::take(&mut batch))?;
        }
    }
    import.send(batch)?;
    import.finish()
}

struct Import<'a> {
    session: &'a Session,
    dry_run: bool,
    bar: ProgressBar,
    total: UsageRecorded,
    failed: usize,
}

impl Import<'_> {
    fn reject(&mut self, line: Option<u64>, mut rejection: Rejection) {
        if let Some(line) = line {
            rejection.error = format!("line {line}: {}", rejection.error);
        }
        self.bar.suspend(|| output::complain(&rejection.error));
        self.failed += 1;
        // Only JSON repeats them, and a wrong file can have millions.
        if self.session.flags.json {
            self.total.rejected.push(rejection);
        }
    }

    fn send(&mut self, batch: Vec<(u64, UsageEvent)>) -> Result<()> {
        let lines: Vec<(u64, EventId)> =
            batch.iter().map(|(line, event)| (*line, event.id.clone())).collect();
        let Some((first, _)) = lines.first() else { return Ok(()) };
        let mut reply = if self.dry_run {
            UsageRecorded { recorded: batch.len(), ..UsageRecorded::default() }
        } else {
            let events = batch.into_iter().map(|(_, event)| event).collect();
            let stopped = format!("stopped at line {first}; import the file again to finish");
            self.session.run(RecordUsage { events }).map_err(|error| error.about(stopped))?
        };
        // Rejections come in the batch's order, so one walk finds every line.
        let mut unmatched = lines.iter();
        for rejection in std::mem::take(&mut reply.rejected) {
            let found = unmatched.find(|(_, id)| Some(id.as_str()) == rejection.id.as_deref());
            self.reject(found.map(|(line, _)| *line), rejection);
        }
        self.total.absorb(reply);
        self.bar.set_position((self.total.recorded + self.total.duplicates + self.failed) as u64);
        Ok(())
    }

    fn finish(self) -> Outcome {
        let Self { session, dry_run, bar, total, failed } = self;
        drop(bar);
        session.show(&total, |page| {
            page.line(match count(total.recorded, "event") {
                events if dry_run => format!("{events} can be read. Nothing was recorded."),
                events => format!("Recorded {events}."),
            });
            let remarks = [
                (total.duplicates, "already recorded"),
                (total.unattributed, "unattributed, as no seat paid"),
                (failed, "could not be used"),
            ];
            for (rows, remark) in remarks.into_iter().filter(|(rows, _)| *rows > 0) {
                page.line(format_args!("{} {remark}.", count(rows, "row")));
            }
        })?;
        exit(failed == 0)
    }
}
