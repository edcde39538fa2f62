//! The columns of the top spenders.

use ratatui::text::Line;

use super::people::{plan, spend, team, trend, user};
use super::table::{Cell, Column};
use crate::domain::Share;
use crate::service::board::{Item, Row, Sort};
use crate::tui::paint::chart::slim_bar;
use crate::tui::state::State;

pub fn spenders(state: &State) -> Vec<Column<Row>> {
    vec![
        user(state),
        team(),
        plan(state),
        Column::new("7 DAYS", [0, 8, 8], |row: &Row, _| row.last_7_days().dollars().into())
            .right_aligned()
            .sorted(Sort::Last7Days),
        spend(),
        Column::new("", [6, 12, 60], spend_bar),
        trend(),
    ]
}

/// In order of spend the largest is at one end of the list, so no other row is looked at.
fn spend_bar(row: &Row, cell: &Cell<'_>) -> Line<'static> {
    let items = cell.state.items();
    let spend_of = |item: Option<&Item>| item.and_then(Item::row).map(Row::spend).unwrap_or_default();
    let largest = spend_of(items.get(0)).max(spend_of(items.last()));
    slim_bar(Share::of(row.spend(), largest), cell.width).into()
}
