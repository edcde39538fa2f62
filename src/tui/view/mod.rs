//! Draws the state. Each panel has a file.

mod credits;
mod detail;
mod dialog;
mod empty;
mod footer;
mod header;
mod list;
mod quote;
mod spend;
mod summary;
mod widgets;

use ratatui::buffer::Buffer;
use ratatui::layout::Position;

use super::dialog::Dialog;
use super::layout::{Layout, warning_lines};
use super::paint::Canvas;
use super::state::State;
use crate::service::board::Page;

/// Gives the place of the text cursor, if anything is being typed.
pub fn view(state: &State, buffer: &mut Buffer) -> Option<Position> {
    let canvas = &mut Canvas::new(buffer);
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
    detail::draw(canvas, layout.detail, state);
    footer::draw(canvas, layout.footer, state);
    dialog::draw(canvas, layout.body, state);
    canvas.caret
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
