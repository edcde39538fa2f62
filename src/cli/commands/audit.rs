//! The audit trail.

use clap::Args;

use crate::cli::Outcome;
use crate::cli::newest::Newest;
use crate::cli::output::{Table, ToCell};
use crate::cli::session::Session;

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
            .column("id", |entry| entry.id.cell())
            .column("at", |entry| entry.at.cell())
            .column("actor", |entry| entry.actor.cell())
            .column("action", |entry| entry.action.cell())
            .column("subject", |entry| entry.subject.cell())
            .column("detail", |entry| entry.detail.cell());
        session.show_list(newest.listing, &trail, &table, |page| {
            page.table_or(&table, "No changes are recorded. Each one appears here as it is made.");
            if let Some(more) = newest.more(trail.entries.len()) {
                page.line(more);
            }
        })
    }
}
