//! The columns of the Members page.

use ratatui::text::Line;

use super::people::{gauge_with_figures, user};
use super::table::{Cell, Column};
use crate::domain::members::Daily;
use crate::service::board::{Member, Row, Sort};
use crate::tui::format::{self, date};
use crate::tui::paint::{muted, plain};
use crate::tui::state::State;

pub fn members(state: &State) -> Vec<Column<Row>> {
    vec![
        user(state),
        Column::new("PLAN", [8, 12, 16], plan).sorted(Sort::Plan),
        Column::new("STATUS", [8, 8, 10], |row, _| {
            row.member_status().map_or(muted("default"), format::status).into()
        }),
        Column::new("UNTIL", [0, 6, 11], until),
        Column::new("MINUTES", [15, 15, 24], |row, cell| daily(row, |member| member.allowance.time, cell))
            .sorted(Sort::Risk),
        Column::new("DATA MB", [15, 15, 24], |row, cell| daily(row, |member| member.allowance.data, cell)),
    ]
}

fn plan(row: &Row, cell: &Cell<'_>) -> Line<'static> {
    let catalog = &cell.state.overview().catalog;
    let plan = row.member.as_ref().and_then(|member| catalog.member_plan(member.plan_id));
    plan.map(|plan| plan.name.clone()).unwrap_or_default().into()
}

fn until(row: &Row, cell: &Cell<'_>) -> Line<'static> {
    let Some(end) = row.member.as_ref().and_then(|member| member.ends_at) else { return Line::default() };
    let date = date(end, cell.state.overview());
    match date.rsplit_once(' ') {
        // A distant date's year is in the detail.
        Some((without_year, _)) if date.len() > cell.width => without_year.to_owned().into(),
        _ => date.into(),
    }
}

fn daily(row: &Row, limit_of: fn(&Member) -> Daily, cell: &Cell<'_>) -> Line<'static> {
    let Some(daily) = row.member.as_deref().map(limit_of) else { return Line::default() };
    let used = daily.used.grouped(0).replace(',', "");
    match daily.share().zip(daily.limit) {
        Some((share, limit)) => gauge_with_figures(share, format!("{used}/{limit}"), cell),
        None => Line::from(vec![plain(used), muted(", no limit")]).right_aligned(),
    }
}
