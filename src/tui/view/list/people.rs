//! The columns that the lists of people share.

use ratatui::text::Line;

use super::table::{Cell, Column};
use crate::domain::Share;
use crate::service::board::{Row, SeatState, Sort, TREND_DAYS};
use crate::tui::format::{UNKNOWN, relative};
use crate::tui::paint::chart::{self, gauge};
use crate::tui::paint::text::width;
use crate::tui::paint::{muted, plain, warning};
use crate::tui::state::State;

/// Long names take no more than a sixth of a wide screen, so that they do not squeeze the gauges.
pub fn user(state: &State) -> Column<Row> {
    let longest = state.snapshot.name_width.clamp(8, 40) as u16;
    let ideal = longest.min((state.size.width / 6).max(16));
    let most = if ideal < longest { ideal } else { longest + 2 };
    Column::new("USER", [ideal.min(10), ideal, most], |row: &Row, cell| shortened(row.label(), cell.width))
        .sorted(Sort::Name)
}

/// An address that does not fit loses its domain, which most of a company shares.
fn shortened(name: &str, room: usize) -> Line<'static> {
    match name.split_once('@') {
        Some((mailbox, _)) if width(name) > room => format!("{mailbox}@…").into(),
        _ => name.to_owned().into(),
    }
}

pub fn trend() -> Column<Row> {
    const WIDTH: u16 = TREND_DAYS as u16 / 2;
    Column::new("14 DAYS", [0, WIDTH, WIDTH], |row, _| match row.state {
        SeatState::Spare | SeatState::Unknown => Line::default(),
        _ => chart::trend(&row.trend.map(i128::from)).into(),
    })
}

pub fn name() -> Column<Row> {
    Column::new("NAME", [0, 16, 24], |row: &Row, _| plain(row.display_name().to_owned()).into())
}

pub fn team() -> Column<Row> {
    Column::new("TEAM", [0, 11, 16], |row, _| plain(row.terms.team.clone().unwrap_or_default()).into())
}

pub fn plan(state: &State) -> Column<Row> {
    let longest = state.overview().catalog.plans.iter().map(|plan| plan.short_name().chars().count()).max();
    let ideal = longest.unwrap_or(0).clamp(4, 18) as u16;
    Column::new("PLAN", [ideal.min(9), ideal, ideal + 1], |row: &Row, _| {
        let Some(plan) = &row.terms.plan else {
            return muted(if row.terms.is_deactivated { "inactive" } else { "no seat" }).into();
        };
        let mut line = Line::from(plain(plan.short_name().to_owned()));
        if row.terms.has_pending_plan {
            line.push_span(warning("↓"));
        }
        line
    })
    .sorted(Sort::Plan)
}

pub fn last_used() -> Column<Row> {
    Column::new("LAST USED", [0, 11, 11], |row: &Row, cell| match row.last_used() {
        Some(time) => plain(relative(time, cell.state.overview())).into(),
        None if row.state == SeatState::Unknown => muted(UNKNOWN).into(),
        None if row.state == SeatState::Spare => Line::default(),
        None => muted("never").into(),
    })
    .sorted(Sort::Date)
}

pub fn spend() -> Column<Row> {
    let cell = |row: &Row, _: &Cell<'_>| match row.state {
        SeatState::Unknown => muted(UNKNOWN).into(),
        _ => plain(row.spend().dollars()).into(),
    };
    Column::new("30 DAYS", [8, 9, 9], cell).right_aligned().sorted(Sort::Spend)
}

/// A gauge, with its figures padded so that the gauges of a column line up.
pub fn gauge_with_figures(share: Share, figures: String, cell: &Cell<'_>) -> Line<'static> {
    const FIGURES: usize = 10;
    let figures = if figures.len() > FIGURES { figures.trim_end_matches(".00") } else { &figures };
    let figures = format!(" {figures:>FIGURES$}");
    let mut line = Line::from_iter(gauge(share, cell.width.saturating_sub(figures.len())));
    line.push_span(plain(figures));
    line
}
