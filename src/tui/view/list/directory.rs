//! The columns of users, teams and the audit trail.

use super::people::{last_used, name, plan, spend, team, user};
use super::table::{Cell, Column};
use crate::domain::directory::{AuditEntry, Team};
use crate::service::board::{Item, Row, Tally};
use crate::tui::format::{moment, number, spaced};
use crate::tui::paint::{accent, plain};
use crate::tui::state::State;

pub fn users(state: &State) -> Vec<Column<Row>> {
    let role = Column::new("ROLE", [0, 12, 12], |row: &Row, _| spaced(row.terms.role.word()).into());
    vec![user(state), name(), team(), plan(state), spend(), last_used(), role]
}

fn tally(team: &Team, cell: &Cell<'_>) -> Tally {
    cell.state.totals().map(|totals| totals.team(&team.id)).unwrap_or_default()
}

pub fn teams() -> Vec<Column<Team>> {
    vec![
        Column::new("TEAM", [12, 20, 30], |team: &Team, _| plain(team.name.clone()).into()),
        Column::new("USERS", [7; 3], |team, cell| plain(number(tally(team, cell).users)).into())
            .right_aligned(),
        Column::new("SEATS", [7; 3], |team, cell| plain(number(tally(team, cell).assigned)).into())
            .right_aligned(),
        Column::new("WEEK", [0, 10, 10], |team, cell| plain(tally(team, cell).week.dollars()).into())
            .right_aligned(),
        Column::new("30 DAYS", [11; 3], |team, cell| plain(tally(team, cell).spend.dollars()).into())
            .right_aligned(),
        Column::new("DESCRIPTION", [0, 16, 80], |team: &Team, _| {
            plain(team.description.clone().unwrap_or_default()).into()
        }),
    ]
}

pub fn entry(item: &Item) -> Option<&AuditEntry> {
    if let Item::Audit(entry) = item { Some(entry) } else { None }
}

pub fn audit() -> Vec<Column<AuditEntry>> {
    vec![
        Column::new("WHEN", [12, 12, 17], |entry: &AuditEntry, cell| {
            plain(moment(entry.at, cell.state.overview())).into()
        }),
        Column::new("BY", [6, 8, 14], |entry, _| plain(entry.actor.clone()).into()),
        Column::new("ACTION", [12, 16, 22], |entry, _| accent(entry.action.clone()).into()),
        Column::new("SUBJECT", [10, 14, 28], |entry, _| plain(entry.subject.clone()).into()),
        Column::new("DETAIL", [8, 30, 200], |entry, _| plain(entry.detail.clone()).into()),
    ]
}
