//! Turns one frame into the next in few bytes. It does no I/O.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect, Size};

use super::cursor::{Cursor, Step};
use super::glyph::{Glyph, read_row};
use super::style::CellStyle;

const HIDE_CURSOR: &str = "\x1b[?25l";
const SHOW_CURSOR: &str = "\x1b[?25h";
const CLEAR: &str = "\x1b[m\x1b[H\x1b[J";
const ERASE_TO_END: &str = "\x1b[K";

#[derive(Default)]
pub struct Painter {
    shown: Buffer,
    next: Buffer,
    /// Whether the screen is known to hold `shown`.
    is_valid: bool,
    is_cursor_shown: bool,
    output: Output,
}

impl Painter {
    pub fn invalidate(&mut self) {
        self.is_valid = false;
    }

    /// The bytes that make the screen show what `view` draws.
    pub fn paint(&mut self, size: Size, view: impl FnOnce(&mut Buffer) -> Option<Position>) -> &str {
        let area = Rect::from((Position::ORIGIN, size));
        self.next.resize(area);
        self.next.reset();
        let caret = view(&mut self.next).filter(|&caret| area.contains(caret));
        self.output.out.clear();
        if area.is_empty() {
            self.invalidate();
            return "";
        }
        if !self.is_valid || self.shown.area != area {
            self.clear(area);
        }
        if caret.is_none() && self.is_cursor_shown {
            self.output.out.push_str(HIDE_CURSOR);
        }
        self.paint_rows(area.width.into());
        if let Some(caret) = caret {
            self.output.cursor.move_to(caret.x.into(), caret.y.into(), &mut self.output.out);
            if !self.is_cursor_shown {
                self.output.out.push_str(SHOW_CURSOR);
            }
        }
        self.is_cursor_shown = caret.is_some();
        std::mem::swap(&mut self.shown, &mut self.next);
        &self.output.out
    }

    fn clear(&mut self, area: Rect) {
        self.shown.resize(area);
        self.shown.reset();
        self.output.out.extend([HIDE_CURSOR, CLEAR]);
        self.output.style = CellStyle::default();
        self.output.cursor = Cursor::at(0, 0);
        self.is_valid = true;
        self.is_cursor_shown = false;
    }

    fn paint_rows(&mut self, width: usize) {
        let mut old = Vec::with_capacity(width);
        let mut new = Vec::with_capacity(width);
        let rows = self.shown.content.chunks(width).zip(self.next.content.chunks(width));
        for (row, (before, after)) in rows.enumerate().filter(|(_, (before, after))| before != after) {
            read_row(before, &mut old);
            read_row(after, &mut new);
            self.output.paint_row(row, &old, &new);
        }
    }
}

/// The bytes of a frame, and the state they leave the terminal in. The next frame starts from it.
#[derive(Default)]
struct Output {
    out: String,
    style: CellStyle,
    cursor: Cursor,
}

impl Output {
    fn paint_row(&mut self, row: usize, old: &[Glyph], new: &[Glyph]) {
        // Columns before this may have been drawn over by a glyph that came out too wide.
        let mut spill = 0;
        let mut column = 0;
        while let Some(glyph) = new.get(column) {
            let is_stale = |column: usize| column < spill || old.get(column) != new.get(column);
            if glyph.width == 0 || !is_stale(column) {
                column += 1;
                continue;
            }
            self.move_cursor(column, row, new);
            if let Some(erased) = self.erase(column, new, is_stale) {
                column += erased;
                continue;
            }
            self.switch_style(&new[column..]);
            if old[column + 1..column + glyph.width]
                .iter()
                .any(|covered| covered.width > 0 && *covered != Glyph::blank())
            {
                // A glyph that comes out too narrow would leave the old text beside it.
                Step::Sequence(glyph.width, 'X').write(&mut self.out);
            }
            self.out.push_str(glyph.text);
            spill = spill.max(column + glyph.reach());
            column += glyph.width;
            self.cursor = if glyph.is_plain() {
                Cursor { column: (column < new.len()).then_some(column), row: Some(row) }
            } else {
                Cursor::default()
            };
        }
    }

    /// Moves the cursor, or prints again what lies on the way if that is shorter.
    fn move_cursor(&mut self, column: usize, row: usize, glyphs: &[Glyph]) {
        let from = self.cursor.column.filter(|_| self.cursor.row == Some(row));
        if let Some(gap) = from.and_then(|from| glyphs.get(from..column)) {
            let bytes: usize = gap.iter().map(|glyph| glyph.text.len()).sum();
            let can_reprint = || gap.iter().all(|glyph| glyph.is_plain() && glyph.suits(self.style));
            if gap.is_empty() || bytes < self.cursor.bytes_to(column, row) && can_reprint() {
                self.out.extend(gap.iter().map(|glyph| glyph.text));
                self.cursor = Cursor::at(column, row);
                return;
            }
        }
        self.cursor.move_to(column, row, &mut self.out);
    }

    /// Erases the blanks at the cursor if that beats printing them, and says how many.
    /// Coloured ones are always printed, as not every terminal erases in colour.
    fn erase(&mut self, column: usize, glyphs: &[Glyph], is_stale: impl Fn(usize) -> bool) -> Option<usize> {
        let blanks = glyphs[column..].iter().take_while(|&&glyph| glyph == Glyph::blank()).count();
        let count = (column..column + blanks).rposition(&is_stale)? + 1;
        let (step, bytes) = if column + blanks == glyphs.len() {
            (None, ERASE_TO_END.len())
        } else {
            let step = Step::Sequence(count, 'X');
            // Erasing does not move the cursor, so text right after it costs a move as long.
            (Some(step), step.bytes() * if is_stale(column + count) { 2 } else { 1 })
        };
        if count <= bytes {
            return None;
        }
        self.switch_style(&glyphs[column..]);
        match step {
            Some(step) => step.write(&mut self.out),
            None => self.out.push_str(ERASE_TO_END),
        }
        Some(count)
    }

    /// Switches to a style that suits the first glyph. For a space, the next word's may save a change.
    fn switch_style(&mut self, glyphs: &[Glyph]) {
        let Some(first) = glyphs.first().filter(|first| !first.suits(self.style)) else { return };
        let word = glyphs.iter().find(|glyph| glyph.text != " ").filter(|word| first.suits(word.style));
        self.style.change_to(word.unwrap_or(first).style, &mut self.out);
    }
}
