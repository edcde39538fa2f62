//! Small pieces that several panels draw: key hints, and a line being typed.

use ratatui::layout::{Position, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use crate::tui::dialog::Editor;
use crate::tui::paint::text::width;
use crate::tui::paint::{Canvas, accent, plain};

/// Keys, each with what it does.
pub fn hints<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Line<'static> {
    let mut line = Line::default();
    for (key, label) in pairs {
        if !line.spans.is_empty() {
            line.push_span(plain("  "));
        }
        line.push_span(accent(key.to_owned()).bold());
        line.push_span(plain(format!(" {label}")));
    }
    line
}

/// Scrolls sideways to keep the text cursor in sight.
pub fn draw_editor(canvas: &mut Canvas<'_>, area: Rect, editor: &Editor) {
    if area.is_empty() {
        return;
    }
    let room = usize::from(area.width) - 1;
    let text = editor.text();
    let caret = text.char_indices().nth(editor.input.cursor()).map_or(text.len(), |(offset, _)| offset);
    let mut start = caret;
    for (offset, _) in text[..caret].char_indices().rev() {
        if width(&text[offset..caret]) >= room {
            break;
        }
        start = offset;
    }
    let mut shown = plain(text[start..].to_owned());
    if editor.is_preset {
        shown = shown.underlined();
    }
    canvas.line(area, &shown.into());
    canvas.caret = Some(Position::new(area.x + width(&text[start..caret]) as u16, area.y));
}
