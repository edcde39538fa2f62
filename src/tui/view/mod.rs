//! Draws the state. Each panel has a file.

mod credits;
mod detail;
mod dialog;
mod empty;
mod footer;
mod header;
mod layout;
mod list;
mod quote;
mod summary;
pub mod words;

use ratatui::buffer::Buffer;
use ratatui::layout::Position;

pub use detail::overflow as detail_overflow;
pub use dialog::overflow as dialog_overflow;
pub use layout::Layout;

use super::paint::Canvas;
use super::state::State;

/// Gives the place of the text cursor, if anything is being typed.
pub fn view(state: &State, buffer: &mut Buffer) -> Option<Position> {
    let (canvas, layout) = (&mut Canvas::new(buffer), Layout::new(state));
    header::draw(canvas, layout.header, state);
    summary::draw(canvas, layout.summary, state);
    canvas.lines(layout.warning, &header::warning(state));
    credits::draw(canvas, layout.chart, state);
    list::draw(canvas, layout.list, layout.detail.is_empty(), state);
    detail::draw(canvas, layout.detail, state);
    footer::draw(canvas, layout.footer, state);
    dialog::draw(canvas, layout.body, state);
    canvas.caret
}
