//! `usage void` and `usage correct`: taking back what is wrong.

use clap::Args;

use crate::cli::Outcome;
use crate::cli::session::Session;
use crate::domain::text::count;
use crate::domain::{EventId, ImportId, Result, UsageUsd};
use crate::wire::usage::corrections::{CorrectUsage, VoidUsage};
use crate::wire::usage::imports::ListImports;

#[derive(Args)]
pub struct Void {
    /// The events' ids, as `usage list` gives them
    #[arg(value_name = "ID", required_unless_present = "import", conflicts_with = "import")]
    ids: Vec<EventId>,
    /// Undo this whole import; `usage imports` lists them
    #[arg(long, value_name = "ID")]
    import: Option<ImportId>,
}

#[derive(Args)]
pub struct Correct {
    /// The event's id, as `usage list` gives it
    id: EventId,
    /// What it really cost
    #[arg(long, value_name = "DOLLARS")]
    cost: UsageUsd,
}

impl Void {
    pub fn run(self, session: &Session) -> Outcome {
        session.confirm(self.question(session)?)?;
        let reply = session.run(VoidUsage { ids: self.ids, import_id: self.import })?;
        session.say(&reply, &reply.message)
    }

    fn question(&self, session: &Session) -> Result<String> {
        let Some(id) = &self.import else {
            return Ok(match self.ids.as_slice() {
                [id] => format!("Void {id}?"),
                ids => format!("Void {}?", count(ids.len(), "event")),
            });
        };
        let imports = session.run(ListImports {})?.imports;
        Ok(match imports.iter().find(|import| import.id == *id) {
            Some(import) => format!("Undo {id}, {}?", import.summary()),
            None => format!("Undo the import {id}?"),
        })
    }
}

impl Correct {
    pub fn run(self, session: &Session) -> Outcome {
        session.confirm(format_args!("Correct the cost of {} to ${}?", self.id, self.cost))?;
        let reply = session.run(CorrectUsage { id: self.id, cost: self.cost })?;
        session.say(&reply, &reply.message)
    }
}
