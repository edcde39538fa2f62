//! What a command works with: the service, a way to ask, and a way to answer.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use serde::Serialize;
use tokio::runtime::Runtime;

use super::args::{self, Flags, Listing};
use super::outcome::{Outcome, exit};
use super::output::{self, Page, Table};
use super::setup;
use crate::domain::{Error, Result, text};
use crate::service::{Options, Service, View};
use crate::wire::Operation;

const PROGRESS_PAUSE: Duration = Duration::from_millis(100);

pub struct Session {
    pub service: Service,
    pub flags: Flags,
    runtime: Runtime,
    is_refreshed: Cell<bool>,
}

impl Session {
    pub fn open(flags: Flags, options: Options) -> Result<Self> {
        let runtime = setup::runtime()?;
        let service = setup::open(options, runtime.handle())?;
        Ok(Self { is_refreshed: Cell::new(service.profile().is_none()), service, flags, runtime })
    }

    pub fn runtime(&self) -> &tokio::runtime::Handle {
        self.runtime.handle()
    }

    pub fn wait<T>(&self, work: impl Future<Output = T>) -> T {
        self.runtime.block_on(work)
    }

    pub fn run<O: Operation>(&self, operation: O) -> Result<O::Reply> {
        self.wait(self.service.run(operation)).map_err(args::in_flags)
    }

    /// A profile is refreshed first. If that fails, the last good data is read, under a warning.
    pub fn read<T>(&self, work: impl FnOnce(&View<'_>) -> Result<T>) -> Result<T> {
        if !self.is_refreshed.replace(true) {
            self.refresh_or_warn()?;
        }
        self.service.read_blocking(work).map_err(args::in_flags)
    }

    /// Fails only if the cache has never been filled.
    fn refresh_or_warn(&self) -> Result<()> {
        let failure = self.refresh().err();
        let freshness = self.service.read_blocking(|view| view.freshness())?;
        let has_data = freshness.is_some_and(|freshness| freshness.synced_at.is_some());
        if !has_data && let Some(error) = failure {
            return Err(error);
        }
        let staleness = self.service.read_blocking(|view| view.staleness())?;
        if let Some(why) = staleness.or(failure.map(|error| error.message)) {
            output::note(format_args!("warning: this data is stale, {why}"));
        }
        Ok(())
    }

    pub fn refresh(&self) -> Result<()> {
        let counter = output::counter("records fetched");
        self.wait(async {
            let mut refresh = std::pin::pin!(self.service.refresh());
            loop {
                if let Ok(refreshed) = tokio::time::timeout(PROGRESS_PAUSE, &mut refresh).await {
                    return refreshed;
                }
                if let Some(fetched) = self.service.sync_progress() {
                    counter.set_position(fetched);
                }
            }
        })
    }

    /// Whether there is someone to ask, who has not already answered.
    pub fn can_ask(&self) -> bool {
        !self.flags.yes && io::stdin().is_terminal() && io::stderr().is_terminal()
    }

    /// Anything but a yes is a no.
    pub fn ask(&self, question: impl Display) -> bool {
        let _ = write!(io::stderr(), "{} [y/N] ", text::printable(&question.to_string()));
        let mut answer = String::new();
        io::stdin().read_line(&mut answer).is_ok()
            && matches!(text::fold(answer.trim()).as_str(), "y" | "yes")
    }

    /// For what spends money or takes access away: with no terminal it needs `--yes`.
    pub fn confirm(&self, question: impl Display) -> Result<()> {
        self.offer(&question)?;
        if self.flags.yes || self.can_ask() {
            return Ok(());
        }
        Err(Error::invalid(format!("{question} There is no terminal to ask on; add --yes to go ahead")))
    }

    /// For what only adds: with no terminal it goes ahead.
    pub fn offer(&self, question: impl Display) -> Result<()> {
        self.service.expect_writable()?;
        if self.can_ask() && !self.ask(question) {
            Err(Error::invalid("nothing was changed"))
        } else {
            Ok(())
        }
    }

    fn page(&self, draw: impl FnOnce(&mut Page)) -> String {
        // The change is made by now, so a failed read must not hide the answer.
        let zone = self.service.read_blocking(|view| Ok(view.catalog().tenant.timezone.clone()));
        let mut page = Page::new(zone.unwrap_or_default(), self.flags.ascii);
        draw(&mut page);
        page.finish()
    }

    /// Shows what is about to happen, beside the question and out of a script's way.
    pub fn preview(&self, draw: impl FnOnce(&mut Page)) {
        if !(self.flags.json && self.flags.yes) {
            self.page(draw).lines().for_each(output::note);
        }
    }

    /// Prints `reply` for `--json`, or else what `draw` makes of it.
    pub fn show(&self, reply: &impl Serialize, draw: impl FnOnce(&mut Page)) -> Outcome {
        if self.flags.json {
            output::json(reply)?;
        } else {
            output::print(self.page(draw))?;
        }
        exit(true)
    }

    pub fn say(&self, reply: &impl Serialize, sentence: impl Display) -> Outcome {
        self.show(reply, |page| page.line(sentence))
    }

    /// A sentence after the answer. Under `--json` it goes to standard error, out of a script's way.
    pub fn add_line(&self, sentence: impl Display) -> Result<()> {
        if self.flags.json {
            output::note(sentence);
            return Ok(());
        }
        output::print(self.page(|page| page.line(sentence)))
    }

    /// Like `show`, for a list, which `--csv` prints as `table`.
    pub fn show_list<T>(
        &self,
        listing: Listing,
        reply: &impl Serialize,
        table: &Table<'_, T>,
        draw: impl FnOnce(&mut Page),
    ) -> Outcome {
        if !listing.csv {
            return self.show(reply, draw);
        }
        if self.flags.json {
            return Err(Error::invalid("--csv and --json cannot be used together"));
        }
        output::written(table.write_csv(io::stdout().lock()))?;
        exit(true)
    }

    /// A list that is only its table. An empty one says what to do next.
    pub fn list<T>(
        &self,
        listing: Listing,
        reply: &impl Serialize,
        table: Table<'_, T>,
        empty: &str,
    ) -> Outcome {
        self.show_list(listing, reply, &table, |page| page.table_or(&table, empty))
    }
}
