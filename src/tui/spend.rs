//! Explores spend: narrows it and widens it again, and changes its dates and grouping.
//!
//! Every key here takes effect at once. One that needs rows which are still loading is kept until they arrive.

use super::cursor::Cursor;
use super::fetch_state::{Deferred, SpendView};
use super::navigate::cycle;
use super::state::State;
use crate::domain::alerts::AlertKind;
use crate::domain::group::Group;
use crate::domain::limits::meter::RECENT_DAYS;
use crate::domain::usage::spend::{Dimension, Month};
use crate::domain::{Day, Username};
use crate::service::board::usage::{Bucket, Dates, Grouping, Scope, SpendLine};
use crate::service::board::{AlertItem, Destination, Item, Listing, Overview, Page};
use crate::wire::limits::budgets::BudgetKind;

/// The alerts that everyone's spend is the cause of.
pub const POOL_ALERTS: [AlertKind; 3] =
    [AlertKind::PoolThreshold, AlertKind::PoolForecast, AlertKind::ReplenishBarred];

/// Keeps a key for later if its rows have not arrived, and says whether it did.
fn defer(state: &mut State, key: Deferred) -> bool {
    let is_loading = state.is_fetching();
    if is_loading {
        state.fetched.deferred.push(key);
    }
    is_loading
}

