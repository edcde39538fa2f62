//! The columns of the sources that spend arrives from.

use ratatui::text::Line;

use super::table::Column;
use crate::service::board::Sort;
use crate::tui::format::{cost, number, relative};
use crate::tui::paint::{muted, warning};
use crate::tui::view::phrases::feed_state;
use crate::wire::usage::feeds::FeedInfo;

pub fn feeds() -> Vec<Column<FeedInfo>> {
    type FeedColumn = Column<FeedInfo>;
    vec![
        FeedColumn::new("SOURCE", [10, 12, 24], |feed, _| feed.source.clone().into()).sorted(Sort::Name),
        FeedColumn::new("STATE", [8; 3], |feed, _| feed_state(feed.state).into()).sorted(Sort::Urgency),
        FeedColumn::new("LAST EVENT", [11; 3], |feed, cell| {
            let overview = cell.state.overview();
            match feed.last_event_at {
                Some(time) => relative(time.min(overview.now), overview).into(),
                None => muted("never").into(),
            }
        }),
        FeedColumn::new("TODAY", [9, 9, 11], |feed, _| cost(feed.cost_today).into())
            .right_aligned()
            .sorted(Sort::Amount),
        FeedColumn::new("CALLS", [0, 7, 9], |feed, _| number(feed.events_today).into()).right_aligned(),
        FeedColumn::new("REJECTED", [8; 3], |feed, _| trouble(feed.rejected)).right_aligned(),
        FeedColumn::new("UNMATCHED", [9; 3], |feed, _| trouble(feed.unmatched)).right_aligned(),
    ]
}

fn trouble(events: i64) -> Line<'static> {
    if events > 0 { warning(number(events)).into() } else { muted("0").into() }
}
