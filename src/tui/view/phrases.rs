//! How a budget's outlook and a feed's state are put, in a list and in a detail alike.

use ratatui::text::Span;

use crate::domain::usage::feeds::FeedState;
use crate::service::board::Overview;
use crate::tui::format::{alarm, spaced};
use crate::tui::paint::{good, muted, warning};
use crate::wire::limits::budgets::BudgetInfo;

/// Whether a budget lasts the month, or else how many days it has left.
pub fn outlook(budget: &BudgetInfo, overview: &Overview) -> Span<'static> {
    let Some(remaining) = budget.remaining else { return muted("no budget") };
    let days_left = budget.runs_out_at.map(|time| overview.zone().day(time) - overview.today());
    match days_left {
        _ if !remaining.is_positive() => alarm("spent"),
        Some(..=0) => warning("out today"),
        Some(days) => warning(format!("out in {days}d")),
        None => good("lasts"),
    }
}

pub fn feed_state(state: FeedState) -> Span<'static> {
    match state {
        FeedState::Failing => alarm(state.word()),
        FeedState::NoCalls | FeedState::Quiet => warning(spaced(state.word())),
        FeedState::Live => good(state.word()),
        FeedState::ByHand => muted(spaced(state.word())),
    }
}
