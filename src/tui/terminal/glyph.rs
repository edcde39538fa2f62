//! A row of cells as it will look, so that two which look alike compare equal.

use ratatui::buffer::{Cell, CellWidth};

use super::style::CellStyle;
use crate::domain::text::is_unsafe;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Glyph<'a> {
    /// Empty in a column that a wide glyph covers.
    pub text: &'a str,
    pub style: CellStyle,
    pub width: usize,
}

impl<'a> Glyph<'a> {
    pub fn blank() -> Self {
        Self::new(" ", CellStyle::default(), 1)
    }

    fn new(text: &'a str, style: CellStyle, width: usize) -> Self {
        Self { text, style: if text == " " { style.for_spaces() } else { style }, width }
    }

    /// Whether it looks right when printed with `style`.
    pub fn suits(&self, style: CellStyle) -> bool {
        self.style == if self.text == " " { style.for_spaces() } else { style }
    }

    /// Whether every terminal gives it one column: Latin, Greek, Cyrillic, punctuation, arrows,
    /// boxes, blocks, shapes, Braille and the replacement character.
    pub fn is_plain(&self) -> bool {
        let mut chars = self.text.chars();
        let is_known = matches!(
            chars.next(),
            Some(
                ' '..='\u{52f}'
                | '\u{1e00}'..='\u{22ff}'
                | '\u{2500}'..='\u{25fc}'
                | '\u{2800}'..='\u{28ff}'
                | '\u{fffd}',
            )
        );
        self.width == 1 && is_known && chars.next().is_none()
    }

    /// The most columns that any terminal gives it, as one does that draws each character apart.
    pub fn reach(&self) -> usize {
        if self.is_plain() { 1 } else { self.width.max(2 * self.text.chars().count()) }
    }
}

/// Fills `glyphs` with one glyph for each cell.
pub fn read_row<'a>(cells: &'a [Cell], glyphs: &mut Vec<Glyph<'a>>) {
    glyphs.clear();
    while let Some((cell, rest)) = cells[glyphs.len()..].split_first() {
        let style = CellStyle { fg: cell.fg, bg: cell.bg, modifier: cell.modifier };
        let text = if cell.symbol().contains(is_unsafe) { "\u{fffd}" } else { cell.symbol() };
        let width = usize::from(text.cell_width());
        // The screen's edge, or a dialog's border, can take the second half of a wide glyph.
        let covered = width.checked_sub(1).and_then(|more| rest.get(..more));
        if covered.is_some_and(|cells| cells.iter().all(|cell| matches!(cell.symbol(), " " | ""))) {
            glyphs.push(Glyph::new(text, style, width));
            glyphs.extend(std::iter::repeat_n(Glyph::new("", style, 0), width - 1));
        } else {
            glyphs.push(Glyph::new(" ", style, 1));
        }
    }
}
