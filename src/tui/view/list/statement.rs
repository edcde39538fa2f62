//! The columns of the monthly statement.

use ratatui::text::Line;

use super::table::{Cell, Column};
use crate::domain::Share;
use crate::service::board::Sort;
use crate::service::board::usage::StatementLine;
use crate::tui::format::value_of;
use crate::tui::paint::chart::slim_bar;
use crate::tui::paint::{bold, muted};
use crate::tui::state::State;
use crate::wire::usage::statement::{SPARE_SEATS, StatementBy};

pub fn statement(state: &State) -> Vec<Column<StatementLine>> {
    type StatementColumn = Column<StatementLine>;
    let title = match state.statement().map(|statement| statement.by) {
        Some(StatementBy::User) => "USER",
        _ => "TEAM",
    };
    vec![
        StatementColumn::new(title, [13, 18, 32], name).sorted(Sort::Name),
        StatementColumn::new("SEAT FEES", [11, 12, 14], |line, _| {
            line.row.amounts.seat_fees.dollars().into()
        })
        .right_aligned(),
        StatementColumn::new("USAGE", [11, 12, 14], |line, _| line.row.amounts.usage.dollars().into())
            .right_aligned(),
        StatementColumn::new("TOTAL", [11, 12, 14], |line, _| bold(line.row.amounts.total.dollars()).into())
            .right_aligned()
            .sorted(Sort::Amount),
        StatementColumn::new("SHARE", [6, 12, 50], share),
    ]
}

fn name(line: &StatementLine, _: &Cell<'_>) -> Line<'static> {
    if line.row.spare { muted(SPARE_SEATS).into() } else { value_of(line.dimension, line.row.name()).into() }
}

fn share(line: &StatementLine, cell: &Cell<'_>) -> Line<'static> {
    let Some(statement) = cell.state.statement() else { return Line::default() };
    let share = Share::of(line.row.amounts.total, statement.total.total);
    let percent = format!("{:>3}% ", share.whole_percent());
    let bar = slim_bar(share, cell.width.saturating_sub(percent.len()));
    vec![percent.into(), bar].into()
}
