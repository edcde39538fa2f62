//! The chart of a team's month: its spend so far, day by day, and where that is heading.

use ratatui::layout::{Margin, Rect};

use super::widgets::dollar_axis;
use crate::domain::{Day, UsageUsd};
use crate::service::board::{BudgetLine, Item};
use crate::tui::format;
use crate::tui::paint::text::dotted;
use crate::tui::paint::{Canvas, TimeChart, bold, muted, plain};
use crate::tui::state::State;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    let Some(line) = state.selected().and_then(Item::budget) else { return };
    let budget = &line.budget;
    let limit = budget.monthly_budget.map(|limit| format!("╌ budget {}", budget.shown(limit)));
    let title = dotted([
        bold(budget.name.clone()),
        plain(format!("{} so far", budget.shown(budget.used))),
        muted(format!("forecast {}", budget.shown(budget.forecast))),
        plain(limit.unwrap_or_default()),
    ]);
    let inside = canvas.pane(area, title).inner(Margin::new(1, 0));

    let days: Vec<Day> = line.month.days().collect();
    let days_to_come = usize::try_from(line.days_left - 1).unwrap_or_default().min(days.len() - 1);
    let today = days.len() - days_to_come - 1;
    let label = |(index, &day)| if index == today { "today".to_owned() } else { format::day(day, "%b %-d") };
    let labels: Vec<_> = days.iter().enumerate().map(label).collect();
    let values = running_totals(line, today + 1, days_to_come);
    let chart = TimeChart {
        strides: &[1, 2, 7, 14],
        anchor: today,
        forecast: days_to_come,
        limit: budget.monthly_budget.map(UsageUsd::scaled),
        ..dollar_axis(&values, &labels)
    };
    chart.draw(canvas, inside);
}

/// The total at the end of each day so far, and then an even climb to the forecast.
fn running_totals(line: &BudgetLine, days_so_far: usize, days_to_come: usize) -> Vec<i128> {
    let budget = &line.budget;
    let mut totals = Vec::new();
    let mut total = 0;
    for day in 0..days_so_far {
        total += budget.daily_costs.get(day).copied().unwrap_or_default().scaled();
        totals.push(total);
    }
    let to_come = budget.forecast.scaled() - total;
    for day in 1..=days_to_come {
        totals.push(total + to_come * day as i128 / days_to_come as i128);
    }
    totals
}
