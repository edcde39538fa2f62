//! The Credits tab's top panel: the pool, whether it will last, and spend by day.

use ratatui::layout::{Margin, Rect};
use ratatui::text::{Line, Span};

use super::words::date;
use crate::domain::credits::Pool;
use crate::domain::freshness::Area;
use crate::domain::limits::meter::RECENT_DAYS;
use crate::domain::text::count;
use crate::domain::time::DAY;
use crate::domain::{Credits, Share, UsageUsd};
use crate::service::board::Facts;
use crate::tui::paint::chart::{self, bar, tone};
use crate::tui::paint::text::{dotted, wrap};
use crate::tui::paint::{Canvas, accent, bold, critical, good, muted, plain, split_top, warning};
use crate::tui::state::State;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    if area.is_empty() {
        return;
    }
    let facts = state.facts();
    let unit = if facts.pool().is_some() { "credits" } else { "dollars" };
    let title = dotted([bold("Pool"), plain(format!("{unit} spent by day"))]);
    let mut inside = canvas.pane(area, title).inner(Margin::new(1, 0));
    let lines = match (facts.pool(), facts.freshness.gap(Area::Credits)) {
        (Some(pool), _) => vec![balance(&pool, inside.width.into()), outlook(&pool, facts)],
        (None, Some(why)) => vec![plain(why.to_owned()).into()],
        (None, None) => {
            vec![
                plain(format!(
                    "No credit pool: only seats' budgets limit usage. Press {} to buy one.",
                    state.key("buy-credits")
                ))
                .into(),
            ]
        }
    };
    let lines: Vec<_> = lines.into_iter().flat_map(|line| wrap(line, inside.width.into(), 0)).collect();
    let height = lines.len() as u16 + u16::from(inside.height > 10);
    canvas.lines(split_top(&mut inside, height), &lines);
    days(canvas, inside, facts);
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

fn outlook(pool: &Pool, facts: &Facts) -> Line<'static> {
    let term_end = facts.term.as_ref().and_then(|term| term.period_end);
    let term = term_end.map(|end| format!("term ends {}", date(end, facts))).unwrap_or_default();
    let burn = facts.forecast.map(|it| format!("Burning {} a day", it.per_day.grouped(0)));
    let verdict = match facts.forecast.map(|_| facts.runs_out()) {
        _ if pool.remaining().is_zero() => critical("EMPTY: reservations are refused"),
        None => muted("Too little history for a forecast"),
        Some(Some(at)) => {
            warning(format!("runs out {}, in {}", date(at, facts), count((at - facts.now) / DAY, "day")))
        }
        Some(None) => good("lasts the term"),
    };
    dotted([plain(burn.unwrap_or_default()), verdict, plain(term)])
}

/// A bar for each of the last days, and fainter ones for the days that the pool is forecast to last.
fn days(canvas: &mut Canvas<'_>, mut area: Rect, facts: &Facts) {
    let (today, pool) = (facts.zone().day(facts.now), facts.pool());
    let spent = |age: usize| {
        let totals = facts.days.iter().filter(move |total| today - total.day == age as i32);
        totals.map(|total| if pool.is_some() { total.credits.scaled() } else { total.cost.scaled() }).sum()
    };
    let past: Vec<i128> = (0..RECENT_DAYS).rev().map(spent).collect();
    let most = past.iter().copied().max().unwrap_or(0);
    let peak = i64::try_from(most).unwrap_or(i64::MAX);
    let peak = if pool.is_some() {
        Credits::from_scaled(peak).grouped(0)
    } else {
        UsageUsd::from_scaled(peak).dollars()
    };
    let margin = peak.len() + 1;
    let room = usize::from(area.width).saturating_sub(margin);
    let burn = pool.zip(facts.forecast).map(|(pool, it)| (pool.remaining().scaled(), it.per_day.scaled()));
    let pitch = (room / (RECENT_DAYS + burn.map_or(0, |_| 3))).clamp(1, 4);
    let pitch = if burn.is_some() { pitch.min(2 + usize::from(room > 135)) } else { pitch };
    let past = &past[RECENT_DAYS.saturating_sub(room / pitch)..];
    let lasting = |day: usize| burn.map(|(left, per_day)| (left - per_day * day as i128).clamp(0, per_day));
    let ahead: Vec<i128> =
        (0..room / pitch - past.len()).map_while(lasting).take_while(|&it| it > 0).collect();

    let rows = area.height.saturating_sub(1);
    for (row, place) in split_top(&mut area, rows).rows().enumerate() {
        let columns = |values| chart::columns(values, most, (row, rows.into()), pitch);
        let forecast = columns(&ahead).replace(['▁', '▂', '▃'], " ").replace(|c| c != ' ', "░");
        let label = format!("{:>1$} ", if row == 0 { &peak } else { "" }, margin - 1);
        canvas.line(place, &Line::from(vec![muted(label), accent(columns(past)), muted(forecast)]));
    }
    let first = date(facts.zone().midnight(today + (1 - past.len() as i32)), facts);
    let span = (past.len() * pitch).saturating_sub(first.len() + usize::from(pitch > 1));
    let forecast = ["  forecast →", "  forecast", " →"]
        .into_iter()
        .find(|it| !ahead.is_empty() && it.chars().count() <= room - past.len() * pitch + 1);
    canvas.line(
        area,
        &muted(format!("{:margin$}{first}{:>span$}{}", "", "today", forecast.unwrap_or(""))).into(),
    );
}
