//! Keeps the fetched pages and the breakdowns in step with what the screen wants and with the books.

use std::sync::Arc;

use super::effect::{Call, Effect, Reader};
use super::fetch_state::PageAnswer;
use super::layout::Layout;
use super::lookup::{Answer, Version};
use super::spend;
use super::state::State;
use crate::service::board::usage::{Breakdown, BreakdownQuery};
use crate::service::board::{List, Lister, Page, Totals};

pub fn receive_page(state: &mut State, answer: PageAnswer) {
    let was_loading = state.is_fetching();
    let Some(pause) = state.fetched.page.receive(answer) else { return };
    state.effects.push(Effect::Call(Call::Pause(Reader::Page, pause)));
    if was_loading && let Some(cursor) = state.cursors.get_mut(&state.page()) {
        // Moves that were made over the old rows are made again over the new.
        if !cursor.is_placed || !state.fetched.deferred.is_empty() {
            cursor.restart();
        }
    }
}

pub fn receive_breakdown(state: &mut State, answer: Answer<BreakdownQuery, Breakdown>) {
    if let Some(pause) = state.fetched.breakdown.receive(answer) {
        state.effects.push(Effect::Call(Call::Pause(Reader::Breakdown, pause)));
    }
}

pub fn end_pause(state: &mut State, reader: Reader) {
    match reader {
        Reader::Page => state.fetched.page.end_pause(),
        Reader::Breakdown => state.fetched.breakdown.end_pause(),
    }
}

/// Filters and orders the page's rows again, if they or the listing have changed.
pub fn relist(state: &mut State) {
    let page = state.page();
    if !page.is_fetched() || state.query.listing.page != page {
        return;
    }
    let answer = state.fetched.page.answer().filter(|answer| answer.asked.query.page() == page).cloned();
    let Some(answer) = answer else {
        state.fetched.list = List::default();
        state.fetched.listed = None;
        return;
    };
    let listing = &state.query.listing;
    if let Some((listed_answer, listed)) = &state.fetched.listed
        && Arc::ptr_eq(listed_answer, &answer)
    {
        // Rows that are about to be replaced keep their order.
        if listed == listing || state.is_fetching() {
            return;
        }
        let is_narrowed = listed.filter != listing.filter && !listing.filter.is_empty();
        let cursor = state.cursors.entry(page).or_default();
        if is_narrowed || !cursor.is_placed {
            cursor.restart();
        }
    }
    let opened_key = state.detail_scroll.and(state.selected_key());
    state.fetched.list = match &answer.value {
        Ok(fetched) => {
            let no_totals = Totals::default();
            let lister = Lister::new(listing, state.overview(), state.totals().unwrap_or(&no_totals));
            lister.list(fetched.items.clone(), fetched.is_cut)
        }
        Err(_) => List::default(),
    };
    state.fetched.listed = Some((answer, listing.clone()));
    state.keep_cursor();
    if opened_key.is_some() && opened_key != state.selected_key() {
        state.detail_scroll = None;
    }
}

/// Starts whichever queries of the ledger are due.
pub fn request(state: &mut State) {
    let overview = state.snapshot.overview.clone();
    let version = Version { seq: overview.seq, epoch: state.snapshot.query.epoch, today: overview.today() };
    if let Some(asked) = state.fetched.page.want(state.page_query(), version) {
        state.effects.push(Effect::Call(Call::FetchPage(asked, overview.clone())));
    }
    if let Some(asked) = state.fetched.breakdown.want(breakdown_query(state), version) {
        state.effects.push(Effect::Call(Call::ReadBreakdown(asked, overview)));
    }
}

/// What the detail pane wants of the ledger, if it is on screen.
pub fn breakdown_query(state: &State) -> Option<BreakdownQuery> {
    if Layout::new(state).detail.is_empty() || state.is_fetching() {
        return None;
    }
    match state.page() {
        Page::Spend => {
            let scope = spend::scope_of(state.selected()?.spend()?, state)?;
            Some(BreakdownQuery { has_bars: scope.hour.is_none(), scope })
        }
        Page::Seats | Page::Users | Page::Teams | Page::Credits => {
            let item = &state.detail.as_ref()?.item;
            Some(BreakdownQuery { scope: spend::scope_of_item(item, state.overview())?, has_bars: false })
        }
        _ => None,
    }
}
