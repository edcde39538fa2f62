//! `usage list`: single events.

use clap::Args;

use super::filter::Filter;
use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::output::{Cell, Table, ToCell};
use crate::cli::session::Session;
use crate::domain::usage::ledger::{EventStatus, Pricing};
use crate::domain::{ImportId, Result, within};
use crate::wire::usage::MAX_BATCH;
use crate::wire::usage::spend::{EventInfo, ListUsage, UsageEvents};

/// How many a person is shown unless they ask for more. A script gets them all.
const SCREENFUL: usize = 50;

#[derive(Args)]
pub struct List {
    /// Only the newest [default: 50, or with --csv or --json all]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Only one import's events, from any day
    #[arg(long, value_name = "ID")]
    import: Option<ImportId>,
    /// Also the events that are void, restated or undone
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    filter: Filter,
}

impl List {
    pub fn run(self, session: &Session) -> Outcome {
        let is_for_script = self.listing.csv || session.flags.json;
        let usual_limit = if is_for_script { usize::MAX } else { SCREENFUL };
        let limit = within("--limit", self.limit.unwrap_or(usual_limit), 1..=usize::MAX)?;
        let filter = ListUsage::from(self.filter.checked()?);
        let request = ListUsage { import_id: self.import, all: self.all.then_some(true), ..filter };
        let listed = fetch(session, request, limit)?;
        let table = table(&listed.events);
        session.show_list(self.listing, &listed, &table, |page| {
            page.table_or(&table, "No such events. Without --from or --month, only this month's are listed.");
            if listed.next.is_some() {
                page.line(format_args!("These are the newest {limit}; --limit shows more."));
            }
        })
    }
}

/// Asks for page after page until there are `limit` events or no more.
fn fetch(session: &Session, mut request: ListUsage, limit: usize) -> Result<UsageEvents> {
    let mut events = Vec::new();
    loop {
        request.limit = Some((limit - events.len()).min(MAX_BATCH) as u32);
        let page = session.run(request.clone())?;
        events.extend(page.events);
        if page.next.is_none() || events.len() >= limit {
            return Ok(UsageEvents { events, next: page.next });
        }
        request.before = page.next;
    }
}

fn table(events: &[EventInfo]) -> Table<'_, EventInfo> {
    Table::of(events)
        .column("at", |event| event.at.cell())
        .column("username", |event| event.username.cell())
        .column("model", |event| event.model.cell())
        .column("source", |event| event.source.cell())
        .column("cost", cost_cell)
        .picture("note", |event| remark(event).cell().or(""))
        .column("id", |event| event.id.as_str().cell())
        .extra("period_end", |event| event.period_end.cell())
        .extra("team", |event| event.team.cell())
        .extra("plan", |event| event.plan.cell())
        .extra("entity_type", |event| event.entity_type.cell())
        .extra("entity_id", |event| event.entity_id.cell())
        .extra("resource", |event| event.resource_type.word().cell())
        .extra("credits", |event| event.credits.cell())
        .extra("input_tokens", |event| event.input_tokens.cell())
        .extra("output_tokens", |event| event.output_tokens.cell())
        .extra("cache_read_tokens", |event| event.cache_read_tokens.cell())
        .extra("cache_write_tokens", |event| event.cache_write_tokens.cell())
        .extra("minutes", |event| event.minutes.cell())
        .extra("data_mb", |event| event.data_mb.cell())
        .extra("pricing", |event| event.pricing.word().cell())
        .extra("status", |event| event.status.word().cell())
        .extra("import", |event| event.import_id.as_ref().map(ImportId::as_str).cell())
}

/// One call often costs less than a cent.
fn cost_cell(event: &EventInfo) -> Cell {
    Cell::Number { exact: event.cost.to_string(), shown: format!("${}", event.cost.grouped(4)) }
}

fn remark(event: &EventInfo) -> Option<&'static str> {
    if event.status != EventStatus::Counted {
        Some(event.status.word())
    } else if event.pricing == Pricing::Unpriced {
        Some("unpriced")
    } else if event.unmatched {
        Some("unmatched")
    } else {
        event.period_end.map(|_| "total")
    }
}
