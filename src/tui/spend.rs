//! Explores spend: narrows it and widens it again, and changes its dates and grouping.
//!
//! Every key here takes effect at once. One that needs rows which are still loading is kept until they arrive.

use super::cursor::Cursor;
use super::navigate::cycle;
use super::state::State;
use super::usage_state::{Deferred, SpendView, WiderView};
use crate::domain::alerts::AlertKind;
use crate::domain::usage::spend::{Dimension, Month};
use crate::service::board::usage::{Dates, Grouping, Scope, SpendLine};
use crate::service::board::{Item, Listing, Page};

/// The alerts that everyone's spend is the cause of.
pub const POOL_ALERTS: [AlertKind; 3] =
    [AlertKind::PoolThreshold, AlertKind::PoolForecast, AlertKind::ReplenishBarred];

/// Keeps a key for later if its rows have not arrived, and says whether it did.
fn defer(state: &mut State, key: Deferred) -> bool {
    let is_loading = state.is_loading_usage();
    if is_loading {
        state.usage.deferred.push(key);
    }
    is_loading
}

/// Carries out the keys that were waiting for the rows now on screen.
pub fn resume(state: &mut State) {
    if state.is_loading_usage() || !state.is_settled() {
        return;
    }
    for key in std::mem::take(&mut state.usage.deferred) {
        match key {
            Deferred::MoveRow(by) => move_row(state, by),
            Deferred::MoveBar(by) => move_bar(state, by),
            Deferred::Open => open(state),
            Deferred::Zoom => zoom(state),
        }
    }
}

/// Moves down or up any page's list. Over rows that are loading it moves now, and again when they arrive.
pub fn move_row(state: &mut State, by: isize) {
    // A cursor that was placed before the query follows its row into the answer by itself.
    let is_on_a_row = state.cursor().is_placed && state.usage.deferred.is_empty();
    if state.detail_scroll.is_none() && !is_on_a_row {
        defer(state, Deferred::MoveRow(by));
    }
    state.step(by);
}

pub fn move_page(state: &mut State, by: isize) {
    move_row(state, by * state.rows_in_a_page());
}

pub fn move_bar(state: &mut State, by: isize) {
    if defer(state, Deferred::MoveBar(by)) {
        return;
    }
    let Some((summary, index)) = state.spend().zip(state.bar_index()) else { return };
    let index = index.saturating_add_signed(by).min(summary.bars.len() - 1);
    state.usage.view.bar = Some(summary.bars[index].bucket);
}

/// Narrows to the selected row of the Spend page. Any other row opens as usual.
pub fn open(state: &mut State) {
    if defer(state, Deferred::Open) {
        return;
    }
    match state.selected().and_then(|item| scope_of(item.spend()?, state)) {
        Some(scope) => narrow(state, scope.next_grouping(), scope),
        None => state.open(),
    }
}

/// The spend that one row on screen stands for.
pub fn scope_of(line: &SpendLine, state: &State) -> Option<Scope> {
    let scope = state.spend()?.scope.clone();
    Some(match line.bucket {
        Some(bucket) => scope.within(bucket, state.overview().zone()),
        None => scope.with(line.dimension, line.value.clone()),
    })
}

/// Narrows to the bar under the chart's cursor.
pub fn zoom(state: &mut State) {
    if defer(state, Deferred::Zoom) {
        return;
    }
    let Some((summary, index)) = state.spend().zip(state.bar_index()) else { return };
    let scope = summary.scope.clone().within(summary.bars[index].bucket, state.overview().zone());
    if scope != summary.scope {
        narrow(state, suited(state.usage.view.grouping, &scope), scope);
    }
}

/// The same grouping, unless the scope leaves it nothing to tell apart.
fn suited(grouping: Grouping, scope: &Scope) -> Grouping {
    match grouping {
        Grouping::By(dimension) if scope.fixes(dimension) => scope.next_grouping(),
        Grouping::Time if scope.fixes(Dimension::Hour) => Grouping::Calls,
        grouping => grouping,
    }
}

fn narrow(state: &mut State, grouping: Grouping, scope: Scope) {
    let wider = WiderView {
        view: state.usage.view.clone(),
        listing: state.query.listing.clone(),
        cursor: state.cursor(),
        answer: state.usage.page.answer().cloned(),
    };
    state.usage.trail.push(wider);
    show(state, SpendView { scope, grouping, bar: None });
}

/// Shows other rows, from the top and with no filter.
fn show(state: &mut State, view: SpendView) {
    state.query.listing = Listing { sort: view.grouping.sorts()[0], ..Listing::of(Page::Spend) };
    state.usage.view = view;
    state.cursors.insert(Page::Spend, Cursor::default());
    state.marks.clear();
    state.detail_scroll = None;
}