/// Carries out the keys that were waiting for the rows now on screen.
pub fn resume(state: &mut State) {
    if state.is_fetching() || !state.is_settled() {
        return;
    }
    for key in std::mem::take(&mut state.fetched.deferred) {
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
    let is_on_a_row = state.cursor().is_placed && state.fetched.deferred.is_empty();
    if state.detail_scroll.is_none() && !is_on_a_row {
        defer(state, Deferred::MoveRow(by));
    }
    state.step(by);
}

pub fn move_page(state: &mut State, by: isize) {
    move_row(state, by * state.rows_in_a_page());
}

pub fn move_bar(state: &mut State, by: isize) {
    if state.page() == Page::Credits {
        let today = state.overview().today();
        let first = today + (1 - RECENT_DAYS as i32);
        state.pool_day = Some((pool_day(state) + by as i32).clamp(first, today));
        return;
    }
    if defer(state, Deferred::MoveBar(by)) {
        return;
    }
    let Some((summary, index)) = state.spend().zip(state.bar_index()) else { return };
    let index = index.saturating_add_signed(by).min(summary.bars.len() - 1);
    state.spend_view.bar = Some(summary.bars[index].bucket);
}

/// The day under the cursor of the pool's chart.
pub fn pool_day(state: &State) -> Day {
    let today = state.overview().today();
    state.pool_day.filter(|&day| today - day < RECENT_DAYS as i32).unwrap_or(today)
}

/// Whether Enter shows the selected row's spend.
pub fn is_behind_selection(state: &State) -> bool {
    let Some(item) = state.selected() else { return false };
    let is_about_spend = match item.alert() {
        Some(alert) => matches!(alert.kind, AlertKind::SpendSpike | AlertKind::SuspendedSpend),
        None => {
            use Page::*;
            matches!(state.page(), Credits | Budgets | Feeds | Imports | Prices | Statement)
        }
    };
    is_about_spend && scope_of_item(item, state.overview()).is_some()
}

/// Narrows to the selected row of the Spend page. Any other row opens as usual.
pub fn open(state: &mut State) {
    if defer(state, Deferred::Open) {
        return;
    }
    match state.selected().and_then(|item| scope_of(item.spend()?, state)) {
        Some(scope) => narrow(state, scope.next_grouping(), scope),
        None if is_behind_selection(state) => open_selected(state),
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
    if state.page() == Page::Credits {
        return open_day(state, pool_day(state));
    }
    if defer(state, Deferred::Zoom) {
        return;
    }
    let Some((summary, index)) = state.spend().zip(state.bar_index()) else { return };
    let scope = summary.scope.clone().within(summary.bars[index].bucket, state.overview().zone());
    if scope != summary.scope {
        narrow(state, suited(state.spend_view.grouping, &scope), scope);
    }
}

pub fn open_day(state: &mut State, day: Day) {
    open_scope(state, Scope::default().during(Dates::day(day)));
    // It was a chart that led here, and not the selected row.
    if let Some(stop) = state.trail.last_mut() {
        stop.label.clear();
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
    state.jump(Destination { page: Page::Spend, filter: String::new() });
    show(state, SpendView { scope, grouping, bar: None });
}

/// Shows other rows, from the top and with no filter.
fn show(state: &mut State, view: SpendView) {
    state.query.listing = Listing { sort: view.grouping.sorts()[0], ..Listing::of(Page::Spend) };
    state.spend_view = view;
    state.cursors.insert(Page::Spend, Cursor::default());
    state.forget_rows();
    state.close_detail();
}

/// The dates asked for, or else those that were chosen for the operator.
pub fn dates(state: &State) -> Dates {
    let shown = state.spend().map(|summary| summary.dates);
    state.spend_view.scope.dates.or(shown).unwrap_or(Dates::month(Month::of(state.overview().today())))
}

pub fn set_dates(state: &mut State, dates: Dates) {
    state.ensure_on(Page::Spend);
    let scope = state.spend_view.scope.clone().during(dates);
    let grouping = suited(state.spend_view.grouping, &scope);
    state.fetched.deferred.clear();
    if grouping == state.spend_view.grouping {
        state.spend_view = SpendView { scope, grouping, bar: None };
        state.marks.clear();
    } else {
        show(state, SpendView { scope, grouping, bar: None });
    }
}

/// Shows all the spend of some dates, with no way back.
pub fn start_afresh(state: &mut State, dates: Dates) {
    state.go(Page::Spend);
    state.fetched.deferred.clear();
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
    match (state.spend_view.grouping, state.spend()) {
        (Grouping::Time, Some(summary)) if !state.is_fetching() => summary.grouping,
        (Grouping::Time, _) => Grouping::By(Dimension::Hour),
        (grouping, _) => grouping,
    }
}

pub fn turn_grouping(state: &mut State, by: isize) {
    group_by(state, cycle(&state.spend_view.scope.groupings(), grouping(state), by));
}

pub fn group_by(state: &mut State, grouping: Grouping) {
    state.ensure_on(Page::Spend);
    state.fetched.deferred.clear();
    show(state, SpendView { grouping, ..state.spend_view.clone() });
}

/// Lists only the names that are nobody's, or everyone again.
pub fn toggle_unmatched(state: &mut State) {
    state.ensure_on(Page::Spend);
    state.fetched.deferred.clear();
    if state.spend_view.scope.is_unmatched_only {
        while state.spend_view.scope.is_unmatched_only && !state.trail.is_empty() {
            state.return_to(state.trail.len() - 1);
        }
        return;
    }
    let mut scope =
        Scope { dates: Some(dates(state)), is_unmatched_only: true, ..state.spend_view.scope.clone() };
    scope.filters.retain(|(dimension, _)| *dimension != Dimension::User);
    narrow(state, Grouping::default(), scope);
}

/// Goes to the spend of the selected person, team, alert or import.
pub fn open_selected(state: &mut State) {
    if let Some(scope) = scope_of_selection(state) {
        open_scope(state, scope);
    }
}

/// Jumps from any page to some spend, such as one person's in one hour.
pub fn open_scope(state: &mut State, scope: Scope) {
    narrow(state, scope.next_grouping(), scope);
    state.fetched.page.restore(None);
}

pub fn scope_of_selection(state: &State) -> Option<Scope> {
    scope_of_item(state.selected()?, state.overview())
}

pub fn scope_of_item(item: &Item, overview: &Overview) -> Option<Scope> {
    match item {
        Item::Team(line) => Some(Scope::of(Dimension::Team, &line.team.name)),
        Item::Price(line) => Some(Scope::of(Dimension::Model, &line.model)),
        Item::Import(import) => {
            Some(Scope::default().during(Dates::new(import.first_day?, import.last_day?).ok()?))
        }
        Item::Budget(line) => {
            let dimension = match line.budget.kind {
                BudgetKind::Team => Dimension::Team,
                BudgetKind::Entity => Dimension::Entity,
            };
            Some(Scope::of(dimension, &line.budget.name).during(Dates::month(line.month)))
        }
        Item::Feed(feed) => Some(Scope::of(Dimension::Source, &feed.source)),
        Item::Statement(line) => line.scope(),
        Item::Alert(item) => scope_of_alert(item, overview),
        _ => Some(Scope::of(Dimension::User, item.row()?.username()?.as_str())),
    }
}

/// The spend of an alert's subject. A spike's is that of its hour, or else of its day.
fn scope_of_alert(item: &AlertItem, overview: &Overview) -> Option<Scope> {
    let scope = match item.alert.group() {
        Some(Group::Team(id)) => Scope::of(Dimension::Team, overview.team_name(Some(&id))?),
        Some(Group::Entity(key)) => Scope::of(Dimension::Entity, key.as_str()),
        Some(Group::Tenant) => Scope::default(),
        None if POOL_ALERTS.contains(&item.alert.kind) => Scope::default(),
        None => Scope::of(Dimension::User, item.row.as_ref()?.label()),
    };
    Some(match item.alert.spike {
        Some(spike) => scope.within(spike.hour.map_or(Bucket::Day(spike.day), Bucket::Hour), overview.zone()),
        None => scope,
    })
}

/// The person whose spend the selected row is: by its own name, or else by what the page was narrowed to.
pub fn selected_spender(state: &State) -> Option<Username> {
    let narrowed_to = || {
        let scope = &state.spend().filter(|summary| !summary.scope.is_unmatched_only)?.scope;
        let (_, name) = scope.filters.iter().find(|(dimension, _)| *dimension == Dimension::User)?;
        name.as_deref()
    };
    let name = match state.selected()? {
        item if item.unmatched_name().is_some() => None,
        Item::Spend(line) if line.dimension == Dimension::User => line.value.as_deref(),
        Item::Spend(_) => narrowed_to(),
        Item::Call(call) => call.username.as_deref(),
        _ => None,
    };
    name.map(Username::new)
}
