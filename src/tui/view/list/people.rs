//! The columns of the pages that list people.

use ratatui::text::Line;

use super::{Cell, Column};
use crate::domain::catalog::Plan;
use crate::domain::limits::Window;
use crate::domain::members::Daily;
use crate::domain::seats::savings::SavingKind;
use crate::domain::{Share, UsageUsd};
use crate::service::board::{Member, Row, SeatState};
use crate::tui::paint::chart::{bar, gauge};
use crate::tui::paint::{accent, good, muted, plain, warning};
use crate::tui::state::State;
use crate::tui::view::words::{self, UNKNOWN, alarm, date, fraction, relative, spaced};

type Columns = Vec<Column<Row>>;

fn user(state: &State) -> Column<Row> {
    let ideal = state.snapshot.name_width.clamp(8, 40) as u16;
    Column::new("USER", [ideal.min(12), ideal, ideal + 4], |row, _| plain(row.label().to_owned()).into())
}

fn name() -> Column<Row> {
    Column::new("NAME", [0, 16, 24], |row, _| plain(row.display_name().to_owned()).into())
}

fn team() -> Column<Row> {
    Column::new("TEAM", [0, 11, 16], |row, _| plain(row.terms.team.clone().unwrap_or_default()).into())
}

fn plan(state: &State) -> Column<Row> {
    let longest = state.facts().catalog.plans.iter().map(|plan| plan.short_name().chars().count()).max();
    let ideal = longest.unwrap_or(0).clamp(4, 18) as u16;
    Column::new("PLAN", [ideal.min(9), ideal, ideal + 1], |row, _| {
        let name =
            row.terms.plan.as_ref().map_or(muted("no seat"), |plan| plain(plan.short_name().to_owned()));
        [name].into_iter().chain(row.terms.has_pending_plan.then(|| warning("↓"))).collect()
    })
}

fn last_used(least: u16) -> Column<Row> {
    Column::new("LAST USED", [least, 11, 11], |row, cell| match row.last_used() {
        Some(at) => plain(relative(at, cell.state.facts())).into(),
        None if row.state == SeatState::Unknown => muted(UNKNOWN).into(),
        None => muted(if row.state == SeatState::Spare { "" } else { "never" }).into(),
    })
}

fn spend() -> Column<Row> {
    Column::new("30 DAYS", [7, 9, 9], |row: &Row, _| match row.state {
        SeatState::Unknown => muted(UNKNOWN).into(),
        _ => plain(row.spend().dollars()).into(),
    })
    .figure()
}

