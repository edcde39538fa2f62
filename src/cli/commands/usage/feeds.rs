//! `feeds`: each source of spend, and whether it is working.

use crate::cli::Outcome;
use crate::cli::args::Listing;
use crate::cli::output::{Table, ToCell};
use crate::cli::session::Session;
use crate::wire::usage::feeds::ListFeeds;

const NO_FEEDS: &str =
    "No spend has arrived. Point a gateway or a tool's telemetry at `seatdeck serve`, or import a file.";

pub fn list(session: &Session, listing: Listing) -> Outcome {
    let reply = session.run(ListFeeds {})?;
    let table = Table::of(&reply.feeds)
        .column("source", |feed| feed.source.cell())
        .column("state", |feed| feed.state.word().cell())
        .column("last_event", |feed| feed.last_event_at.cell())
        .extra("last_heard", |feed| feed.last_heard_at.cell())
        .column("today", |feed| feed.cost_today.cell())
        .column("events", |feed| feed.events_today.cell())
        .column("rejected", |feed| feed.rejected.cell())
        .column("unmatched", |feed| feed.unmatched.cell())
        .column("nameless", |feed| feed.nameless.cell())
        .extra("unmatched_cost", |feed| feed.unmatched_cost.cell())
        .extra("last_rejection", |feed| feed.last_rejection.cell());
    session.show_list(listing, &reply, &table, |page| {
        page.table_or(&table, NO_FEEDS);
        for feed in &reply.feeds {
            let advice = feed.advice();
            if !advice.is_empty() {
                page.gap();
                page.line(&feed.source);
            }
            for sentence in advice {
                page.line(format_args!("  {sentence}"));
            }
        }
    })
}
