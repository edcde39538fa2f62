//! The columns of users, teams, tokens and the audit trail.

use super::people::{last_used, name, plan, spend, team, trend, user};
use super::table::{Cell, Column};
use crate::domain::directory::{AuditEntry, Scope};
use crate::service::board::usage::TeamLine;
use crate::service::board::{Row, Sort, Tally};
use crate::tui::format::{moment, number, spaced, token_state};
use crate::tui::paint::chart;
use crate::tui::paint::{accent, plain};
use crate::tui::state::State;
use crate::wire::directory::TokenInfo;

pub fn users(state: &State) -> Vec<Column<Row>> {
    let role = Column::new("ROLE", [0, 12, 12], |row: &Row, _| spaced(row.terms.role.word()).into());
    vec![user(state), name(), team(), plan(state), spend(), last_used(), trend(), role]
}

fn tally(line: &TeamLine, cell: &Cell<'_>) -> Tally {
    cell.state.totals().map(|totals| line.tally(totals)).unwrap_or_default()
}

pub fn teams() -> Vec<Column<TeamLine>> {
    type TeamColumn = Column<TeamLine>;
    vec![
        TeamColumn::new("TEAM", [12, 14, 26], |line, _| line.team.name.clone().into()).sorted(Sort::Name),
        TeamColumn::new("USERS", [6; 3], |line, cell| number(tally(line, cell).users).into()).right_aligned(),
        TeamColumn::new("SEATS", [6; 3], |line, cell| number(tally(line, cell).assigned).into())
            .right_aligned(),
        TeamColumn::new("7 DAYS", [10; 3], |line, cell| tally(line, cell).last_7_days.dollars().into())
            .right_aligned()
            .sorted(Sort::Last7Days),
        TeamColumn::new("30 DAYS", [11; 3], |line, cell| tally(line, cell).spend.dollars().into())
            .right_aligned()
            .sorted(Sort::Spend),
        TeamColumn::new("TREND", [0, 15, 15], |line, _| {
            chart::trend(&line.days.unwrap_or_default().map(|cost| cost.scaled())).into()
        }),
        TeamColumn::new("DESCRIPTION", [0, 16, 80], |line, _| {
            line.team.description.clone().unwrap_or_default().into()
        }),
    ]
}

pub fn tokens() -> Vec<Column<TokenInfo>> {
    type TokenColumn = Column<TokenInfo>;
    vec![
        TokenColumn::new("ID", [9, 10, 14], |token, _| token.id.to_string().into()).sorted(Sort::Name),
        TokenColumn::new("USER", [12, 24, 40], |token, _| token.username.clone().into()),
        TokenColumn::new("SCOPE", [10; 3], |token, _| token.scope.map_or("their role", Scope::word).into()),
        TokenColumn::new("CREATED", [12, 12, 17], |token, cell| {
            moment(token.created_at, cell.state.overview()).into()
        })
        .sorted(Sort::Date),
        TokenColumn::new("STATE", [7; 3], |token, _| token_state(token).into()),
    ]
}

pub fn audit() -> Vec<Column<AuditEntry>> {
    vec![
        Column::new("WHEN", [12, 12, 17], |entry: &AuditEntry, cell| {
            plain(moment(entry.at, cell.state.overview())).into()
        })
        .sorted(Sort::Date),
        Column::new("BY", [6, 8, 10], |entry, _| plain(entry.actor.clone()).into()),
        Column::new("ACTION", [12, 16, 19], |entry, _| accent(entry.action.clone()).into()),
        Column::new("SUBJECT", [10, 10, 20], |entry: &AuditEntry, _| plain(entry.subject.clone()).into())
            .sorted(Sort::Name),
        Column::new("DETAIL", [8, 30, 200], |entry, _| plain(entry.detail.clone()).into()),
    ]
}
