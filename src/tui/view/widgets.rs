//! Small pieces that several panels draw: key hints, a tab's pages, and a line being typed.

use ratatui::layout::{Position, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};

use crate::tui::dialog::Editor;
use crate::tui::paint::text::line_width;
use crate::tui::paint::text::width;
use crate::tui::paint::{Canvas, accent, plain};
use crate::tui::state::State;
use crate::tui::tabs::{TABS, tab_of, title};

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

/// Hints for the right end of a pane's edge, if there is room beside the text at its left.
pub fn hints_beside<'a>(
    text: &Line<'_>,
    keys: impl IntoIterator<Item = (&'a str, &'a str)>,
    pane: Rect,
) -> Line<'static> {
    let hints = hints(keys).right_aligned();
    let fits = line_width(text) + line_width(&hints) + 6 <= pane.width.into();
    if fits { hints } else { Line::default() }
}

/// One of several names in a row, in brackets if it is the current one.
pub fn option(name: &str, is_current: bool) -> Span<'static> {
    if is_current { accent(format!("[{name}]")).bold() } else { plain(format!(" {name} ")) }
}

/// Draws a page's top pane, whose edge names the pages of its tab, and gives the area inside it.
pub fn page_pane(canvas: &mut Canvas<'_>, area: Rect, state: &State) -> Rect {
    let pages = TABS[tab_of(state.page())].pages;
    let names: Line<'_> = pages.iter().map(|&page| option(&title(page), page == state.page())).collect();
    let key = state.key("next-view");
    let hint = hints_beside(&names, [(key.as_str(), "next view")], area);
    let inside = canvas.pane(area, names);
    if !inside.is_empty() {
        canvas.label(area, hint);
    }
    inside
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
