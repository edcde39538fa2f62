//! The chart of the last 30 days, in dollars or in credits.

use ratatui::layout::{Margin, Rect};

use super::widgets::{dollar_axis, hints_beside, spot_hint};
use crate::domain::limits::meter::RECENT_DAYS;
use crate::domain::{Credits, Day, UsageUsd};
use crate::service::board::Overview;
use crate::tui::format::{self, cost};
use crate::tui::paint::text::dotted;
use crate::tui::paint::{Canvas, Spot, TimeChart, bold, plain};
use crate::tui::spend;
use crate::tui::state::State;

const TODAY: usize = RECENT_DAYS - 1;

pub fn day_at(index: usize, overview: &Overview) -> Day {
    overview.today() + (index as i32 - TODAY as i32)
}

/// The place among the bars of the pool's cursor.
pub fn pool_bar(state: &State) -> usize {
    TODAY.saturating_sub((state.overview().today() - spend::pool_day(state)) as usize)
}

pub fn spent_on(day: Day, overview: &Overview) -> (UsageUsd, Credits) {
    let totals = || overview.days.iter().filter(|total| total.day == day);
    (totals().map(|total| total.cost).sum(), totals().map(|total| total.credits).sum())
}

pub fn draw_pane(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    let overview = state.overview();
    let total = format!("30 days {}", cost(overview.spent_in(RECENT_DAYS as i32)));
    let title = dotted([bold("Spend by day"), plain(total)]);
    let inside = canvas.pane(area, title.clone()).inner(Margin::new(1, 0));
    canvas.label(area, hints_beside(&title, [(state.key("spend").as_str(), "explore")], area));
    spot_hint(canvas, area, "spend", "explore", state);
    draw_dollars(canvas, inside, None, overview);
}

pub fn draw_dollars(canvas: &mut Canvas<'_>, area: Rect, cursor: Option<usize>, overview: &Overview) {
    let cost_at = |index| spent_on(day_at(index, overview), overview).0.scaled();
    let values: Vec<_> = (0..RECENT_DAYS).map(cost_at).collect();
    let labels = labels(values.len(), overview);
    let spot = if cursor.is_some() { Spot::Bar } else { Spot::Day };
    TimeChart { cursor, spot: Some(spot), ..chart(&values, &labels) }.draw(canvas, area);
}

/// Fainter bars follow today's, for the days that the pool is forecast to last.
pub fn draw_credits(canvas: &mut Canvas<'_>, area: Rect, cursor: usize, overview: &Overview) {
    const AXIS_COLUMNS: usize = 8;
    const LEAST_FORECAST: usize = 4;
    let credits_at = |index| spent_on(day_at(index, overview), overview).1.scaled();
    let mut values: Vec<_> = (0..RECENT_DAYS).map(credits_at).collect();
    let room = usize::from(area.width).saturating_sub(AXIS_COLUMNS);
    let columns_per_day = (room / (RECENT_DAYS + LEAST_FORECAST)).max(1);
    values.extend(forecast((room / columns_per_day).saturating_sub(RECENT_DAYS), overview));
    let labels = labels(values.len(), overview);
    let chart = TimeChart {
        cursor: Some(cursor),
        spot: Some(Spot::Bar),
        unit: "credits",
        forecast: values.len() - RECENT_DAYS,
        format_amount: credit_axis,
        least_step: Credits::whole(1).scaled(),
        ..chart(&values, &labels)
    };
    chart.draw(canvas, area);
}

fn chart<'a>(values: &'a [i128], labels: &'a [String]) -> TimeChart<'a> {
    TimeChart { strides: &[1, 2, 7, 14], anchor: TODAY, ..dollar_axis(values, labels) }
}

fn labels(count: usize, overview: &Overview) -> Vec<String> {
    let label = |index| match index {
        TODAY => "today".to_owned(),
        _ => format::day(day_at(index, overview), "%b %-d"),
    };
    (0..count).map(label).collect()
}

fn credit_axis(amount: i128, _step: i128) -> String {
    let credits = i64::try_from(amount / Credits::whole(1).scaled()).unwrap_or(i64::MAX);
    if credits < 10_000 { format::number(credits) } else { format::compact(credits) }
}

/// What each coming day would burn, until the pool is empty.
fn forecast(max_days: usize, overview: &Overview) -> Vec<i128> {
    let Some((pool, forecast)) = overview.pool().zip(overview.forecast) else { return Vec::new() };
    let per_day = forecast.per_day.scaled();
    let mut left = pool.remaining().scaled();
    let mut days = Vec::new();
    while days.len() < max_days && left > 0 && per_day > 0 {
        days.push(left.min(per_day));
        left -= per_day;
    }
    days
}
