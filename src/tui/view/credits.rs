//! The Credits tab's top panel: the pool, whether it will last, and spend by day.

use ratatui::layout::{Margin, Rect};
use ratatui::text::{Line, Span};

use super::days;
use super::widgets::{draw_readout, page_pane};
use crate::domain::credits::Pool;
use crate::domain::freshness::Area;
use crate::domain::text::count;
use crate::domain::time::DAY;
use crate::service::board::Overview;
use crate::tui::format::{self, cost, date};
use crate::tui::paint::chart::gauge;
use crate::tui::paint::text::{dotted, wrap};
use crate::tui::paint::{Canvas, bold, critical, good, muted, plain, split_top, warning};
use crate::tui::spend;
use crate::tui::state::State;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    if area.is_empty() {
        return;
    }
    let overview = state.overview();
    let mut inside = page_pane(canvas, area, state).inner(Margin::new(1, 0));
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
    if overview.days.iter().any(|total| total.cost.is_positive()) {
        draw_days(canvas, area, inside, state);
    }
}

fn draw_days(canvas: &mut Canvas<'_>, pane: Rect, area: Rect, state: &State) {
    let overview = state.overview();
    let day = spend::pool_day(state);
    let (dollars, credits) = days::spent_on(day, overview);
    let mut phrases = vec![plain(format::day(day, "%a %b %-d"))];
    if overview.pool().is_some() {
        days::draw_credits(canvas, area, days::pool_bar(state), overview);
        phrases.extend([bold(format!("{} credits", credits.grouped(0))), plain(cost(dollars))]);
    } else {
        days::draw_dollars(canvas, area, Some(days::pool_bar(state)), overview);
        phrases.push(bold(cost(dollars)));
    }
    draw_readout(canvas, pane, phrases, state);
}

fn balance(pool: &Pool, width: usize) -> Line<'static> {
    let figures = [
        plain(format!(" {}% used · ", pool.share_used().whole_percent())),
        bold((pool.included - pool.used).grouped(0)),
        plain(format!(" of {} credits left", pool.included.grouped(0))),
    ];
    let columns = width.saturating_sub(figures.iter().map(Span::width).sum());
    gauge(pool.share_used(), columns).into_iter().chain(figures).collect()
}

fn outlook(pool: &Pool, overview: &Overview) -> Line<'static> {
    let term_end = overview.term.as_ref().and_then(|term| term.period_end);
    let term = term_end.map(|end| format!("term ends {}", date(end, overview))).unwrap_or_default();
    let burn = overview.forecast.map(|forecast| format!("{} credits a day", forecast.per_day.grouped(0)));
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
