//! All text reaches the frame through here, made safe and clipped to its place.

use ratatui::buffer::Buffer;
use ratatui::layout::{Alignment, Margin, Position, Rect};
use ratatui::style::Style;
use ratatui::text::Line;

use super::text::{is_simple, line_width};
use super::theme::{muted, plain};
use crate::domain::text::printable;
use ratatui::style::Modifier;
use ratatui::widgets::Widget;

pub struct Canvas<'a> {
    buffer: &'a mut Buffer,
    /// Where the text cursor goes, if anything is being typed.
    pub caret: Option<Position>,
}

/// Takes `rows` off the top of an area.
pub fn split_top(area: &mut Rect, rows: u16) -> Rect {
    let top = Rect { height: rows.min(area.height), ..*area };
    area.y = top.bottom();
    area.height -= top.height;
    top
}

impl<'a> Canvas<'a> {
    pub fn new(buffer: &'a mut Buffer) -> Self {
        Self { buffer, caret: None }
    }

    /// Draws on the area's first row. What does not fit ends in an ellipsis.
    pub fn line(&mut self, area: Rect, line: &Line<'_>) {
        let area = area.intersection(self.buffer.area);
        if area.is_empty() {
            return;
        }
        let spare = usize::from(area.width).checked_sub(line_width(line)).map(|spare| spare as u16);
        let end = area.right() - u16::from(spare.is_none());
        let mut x = match line.alignment {
            Some(Alignment::Right) => area.x + spare.unwrap_or(0),
            Some(Alignment::Center) => area.x + spare.unwrap_or(0) / 2,
            _ => area.x,
        };
        let mut style = line.style;
        for span in &line.spans {
            style = line.style.patch(span.style);
            let start = x;
            x = self.put(Position::new(x, area.y), end, &span.content, style);
            if spare.is_none() && usize::from(x - start) < super::text::width(&span.content) {
                break;
            }
        }
        if spare.is_none() {
            self.put(Position::new(x, area.y), x + 1, "…", style);
        }
    }

    fn put(&mut self, at: Position, end: u16, text: &str, style: Style) -> u16 {
        if !is_simple(text) {
            return self.buffer.set_stringn(at.x, at.y, printable(text), (end - at.x).into(), style).0;
        }
        let start = self.buffer.index_of(0, at.y);
        let cells = &mut self.buffer.content[start + usize::from(at.x)..start + usize::from(end)];
        let mut x = at.x;
        for (cell, character) in cells.iter_mut().zip(text.chars()) {
            cell.set_char(character).set_style(style);
            x += 1;
        }
        x
    }

    pub fn lines<'l>(&mut self, area: Rect, lines: impl IntoIterator<Item = &'l Line<'l>>) {
        for (row, line) in area.rows().zip(lines) {
            self.line(row, line);
        }
    }

    /// One row with text at each end. The left gives way first.
    pub fn left_and_right(&mut self, area: Rect, left: &Line<'_>, right: Line<'_>) {
        let taken = line_width(&right).min(area.width.into()) as u16;
        self.line(Rect { width: area.width.saturating_sub(taken + u16::from(taken > 0)), ..area }, left);
        self.line(area, &right.right_aligned());
    }

    /// Only for widgets that draw no text, since it would not be made safe.
    pub fn widget(&mut self, widget: impl Widget, area: Rect) {
        widget.render(area.intersection(self.buffer.area), self.buffer);
    }

    /// Fades what has been drawn, to show that it is out of date.
    pub fn dim(&mut self, area: Rect) {
        self.buffer.set_style(area, Style::new().add_modifier(Modifier::DIM).remove_modifier(Modifier::BOLD));
    }

    pub fn clear(&mut self, area: Rect) {
        for position in area.intersection(self.buffer.area).positions() {
            self.buffer[position].reset();
        }
    }

    /// Draws a border with a title, and gives the area inside it.
    pub fn frame(&mut self, area: Rect, title: Line<'_>, style: Style) -> Rect {
        let area = area.intersection(self.buffer.area);
        if area.width < 2 || area.height < 2 {
            return Rect::ZERO;
        }
        let rule = "─".repeat(usize::from(area.width) - 2);
        self.put(area.as_position(), area.right(), &format!("┌{rule}┐"), style);
        self.put(Position::new(area.x, area.bottom() - 1), area.right(), &format!("└{rule}┘"), style);
        for y in area.y + 1..area.bottom() - 1 {
            for x in [area.x, area.right() - 1] {
                self.buffer[(x, y)].set_char('│').set_style(style);
            }
        }
        self.label(area, title);
        area.inner(Margin::new(1, 1))
    }

    /// A frame that does not draw the eye.
    pub fn pane(&mut self, area: Rect, title: Line<'_>) -> Rect {
        self.frame(area, title, muted("").style)
    }

    /// Sets text into the top edge of a frame, or with its bottom row as the area, into that.
    pub fn label(&mut self, area: Rect, mut text: Line<'_>) {
        let wanted = line_width(&text);
        let room = area.width.saturating_sub(4);
        if wanted == 0 || room == 0 {
            return;
        }
        let width = wanted.min(room.into()) as u16 + 2;
        let is_right = text.alignment.take() == Some(Alignment::Right);
        let x = if is_right { area.right() - 1 - width } else { area.x + 1 };
        let place = Rect::new(x, area.y, width, area.height.min(1));
        self.clear(place);
        text.spans.insert(0, plain(" "));
        self.line(Rect { width: width - 1, ..place }, &text);
    }

    /// Sets text into the bottom edge of a frame.
    pub fn caption(&mut self, area: Rect, text: Line<'_>) {
        if area.height >= 2 {
            self.label(Rect { y: area.bottom() - 1, height: 1, ..area }, text);
        }
    }
}
