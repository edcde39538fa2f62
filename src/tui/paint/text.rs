//! Measuring, joining and wrapping styled text.

use ratatui::buffer::CellWidth;
use ratatui::text::{Line, Span};
use unicode_segmentation::UnicodeSegmentation;

use super::theme::{muted, plain};
use crate::domain::text::printable;

/// Whether each character is a whole glyph one column wide, so that none need be looked up.
pub(super) fn is_simple(text: &str) -> bool {
    text.chars().all(|c| matches!(c, ' '..='~' | '·' | '…' | '\u{2500}'..='\u{25c7}' | '⠀'..='⣿'))
}

/// The columns that text takes once it has been made safe to show.
pub fn width(text: &str) -> usize {
    if is_simple(text) {
        return text.chars().count();
    }
    printable(text).graphemes(true).map(|glyph| usize::from(glyph.cell_width())).sum()
}

pub fn line_width(line: &Line<'_>) -> usize {
    line.spans.iter().map(|span| width(&span.content)).sum()
}

/// Text padded or cut to exactly `columns`.
pub fn fitted(text: &str, columns: usize) -> String {
    let mut fitted = printable(text).into_owned();
    if width(&fitted) > columns {
        fitted.truncate(prefix(&fitted, columns.saturating_sub(1)));
        if columns > 0 {
            fitted.push('…');
        }
    }
    let padding = " ".repeat(columns - width(&fitted).min(columns));
    fitted + &padding
}

/// The length in bytes of the longest start of `text` that fits.
fn prefix(text: &str, columns: usize) -> usize {
    let mut used = 0;
    for (offset, glyph) in text.grapheme_indices(true) {
        used += width(glyph);
        if used > columns {
            return offset;
        }
    }
    text.len()
}

/// Phrases with a dot between each.
pub fn dotted(parts: impl IntoIterator<Item = Span<'static>>) -> Line<'static> {
    let mut line = Line::default();
    for part in parts.into_iter().filter(|part| !part.content.is_empty()) {
        if !line.spans.is_empty() {
            line.push_span(muted(" · "));
        }
        line.push_span(part);
    }
    line
}

/// Breaks a line between words, and indents all but its first part.
pub fn wrap(line: Line<'static>, columns: usize, indent: usize) -> Vec<Line<'static>> {
    if line_width(&line) <= columns || columns == 0 {
        return vec![line];
    }
    let indent = indent.min(columns / 2);
    let mut lines = Vec::new();
    let mut current = Line::default();
    let mut used = 0;
    for span in &line.spans {
        for mut word in printable(&span.content).split_inclusive(' ') {
            while !word.is_empty() {
                let wanted = width(word.trim_end());
                let room = columns.saturating_sub(used);
                let is_too_long = wanted > columns - indent;
                let mut taken = if wanted <= room {
                    word.len()
                } else if is_too_long {
                    prefix(word, room)
                } else {
                    0
                };
                if taken == 0 && used <= indent && !lines.is_empty() {
                    // Even an empty line is too narrow for this glyph.
                    taken = word.len();
                }
                current.push_span(Span::styled(word[..taken].to_owned(), span.style));
                used += width(&word[..taken]);
                word = &word[taken..];
                if !word.is_empty() {
                    lines.push(std::mem::replace(&mut current, plain(" ".repeat(indent)).into()));
                    used = indent;
                }
            }
        }
    }
    lines.push(current);
    lines.iter_mut().for_each(trim_end);
    lines
}

fn trim_end(line: &mut Line<'_>) {
    while line.spans.last().is_some_and(|span| span.content.trim().is_empty()) {
        line.spans.pop();
    }
    if let Some(last) = line.spans.last_mut() {
        last.content = last.content.trim_end().to_owned().into();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wrapped(text: &'static str, columns: usize, indent: usize) -> Vec<String> {
        wrap(text.into(), columns, indent).iter().map(Line::to_string).collect()
    }

    #[test]
    fn wraps_between_words_and_inside_long_ones() {
        assert_eq!(wrapped("one two three", 7, 0), ["one two", "three"]);
        assert_eq!(wrapped("one two three", 8, 2), ["one two", "  three"]);
        assert_eq!(wrapped("a bcdefghij", 5, 0), ["a bcd", "efghi", "j"]);
        assert_eq!(wrapped("日本語です", 5, 0), ["日本", "語で", "す"]);
    }

    #[test]
    fn fits_wide_text_to_whole_columns() {
        assert_eq!(fitted("日本語", 6), "日本語");
        assert_eq!(fitted("日本語", 4), "日… ");
        assert_eq!(fitted("e\u{301}", 2), "e\u{301} ");
        assert_eq!(fitted("abc", 0), "");
    }
}
