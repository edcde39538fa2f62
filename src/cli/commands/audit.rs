//! The audit trail.

use clap::Args;

use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::output::{Table, ToCell};
use crate::cli::session::Session;

/// How many rows the screen shows of a list that only grows.
const SCREEN_ROWS: u32 = 100;

/// The length of a list that only grows.
#[derive(Args)]
pub struct Newest {
    /// Only the newest N [default: 100 on the screen, all with --csv or --json]
    #[arg(long, value_name = "N")]
    limit: Option<u32>,
    #[command(flatten)]
    pub listing: Listing,
}

impl Newest {
    /// An export is never cut short unasked.
    pub fn limit(&self, session: &Session) -> i64 {
        let is_export = self.listing.csv || session.flags.json;
        self.limit.unwrap_or(if is_export { u32::MAX } else { SCREEN_ROWS }).into()
    }

    /// What to say under a list that may go on.
    pub fn more(&self, shown: usize) -> Option<String> {
        let is_cut = self.limit.is_none() && shown == SCREEN_ROWS as usize;
        is_cut.then(|| format!("These are the newest {shown}. For more, use --limit or --csv."))
    }
}

#[derive(Args)]
pub struct Audit {
    /// Only the entries about this user, or this id
    subject: Option<String>,
    /// Only the entries older than the one with this id
    #[arg(long, value_name = "ID")]
    before: Option<i64>,
    #[command(flatten)]
    newest: Newest,
}

impl Audit {
    pub fn run(self, session: &Session) -> Outcome {
        let Self { subject, before, newest } = self;
        let trail = session.read(|view| view.audit(subject.as_deref(), before, newest.limit(session)))?;
        let table = Table::of(&trail.entries)
            .column("id", |it| it.id.cell())
            .column("at", |it| it.at.cell())
            .column("actor", |it| it.actor.cell())
            .column("action", |it| it.action.cell())
            .column("subject", |it| it.subject.cell())
            .column("detail", |it| it.detail.cell());
        session.show_list(newest.listing, &trail, &table, |page| {
            page.table_or(&table, "No changes are recorded. Each one appears here as it is made.");
            newest.more(trail.entries.len()).into_iter().for_each(|more| page.line(more));
        })
    }
}
