//! The Credits tab's top panel: the pool, whether it will last, and spend by day.

use ratatui::layout::{Margin, Rect};
use ratatui::text::{Line, Span};

use super::widgets::page_pane;
use crate::domain::credits::Pool;
use crate::domain::freshness::Area;
use crate::domain::limits::meter::RECENT_DAYS;
use crate::domain::text::count;
use crate::domain::time::DAY;
use crate::domain::{Credits, Share, UsageUsd};
use crate::service::board::Overview;
use crate::tui::format::date;
use crate::tui::paint::chart::{self, bar, tone};
use crate::tui::paint::text::{dotted, wrap};
use crate::tui::paint::{Canvas, accent, bold, critical, good, muted, plain, split_top, warning};
use crate::tui::state::State;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    if area.is_empty() {
        return;
    }
    let overview = state.overview();
    let unit = if overview.pool().is_some() { "credits" } else { "dollars" };
    let mut inside = page_pane(canvas, area, state).inner(Margin::new(1, 0));
    canvas.caption(area, muted(format!("{unit} spent by day")).into());
    let lines = if let Some(pool) = overview.pool() {
        vec![balance(&pool, inside.width.into()), outlook(&pool, overview)]
    } else if let Some(gap) = overview.freshness.gap(Area::Credits) {
        vec![gap.to_owned().into()]
    } else {
        let key = state.key("buy-credits");
        vec![format!("No credit pool: only seats' budgets limit usage. Press {key} to buy one.").into()]
    };
    let lines: Vec<_> = lines.into_iter().flat_map(|line| wrap(line, inside.width.into(), 0)).collect();
    let height = lines.len() as u16 + u16::from(inside.height > 10);
    canvas.lines(split_top(&mut inside, height), &lines);
    draw_days(canvas, inside, overview);
}

fn balance(pool: &Pool, width: usize) -> Line<'static> {
    let left = Share::of(pool.remaining(), pool.included);
    let figures = [
        bold(format!(" {}", (pool.included - pool.used).grouped(0))),
        plain(format!(" of {} left ({}%)", pool.included.grouped(0), left.whole_percent())),
    ];
    let columns = width.saturating_sub(figures.iter().map(Span::width).sum());
    bar(left, columns, tone(pool.share_used())).into_iter().chain(figures).collect()
}

fn outlook(pool: &Pool, overview: &Overview) -> Line<'static> {
    let term_end = overview.term.as_ref().and_then(|term| term.period_end);
    let term = term_end.map(|end| format!("term ends {}", date(end, overview))).unwrap_or_default();
    let burn = overview.forecast.map(|forecast| format!("Burning {} a day", forecast.per_day.grouped(0)));
    let verdict = if pool.remaining().is_zero() {
        critical("EMPTY: reservations are refused")
    } else if overview.forecast.is_none() {
        muted("Too little history for a forecast")
    } else if let Some(end) = overview.runs_out() {
        warning(format!("runs out {}, in {}", date(end, overview), count((end - overview.now) / DAY, "day")))
    } else {
        good("lasts the term")
    };
    dotted([plain(burn.unwrap_or_default()), verdict, plain(term)])
}

/// Draws a bar for each of the last days, and fainter ones for the days that the pool is forecast to last.
fn draw_days(canvas: &mut Canvas<'_>, mut area: Rect, overview: &Overview) {
    let spent = spent_by_day(overview);
    let peak = spent.iter().copied().max().unwrap_or(0);
    let peak_label = amount_label(peak, overview);
    let margin = peak_label.len() + 1;
    let room = usize::from(area.width).saturating_sub(margin);
    let pitch = columns_per_day(room, overview.pool().is_some() && overview.forecast.is_some());
    let past = &spent[RECENT_DAYS.saturating_sub(room / pitch)..];
    let ahead = forecast_by_day(overview, room / pitch - past.len());

    let rows = area.height.saturating_sub(1);
    for (row, place) in split_top(&mut area, rows).rows().enumerate() {
        let bars = |values| chart::columns(values, peak, (row, rows.into()), pitch);
        let forecast = bars(&ahead).replace(['▁', '▂', '▃'], " ").replace(|glyph| glyph != ' ', "░");
        let label = format!("{:>1$} ", if row == 0 { &peak_label } else { "" }, margin - 1);
        canvas.line(place, &Line::from(vec![muted(label), accent(bars(past)), muted(forecast)]));
    }

    let first_day = overview.today() + (1 - past.len() as i32);
    let first = date(overview.zone().midnight(first_day), overview);
    let span = (past.len() * pitch).saturating_sub(first.len() + usize::from(pitch > 1));
    let forecast = if ahead.is_empty() { "" } else { forecast_label(room - past.len() * pitch + 1) };
    canvas.line(area, &muted(format!("{:margin$}{first}{:>span$}{forecast}", "", "today")).into());
}

/// The recent days, oldest first: in credits if there is a pool, and otherwise in dollars.
fn spent_by_day(overview: &Overview) -> Vec<i128> {
    let today = overview.today();
    let has_pool = overview.pool().is_some();
    let mut spent = vec![0; RECENT_DAYS];
    for total in &overview.days {
        if let Some(sum) = spent.get_mut((today - total.day) as usize) {
            *sum += if has_pool { total.credits.scaled() } else { total.cost.scaled() };
        }
    }
    spent.reverse();
    spent
}

fn amount_label(scaled: i128, overview: &Overview) -> String {
    let scaled = i64::try_from(scaled).unwrap_or(i64::MAX);
    match overview.pool() {
        Some(_) => Credits::from_scaled(scaled).grouped(0),
        None => UsageUsd::from_scaled(scaled).dollars(),
    }
}

/// Narrower bars leave room for a forecast.
fn columns_per_day(room: usize, has_forecast: bool) -> usize {
    if !has_forecast {
        return (room / RECENT_DAYS).clamp(1, 4);
    }
    let widest = if room > 135 { 3 } else { 2 };
    (room / (RECENT_DAYS + 3)).clamp(1, widest)
}

/// What each coming day would burn, until the pool is empty.
fn forecast_by_day(overview: &Overview, max_days: usize) -> Vec<i128> {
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

fn forecast_label(room: usize) -> &'static str {
    let labels = ["  forecast →", "  forecast", " →"];
    labels.into_iter().find(|label| label.chars().count() <= room).unwrap_or("")
}
