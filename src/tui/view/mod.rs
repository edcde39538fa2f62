//! Draws the state. Each panel has a file.

mod bills;
mod budget;
mod credits;
mod days;
mod detail;
mod dialog;
mod empty;
mod footer;
mod header;
mod list;
mod phrases;
mod quote;
mod spend;
mod summary;
mod widgets;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::dialog::Dialog;
use super::layout::{Extra, Layout, warning_lines};
use super::paint::{Canvas, Spot};
use super::state::State;
use crate::service::board::Page;

pub use self::days::{day_at, pool_bar};

/// Gives the place of the text cursor, if anything is being typed.
pub fn view(state: &State, buffer: &mut Buffer) -> Option<Position> {
    let mut canvas = Canvas::new(buffer);
    draw(&mut canvas, state);
    canvas.caret
}

/// Draws the screen once more, out of sight, to find what lies under the pointer.
pub fn spot_at(state: &State, pointer: Position) -> Option<Spot> {
    let mut buffer = Buffer::empty(Rect::from((Position::ORIGIN, state.size)));
    let mut canvas = Canvas::new(&mut buffer);
    canvas.pointer = Some(pointer);
    draw(&mut canvas, state);
    canvas.pointed_at
}

fn draw(canvas: &mut Canvas<'_>, state: &State) {
    let layout = Layout::new(state);
    header::draw(canvas, layout.header, state);
    summary::draw(canvas, layout.summary, state);
    canvas.lines(layout.warning, &warning_lines(state));
    match state.page() {
        Page::Credits => credits::draw(canvas, layout.chart, state),
        Page::Spend => spend::draw(canvas, layout.chart, state),
        _ => {}
    }
    list::draw(canvas, layout.list, layout.detail.is_empty(), state);
    match layout.extra {
        Some((Extra::ComingBills, area)) => bills::draw(canvas, area, state.overview()),
        Some((Extra::BudgetMonth, area)) => budget::draw(canvas, area, state),
        Some((Extra::DailySpend, area)) => days::draw_pane(canvas, area, state),
        None => {}
    }
    detail::draw_term(canvas, layout.term, state);
    detail::draw(canvas, layout.detail, state);
    dialog::draw(canvas, layout.body, state);
    footer::draw(canvas, layout.footer, state);
}

/// Stops the detail or a dialog at its last line. Only the view knows how many lines its text wraps to.
pub fn limit_scrolling(state: &mut State) {
    if let Some(scroll @ 1..) = state.detail_scroll {
        state.detail_scroll = Some(scroll.min(detail::overflow(state)));
    }
    let overflow = dialog::overflow(state);
    match &mut state.dialog {
        Some(Dialog::Confirm(open)) => open.confirm.scroll = open.confirm.scroll.min(overflow),
        Some(Dialog::Text(text)) => text.scroll = text.scroll.min(overflow),
        _ => {}
    }
}
