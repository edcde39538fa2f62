//! The Spend page's top panel: where you are, spend over time, and the figures of the bar under the cursor.

use ratatui::layout::{Margin, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};

use super::widgets::{dollar_axis, draw_readout, hints, page_pane, spot_hint};
use crate::domain::UsageUsd;
use crate::domain::usage::spend::Dimension;
use crate::service::board::Overview;
use crate::service::board::usage::{Bar, Bucket, SpendSummary};
use crate::tui::format::{self, cost, percent};
use crate::tui::paint::text::{line_width, wrap};
use crate::tui::paint::{Canvas, Spot, TimeChart, bold, muted, plain, split_top, warning};
use crate::tui::spend;
use crate::tui::state::State;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    let mut inside = page_pane(canvas, area, state).inner(Margin::new(1, 0));
    if inside.is_empty() {
        return;
    }
    let top_rows = if inside.height > 12 { 2 } else { 1 };
    draw_trail(canvas, split_top(&mut inside, top_rows), state);
    let Some((summary, cursor)) = state.spend().zip(state.bar_index()) else { return };
    if summary.bars.iter().any(|bar| bar.cost.is_positive()) {
        // With the right margin too, a day's 24 bars are two columns thick on a screen of 80.
        draw_chart(canvas, Rect { width: inside.width + 1, ..inside }, summary, cursor, state.overview());
        describe_bar(canvas, area, summary, summary.bars[cursor], state);
    } else if summary.uncharted.is_positive() {
        let text =
            format!("All {} of it is in vendors' daily totals, which have no hour.", cost(summary.uncharted));
        let area = inside.inner(Margin::new(0, inside.height / 3));
        canvas.lines(area, &wrap(muted(text).into(), area.width.into(), 0));
    }
    if state.is_fetching() {
        canvas.dim(inside);
    }
}

/// The trail shows what is asked for, so it answers a key before the rows do.
fn draw_trail(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    let mut steps = trail_steps(state);
    let mut trail = join_steps(&steps);
    // The dates and the latest steps matter most.
    while line_width(&trail) > area.width.into() && steps.len() > 2 {
        steps.remove(1);
        trail = join_steps(&[&steps[..1], &[muted("…")], &steps[1..]].concat());
    }
    if !state.is_fetching() && state.spend().is_some_and(|summary| summary.is_earlier_month) {
        trail.push_span(warning("  the latest month with spend"));
    }
    let earlier = state.key("earlier");
    let later = state.key("later");
    let mut keys = hints([(earlier.as_str(), "earlier"), (later.as_str(), "later")]);
    if line_width(&trail) + line_width(&keys) + 2 > area.width.into() {
        keys = Line::default();
    }
    canvas.left_and_right(area, &trail, keys);
    spot_hint(canvas, area, "earlier", "earlier", state);
    spot_hint(canvas, area, "later", "later", state);
}

fn trail_steps(state: &State) -> Vec<Span<'static>> {
    let scope = &state.spend_view.scope;
    let overview = state.overview();
    let mut steps = vec![plain(match scope.hour {
        Some(hour) => format::bucket(Bucket::Hour(hour), overview),
        None => format::dates(spend::dates(state), overview),
    })];
    if scope.is_unmatched_only {
        steps.push(warning("unmatched names"));
    }
    for (dimension, value) in &scope.filters {
        steps.push(format::value_of(*dimension, value.as_deref()));
    }
    steps
}

fn join_steps(steps: &[Span<'static>]) -> Line<'static> {
    let mut line = Line::default();
    for step in steps {
        if !line.spans.is_empty() {
            line.push_span(muted(" › "));
        }
        line.push_span(step.clone().not_dim().bold());
    }
    line
}

fn draw_chart(
    canvas: &mut Canvas<'_>,
    area: Rect,
    summary: &SpendSummary,
    cursor: usize,
    overview: &Overview,
) {
    let values: Vec<_> = summary.bars.iter().map(|bar| bar.cost.scaled()).collect();
    let labels: Vec<_> = summary.bars.iter().map(|bar| axis_label(bar.bucket, summary, overview)).collect();
    let strides: &[usize] = match summary.dates.unit() {
        Dimension::Day => &[1, 2, 7, 14],
        _ => &[1, 2, 3, 4, 6, 12, 24],
    };
    let axis = dollar_axis(&values, &labels);
    TimeChart { strides, cursor: Some(cursor), spot: Some(Spot::Bar), ..axis }.draw(canvas, area);
}

fn axis_label(bucket: Bucket, summary: &SpendSummary, overview: &Overview) -> String {
    match bucket {
        Bucket::Hour(hour) => overview.zone().format(hour.start(), "%H:%M"),
        Bucket::Day(day) if summary.dates.days() <= 7 => format::day(day, "%a %-d"),
        Bucket::Day(day) => format::day(day, "%b %-d"),
        Bucket::Month(month) if summary.bars.len() <= 12 => format::day(month.first_day(), "%b"),
        Bucket::Month(month) => format::day(month.first_day(), "%b %Y"),
    }
}

/// Sets the figures of the bar under the cursor into the pane's bottom edge.
fn describe_bar(canvas: &mut Canvas<'_>, pane: Rect, summary: &SpendSummary, bar: Bar, state: &State) {
    let charted: UsageUsd = summary.bars.iter().map(|bar| bar.cost).sum();
    let mut phrases = vec![
        plain(format::bucket(bar.bucket, state.overview())),
        bold(cost(bar.cost)),
        plain(percent(bar.cost, charted + summary.uncharted)),
    ];
    if summary.uncharted.is_positive() {
        phrases.push(muted(format!("{} has no hour", cost(summary.uncharted))));
    }
    draw_readout(canvas, pane, phrases, state);
}