/// A bar, and figures that take at least `room` columns so that the bars line up.
fn metered(share: Share, figures: String, room: usize, cell: &Cell<'_>) -> Line<'static> {
    let figures = format!(" {figures:>room$}");
    gauge(share, cell.width.saturating_sub(figures.len())).into_iter().chain([plain(figures)]).collect()
}

fn window(row: &Row, used: UsageUsd, budget: fn(&Plan) -> UsageUsd, cell: &Cell<'_>) -> Line<'static> {
    match (row.state, &row.terms.plan) {
        (SeatState::Unknown, _) => muted(UNKNOWN).into(),
        (SeatState::Spare, _) | (_, None) => Line::default(),
        (_, Some(plan)) => {
            let window = Window { used, budget: budget(plan), period: None };
            metered(window.share(), fraction(window), 9, cell)
        }
    }
}

fn week(widths: [u16; 3]) -> Column<Row> {
    Column::new("WEEK", widths, |row, cell| window(row, row.week(), |plan| plan.weekly_budget, cell))
}

fn state_of(row: &Row, _: &Cell<'_>) -> Line<'static> {
    Line::from(match row.state {
        SeatState::Spare if row.terms.is_dropping => muted("dropped"),
        state if row.is_suspect && state != SeatState::Blocked => alarm("bad sig"),
        state => words::seat_state(state),
    })
}

pub fn seats(state: &State) -> Columns {
    vec![
        user(state),
        name(),
        plan(state),
        team(),
        week([14, 20, 30]),
        Column::new("SESSION", [13, 16, 22], |row, cell| {
            window(row, row.session(), |plan| plan.session_budget, cell)
        }),
        Column::new("STATE", [7, 7, 7], state_of),
        last_used(0),
    ]
}

pub fn users(state: &State) -> Columns {
    let role = Column::new("ROLE", [0, 12, 12], |row: &Row, _| plain(spaced(row.terms.role.word())).into());
    vec![user(state), name(), team(), plan(state), spend(), last_used(0), role]
}

pub fn savings(state: &State) -> Columns {
    let reason = |row: &Row, _: &Cell<'_>| match row.terms.saving.as_ref().map(|saving| saving.kind) {
        Some(SavingKind::Blocked) => warning("often blocked").into(),
        kind => plain(kind.map_or("", SavingKind::word)).into(),
    };
    let advice =
        |row: &Row, _: &Cell<'_>| match row.terms.saving.as_ref().and_then(|saving| saving.to.as_ref()) {
            Some(plan) => plain(format!("to {}", plan.short_name())).into(),
            None => plain(if row.is_holder() { "reclaim" } else { "drop" }).into(),
        };
    let monthly = |row: &Row, _: &Cell<'_>| match row.terms.saving.as_ref().and_then(|saving| saving.monthly)
    {
        Some(monthly) if monthly.is_positive() => good(monthly.dollars()).into(),
        monthly => plain(words::money(monthly)).into(),
    };
    vec![
        user(state),
        plan(state),
        Column::new("REASON", [9, 13, 13], reason),
        last_used(0),
        team(),
        Column::new("ADVICE", [12, 12, 20], advice),
        Column::new("SAVES/MO", [8, 8, 10], monthly).figure(),
    ]
}

pub fn spenders(state: &State) -> Columns {
    let share = |row: &Row, cell: &Cell<'_>| {
        let ends = [cell.state.items().get(0), cell.state.items().last()];
        let most = ends.into_iter().flatten().filter_map(|item| item.row()).map(Row::spend).max();
        bar(Share::of(row.spend(), most.unwrap_or_default()), cell.width, accent)
            .into_iter()
            .take(1)
            .collect()
    };
    let week = Column::new("WEEK", [0, 8, 8], |row: &Row, _| plain(row.week().dollars()).into());
    vec![user(state), team(), plan(state), week.figure(), spend(), Column::new("", [6, 12, 60], share)]
}

fn daily(row: &Row, pick: fn(&Member) -> Daily, cell: &Cell<'_>) -> Line<'static> {
    let Some(daily) = row.member.as_deref().map(pick) else { return Line::default() };
    let used = daily.used.grouped(0).replace(',', "");
    match daily.share().zip(daily.limit) {
        Some((share, limit)) => metered(share, format!("{used}/{limit}"), 9, cell),
        None => Line::from(vec![plain(used), muted(", no limit")]).right_aligned(),
    }
}

pub fn members(state: &State) -> Columns {
    let plan = |row: &Row, cell: &Cell<'_>| {
        let plan = row.member.as_ref().and_then(|it| cell.state.facts().catalog.member_plan(it.plan_id));
        plain(plan.map(|plan| plan.name.clone()).unwrap_or_default()).into()
    };
    let status = |row: &Row, _: &Cell<'_>| {
        row.member.as_ref().and_then(|member| member.status).map_or(muted("default"), words::status).into()
    };
    let ends = |row: &Row, cell: &Cell<'_>| {
        let ends_at = row.member.as_ref().and_then(|member| member.ends_at);
        let date = ends_at.map(|at| date(at, cell.state.facts())).unwrap_or_default();
        // A distant date's year is in the detail.
        plain(if date.len() > cell.width {
            date.rsplit_once(' ').unwrap_or_default().0.to_owned()
        } else {
            date
        })
        .into()
    };
    vec![
        user(state),
        Column::new("PLAN", [8, 12, 16], plan),
        Column::new("STATUS", [8, 8, 10], status),
        Column::new("UNTIL", [0, 6, 11], ends),
        Column::new("MINUTES", [13, 13, 24], |row, cell| daily(row, |it| it.allowance.time, cell)),
        Column::new("DATA MB", [13, 13, 24], |row, cell| daily(row, |it| it.allowance.data, cell)),
    ]
}
