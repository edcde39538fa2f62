//! The columns of the Seats and Savings pages.

use ratatui::text::Line;

use super::people::{gauge_with_figures, last_used, name, plan, team, user};
use super::table::{Cell, Column};
use crate::domain::UsageUsd;
use crate::domain::catalog::Plan;
use crate::domain::limits::Window;
use crate::domain::seats::savings::SavingKind;
use crate::service::board::{Row, SeatState};
use crate::tui::format::{self, UNKNOWN, alarm, fraction};
use crate::tui::paint::{good, muted, plain, warning};
use crate::tui::state::State;

pub fn seats(state: &State) -> Vec<Column<Row>> {
    vec![
        user(state),
        name(),
        plan(state),
        team(),
        Column::new("WEEK", [14, 20, 30], |row, cell| {
            window(row, row.week(), |plan| plan.weekly_budget, cell)
        }),
        Column::new("SESSION", [13, 16, 22], |row, cell| {
            window(row, row.session(), |plan| plan.session_budget, cell)
        }),
        Column::new("STATE", [7, 7, 7], seat_state),
        last_used(),
    ]
}

fn window(row: &Row, used: UsageUsd, budget: fn(&Plan) -> UsageUsd, cell: &Cell<'_>) -> Line<'static> {
    match (row.state, &row.terms.plan) {
        (SeatState::Unknown, _) => muted(UNKNOWN).into(),
        (SeatState::Spare, _) | (_, None) => Line::default(),
        (_, Some(plan)) => {
            let window = Window { used, budget: budget(plan), period: None };
            gauge_with_figures(window.share(), fraction(window), cell)
        }
    }
}

fn seat_state(row: &Row, _: &Cell<'_>) -> Line<'static> {
    Line::from(match row.state {
        SeatState::Spare if row.terms.is_dropping => muted("dropped"),
        state if row.is_suspect && state != SeatState::Blocked => alarm("bad sig"),
        state => format::seat_state(state),
    })
}

pub fn savings(state: &State) -> Vec<Column<Row>> {
    vec![
        user(state),
        plan(state),
        Column::new("REASON", [9, 13, 13], reason),
        last_used(),
        team(),
        Column::new("ADVICE", [12, 12, 20], advice),
        Column::new("SAVES/MO", [8, 8, 10], monthly_saving).right_aligned(),
    ]
}

fn reason(row: &Row, _: &Cell<'_>) -> Line<'static> {
    let Some(saving) = &row.terms.saving else { return Line::default() };
    match saving.kind {
        SavingKind::Blocked => warning("often blocked").into(),
        SavingKind::Cover => "needed".into(),
        kind => kind.word().into(),
    }
}

fn advice(row: &Row, _: &Cell<'_>) -> Line<'static> {
    if row.terms.saving.as_ref().is_some_and(|saving| saving.kind == SavingKind::Cover) {
        return "cover".into();
    }
    match row.advised_plan() {
        Some(plan) => format!("to {}", plan.short_name()).into(),
        None if row.is_holder() => "reclaim".into(),
        None => "drop".into(),
    }
}

fn monthly_saving(row: &Row, _: &Cell<'_>) -> Line<'static> {
    match row.terms.saving.as_ref().and_then(|saving| saving.monthly) {
        Some(monthly) if monthly.is_positive() => good(monthly.dollars()).into(),
        monthly => plain(format::money(monthly)).into(),
    }
}