/// Undoes one thing. On the Spend page, once the detail, filter and marks are gone, that is the last narrowing.
pub fn back(state: &mut State) {
    state.usage.deferred.clear();
    let is_bare =
        state.detail_scroll.is_none() && state.query.listing.filter.is_empty() && state.marks.is_empty();
    if state.query.listing.page != Page::Spend || (is_bare && state.usage.trail.is_empty()) {
        state.back();
    } else if !is_bare {
        let came_from = state.came_from.take();
        state.back();
        state.came_from = came_from;
    } else if let Some(wider) = state.usage.trail.pop() {
        state.usage.view = wider.view;
        state.query.listing = wider.listing;
        state.cursors.insert(Page::Spend, wider.cursor);
        state.usage.page.restore(wider.answer);
        state.usage.listed = None;
        // The view that a jump led to is the first on the trail, so leaving it ends the jump.
        if state.usage.trail.is_empty()
            && let Some(page) = state.came_from
        {
            state.go(page);
        }
    }
}

/// The dates asked for, or else those that were chosen for the operator.
pub fn dates(state: &State) -> Dates {
    let shown = state.spend().map(|summary| summary.dates);
    state.usage.view.scope.dates.or(shown).unwrap_or(Dates::month(Month::of(state.overview().today())))
}

pub fn set_dates(state: &mut State, dates: Dates) {
    state.go(Page::Spend);
    let scope = state.usage.view.scope.clone().during(dates);
    let grouping = suited(state.usage.view.grouping, &scope);
    state.usage.deferred.clear();
    if grouping == state.usage.view.grouping {
        state.usage.view = SpendView { scope, grouping, bar: None };
        state.marks.clear();
    } else {
        show(state, SpendView { scope, grouping, bar: None });
    }
}

/// Shows all the spend of some dates, with no way back.
pub fn start_afresh(state: &mut State, dates: Dates) {
    state.go(Page::Spend);
    state.came_from = None;
    state.usage.trail.clear();
    state.usage.deferred.clear();
    show(state, SpendView { scope: Scope::default().during(dates), ..SpendView::default() });
}

pub fn shift_dates(state: &mut State, by: i32) {
    match dates(state).shifted(by) {
        Some(dates) if dates.first <= state.overview().today() => set_dates(state, dates),
        _ => {}
    }
}

pub fn next_length(state: &mut State) {
    set_dates(state, dates(state).next_length(state.overview().today()));
}

/// The grouping that the table's heading marks.
pub fn grouping(state: &State) -> Grouping {
    match (state.usage.view.grouping, state.spend()) {
        (Grouping::Time, Some(summary)) if !state.is_loading_usage() => summary.grouping,
        (Grouping::Time, _) => Grouping::By(Dimension::Hour),
        (grouping, _) => grouping,
    }
}

pub fn turn_grouping(state: &mut State, by: isize) {
    state.go(Page::Spend);
    let grouping = cycle(&state.usage.view.scope.groupings(), grouping(state), by);
    state.usage.deferred.clear();
    show(state, SpendView { grouping, ..state.usage.view.clone() });
}

/// Lists only the names that are nobody's, or everyone again.
pub fn toggle_unmatched(state: &mut State) {
    state.go(Page::Spend);
    state.usage.deferred.clear();
    let mut scope = Scope { dates: Some(dates(state)), ..state.usage.view.scope.clone() };
    scope.is_unmatched_only = !scope.is_unmatched_only;
    scope.filters.retain(|(dimension, _)| *dimension != Dimension::User);
    if scope.is_unmatched_only {
        narrow(state, Grouping::default(), scope);
    } else {
        state.usage.trail.retain(|wider| !wider.view.scope.is_unmatched_only);
        state.usage.trail.pop();
        show(state, SpendView { scope, ..SpendView::default() });
    }
}

/// Goes to the spend of the selected person, team, alert or import.
pub fn open_selected(state: &mut State) {
    let Some(scope) = state.selected().and_then(scope_of_item) else { return };
    let origin = state.page();
    state.go(Page::Spend);
    state.came_from = Some(origin);
    state.usage.deferred.clear();
    state.usage.page.restore(None);
    let everything = WiderView {
        view: SpendView::default(),
        listing: Listing::of(Page::Spend),
        cursor: Cursor::default(),
        answer: None,
    };
    state.usage.trail = vec![everything];
    show(state, SpendView { grouping: scope.next_grouping(), scope, bar: None });
}

pub fn scope_of_item(item: &Item) -> Option<Scope> {
    match item {
        Item::Team(team) => Some(Scope::of(Dimension::Team, &team.name)),
        Item::Price(line) => Some(Scope::of(Dimension::Model, &line.model)),
        Item::Import(import) => {
            Some(Scope::default().during(Dates::new(import.first_day?, import.last_day?).ok()?))
        }
        Item::Alert(item) if POOL_ALERTS.contains(&item.alert.kind) => Some(Scope::default()),
        _ => Some(Scope::of(Dimension::User, item.row()?.username()?.as_str())),
    }
}
