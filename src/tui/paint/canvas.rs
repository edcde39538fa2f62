//! All text reaches the frame through here, made safe and clipped to its place.

use ratatui::buffer::Buffer;
use ratatui::layout::{Alignment, Margin, Position, Rect};
use ratatui::style::Style;
use ratatui::text::Line;

use super::text::{is_simple, line_width};
use super::theme::{SELECTED, accent, muted, plain};
use crate::domain::text::printable;
use ratatui::style::Color;
use ratatui::style::Modifier;
use ratatui::widgets::{
    Block, BorderType, Clear, Scrollbar, ScrollbarOrientation, ScrollbarState, StatefulWidget, Widget,
};

/// Something on screen that can be clicked. A number is its place among its kind.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Spot {
    Command(String),
    Row(usize),
    Sort(usize),
    Bar(usize),
    /// A bar of the last 30 days, on a page that is not about it.
    Day(usize),
    Grouping(usize),
    Stop(usize),
    Choice(usize),
}

pub struct Canvas<'a> {
    buffer: &'a mut Buffer,
    /// Where the text cursor goes, if anything is being typed.
    pub caret: Option<Position>,
    /// Set only when a frame is drawn to find out what was clicked.
    pub pointer: Option<Position>,
    pub pointed_at: Option<Spot>,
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
        Self { buffer, caret: None, pointer: None, pointed_at: None }
    }

    /// Says what an area stands for. What is drawn later covers it.
    pub fn spot(&mut self, area: Rect, spot: Spot) {
        if self.pointer.is_some_and(|pointer| area.contains(pointer)) {
            self.pointed_at = Some(spot);
        }
    }

    /// The same, for words that have been drawn somewhere on the area's first row.
    pub fn spot_on_text(&mut self, area: Rect, text: &str, spot: Spot) {
        let row = Rect { height: area.height.min(1), ..area }.intersection(self.buffer.area);
        let Some(pointer) = self.pointer.filter(|&pointer| row.contains(pointer)) else { return };
        let symbols: Vec<_> = row.positions().map(|position| self.buffer[position].symbol()).collect();
        let offset: usize = symbols[..usize::from(pointer.x - row.x)].iter().map(|symbol| symbol.len()).sum();
        if symbols
            .concat()
            .match_indices(text)
            .any(|(start, _)| (start..start + text.len()).contains(&offset))
        {
            self.pointed_at = Some(spot);
        }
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

    pub fn highlight(&mut self, row: Rect) {
        self.buffer.set_style(row, Style::new().bg(SELECTED));
    }

    /// Fades what has been drawn, to show that it is out of date or out of reach.
    pub fn dim(&mut self, area: Rect) {
        let faded = Style::new().fg(Color::Reset).bg(Color::Reset).add_modifier(Modifier::DIM);
        self.buffer.set_style(area, faded.remove_modifier(Modifier::BOLD | Modifier::REVERSED));
    }

    pub fn clear(&mut self, area: Rect) {
        self.widget(Clear, area);
    }

    /// Clears an area, and the rest of every phrase that it cuts through.
    pub fn clear_whole_phrases(&mut self, area: Rect) {
        let area = area.intersection(self.buffer.area);
        for row in area.rows().filter(|row| !row.is_empty()) {
            let is_in_phrase = |x: &u16| self.is_in_phrase(Position::new(*x, row.y));
            let left = (0..=row.x).rev().take_while(is_in_phrase).last().unwrap_or(row.x);
            let last = row.right() - 1;
            let right = (last..self.buffer.area.right()).take_while(is_in_phrase).last().unwrap_or(last);
            self.clear(Rect { x: left, width: right + 1 - left, ..row });
        }
    }

    /// One space joins two words, where two spaces part two columns.
    fn is_in_phrase(&self, at: Position) -> bool {
        let has_word_at = |x: Option<u16>| {
            x.is_some_and(|x| x < self.buffer.area.right() && self.is_in_word(Position { x, ..at }))
        };
        self.is_in_word(at) || (has_word_at(at.x.checked_sub(1)) && has_word_at(at.x.checked_add(1)))
    }

    fn is_in_word(&self, at: Position) -> bool {
        let is_covered = at.x > 0 && super::text::width(self.buffer[(at.x - 1, at.y)].symbol()) > 1;
        let is_gap_or_line = |character| matches!(character, ' ' | '─'..='╿');
        is_covered || !self.buffer[at].symbol().starts_with(is_gap_or_line)
    }

    /// Shows on a frame's right edge which of its rows are in sight, unless they all are.
    pub fn scrollbar(&mut self, frame: Rect, first: usize, in_sight: usize, all: usize) {
        let edge = frame.intersection(self.buffer.area).inner(Margin::new(0, 1));
        if all <= in_sight || edge.is_empty() {
            return;
        }
        let mut place =
            ScrollbarState::new(all - in_sight + 1).position(first).viewport_content_length(in_sight);
        let scrollbar = Scrollbar::new(ScrollbarOrientation::VerticalRight)
            .begin_symbol(None)
            .end_symbol(None)
            .track_symbol(None)
            .thumb_symbol("┃")
            .thumb_style(accent("").style.remove_modifier(Modifier::DIM));
        scrollbar.render(edge, self.buffer, &mut place);
    }

    /// Draws a border with a title, and gives the area inside it.
    pub fn frame(&mut self, area: Rect, title: Line<'_>, style: Style) -> Rect {
        let area = area.intersection(self.buffer.area);
        if area.width < 2 || area.height < 2 {
            return Rect::ZERO;
        }
        self.widget(Block::bordered().border_type(BorderType::Rounded).border_style(style), area);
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
