//! Keeps what is shown of the ledger in step with what the screen wants and with the books.

use std::sync::Arc;

use super::effect::{Call, Effect, Reader};
use super::layout::Layout;
use super::lookup::{Answer, Version};
use super::spend;
use super::state::State;
use super::usage_state::PageAnswer;
use crate::service::board::usage::{Breakdown, BreakdownQuery, UsageQuery};
use crate::service::board::{Item, List, Page, usage_list};

pub fn receive_page(state: &mut State, answer: PageAnswer) {
    let was_loading = state.is_loading_usage();
    let Some(pause) = state.usage.page.receive(answer) else { return };
    state.effects.push(Effect::Call(Call::Pause(Reader::Page, pause)));
    if was_loading && let Some(cursor) = state.cursors.get_mut(&state.page()) {
        // Moves that were made over the old rows are made again over the new.
        if !cursor.is_placed || !state.usage.deferred.is_empty() {
            cursor.restart();
        }
    }
}

pub fn receive_breakdown(state: &mut State, answer: Answer<BreakdownQuery, Breakdown>) {
    if let Some(pause) = state.usage.breakdown.receive(answer) {
        state.effects.push(Effect::Call(Call::Pause(Reader::Breakdown, pause)));
    }
}

pub fn end_pause(state: &mut State, reader: Reader) {
    match reader {
        Reader::Page => state.usage.page.end_pause(),
        Reader::Breakdown => state.usage.breakdown.end_pause(),
    }
}

/// Filters and orders the page's rows again, if they or the listing have changed.
pub fn relist(state: &mut State) {
    let page = state.page();
    if !page.is_usage() || state.query.listing.page != page {
        return;
    }
    let answer = state.usage.page.answer().filter(|answer| page_of(&answer.asked.query) == page).cloned();
    let Some(answer) = answer else {
        state.usage.list = List::default();
        state.usage.listed = None;
        return;
    };
    let listing = &state.query.listing;
    if let Some((listed_answer, listed)) = &state.usage.listed
        && Arc::ptr_eq(listed_answer, &answer)
    {
        // Rows that are about to be replaced keep their order.
        if listed == listing || state.is_loading_usage() {
            return;
        }
        let is_narrowed = listed.filter != listing.filter && !listing.filter.is_empty();
        let cursor = state.cursors.entry(page).or_default();
        if is_narrowed || !cursor.is_placed {
            cursor.restart();
        }
    }
    let opened_key = state.detail_scroll.and(state.selected_key());
    state.usage.list = match &answer.value {
        Ok(records) => usage_list(records, listing, state.overview()),
        Err(_) => List::default(),
    };
    state.usage.listed = Some((answer, listing.clone()));
    state.keep_cursor();
    if opened_key.is_some() && opened_key != state.selected_key() {
        state.detail_scroll = None;
    }
}

fn page_of(query: &UsageQuery) -> Page {
    match query {
        UsageQuery::Spend { .. } => Page::Spend,
        UsageQuery::Imports => Page::Imports,
        UsageQuery::Prices => Page::Prices,
    }
}

/// Starts whichever queries of the ledger are due.
pub fn request(state: &mut State) {
    let overview = state.snapshot.overview.clone();
    let version = Version { seq: overview.seq, epoch: state.snapshot.query.epoch, today: overview.today() };
    if let Some(asked) = state.usage.page.want(state.usage_query(), version) {
        state.effects.push(Effect::Call(Call::ReadUsage(asked, overview.clone())));
    }
    if let Some(asked) = state.usage.breakdown.want(breakdown_query(state), version) {
        state.effects.push(Effect::Call(Call::ReadBreakdown(asked, overview)));
    }
}

/// What the detail pane wants of the ledger, if it is on screen.
pub fn breakdown_query(state: &State) -> Option<BreakdownQuery> {
    if Layout::new(state).detail.is_empty() || state.is_loading_usage() {
        return None;
    }
    match state.page() {
        Page::Spend => {
            let scope = spend::scope_of(state.selected()?.spend()?, state)?;
            Some(BreakdownQuery { has_bars: scope.hour.is_none(), scope })
        }
        Page::Seats | Page::Users | Page::Teams => {
            let item = &state.detail.as_ref()?.item;
            let scope =
                matches!(item, Item::Person(_) | Item::Team(_)).then(|| spend::scope_of_item(item))??;
            Some(BreakdownQuery { scope, has_bars: false })
        }
        _ => None,
    }
}
