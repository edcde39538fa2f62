//! The columns of the Seats and Savings pages.

use ratatui::text::Line;

use super::people::{gauge_with_figures, last_used, name, plan, team, trend, user};
use super::table::{Cell, Column};
use crate::domain::UsageUsd;
use crate::domain::catalog::Plan;
use crate::domain::seats::savings::SavingKind;
use crate::service::board::{Row, SeatState, Sort};
use crate::tui::format::{self, UNKNOWN, alarm, window_gauge};
use crate::tui::paint::{good, muted, plain, warning};
use crate::tui::state::State;

const GAUGE_WIDTHS: [u16; 3] = [15, 17, 24];

pub fn seats(state: &State) -> Vec<Column<Row>> {
    vec![
        user(state),
        name().least_needed(),
        plan(state),
        team(),
        Column::new("WEEK", GAUGE_WIDTHS, |row: &Row, cell| {
            window(row, row.week(), |plan| plan.weekly_budget, cell)
        })
        .sorted(Sort::Week),
        Column::new("SESSION", GAUGE_WIDTHS, |row: &Row, cell| {
            window(row, row.session(), |plan| plan.session_budget, cell)
        })
        .sorted(Sort::Session),
        Column::new("STATE", [7, 9, 9], seat_state).sorted(Sort::Risk),
        trend(),
        last_used(),
    ]
}

fn window(row: &Row, used: UsageUsd, budget: fn(&Plan) -> UsageUsd, cell: &Cell<'_>) -> Line<'static> {
    match (row.state, &row.terms.plan) {
        (SeatState::Unknown, _) => muted(UNKNOWN).into(),
        (SeatState::Spare, _) | (_, None) => Line::default(),
        (_, Some(plan)) => {
            let (share, figures) = window_gauge(used, budget(plan), row.boost());
            gauge_with_figures(share, figures, cell)
        }
    }
}

fn seat_state(row: &Row, cell: &Cell<'_>) -> Line<'static> {
    Line::from(match row.state {
        SeatState::Spare if row.terms.is_dropping => muted("dropped"),
        _ if row.is_suspended() => alarm(if cell.width < "suspended".len() { "susp." } else { "suspended" }),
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
        trend(),
        Column::new("ADVICE", [12, 12, 20], advice),
        Column::new("SAVES/MO", [9, 9, 10], monthly_saving).right_aligned().sorted(Sort::Amount),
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
