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
