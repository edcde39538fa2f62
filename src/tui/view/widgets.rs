//! Small pieces that several panels draw: key hints, a tab's pages, the trail, and a line being typed.

use ratatui::layout::{Position, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};

use crate::domain::UsageUsd;
use crate::tui::dialog::Editor;
use crate::tui::paint::text::line_width;
use crate::tui::paint::text::width;
use crate::tui::paint::text::{dotted, fitted};
use crate::tui::paint::{Canvas, Spot, TimeChart, accent, bold, muted, plain, warning};
use crate::tui::state::State;
use crate::tui::tabs::{TABS, command_of, tab_of, title};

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

/// Makes a key hint that has been drawn on a row run its command when clicked.
pub fn spot_hint(canvas: &mut Canvas<'_>, row: Rect, command: &str, label: &str, state: &State) {
    if canvas.pointer.is_some() {
        let text = format!("{} {label}", state.key(command));
        canvas.spot_on_text(row, &text, Spot::Command(command.to_owned()));
    }
}

pub fn bottom_edge(pane: Rect) -> Rect {
    pane.rows().next_back().unwrap_or_default()
}

/// Draws a page's top pane and gives the area inside it. Its edge names the pages of its tab, or after a
/// jump the way that led here.
pub fn page_pane(canvas: &mut Canvas<'_>, area: Rect, state: &State) -> Rect {
    let page = state.page();
    let pages = TABS[tab_of(page)].pages;
    let has_jumped = state.trail.iter().any(|stop| stop.page() != page);
    let (names, command, label) = if has_jumped {
        (trail(state, area.width.saturating_sub(4).into()), "back", "back")
    } else {
        (pages.iter().map(|&other| option(&title(other), other == page)).collect(), "next-view", "next view")
    };
    let hint = hints_beside(&names, [(state.key(command).as_str(), label)], area);
    let inside = canvas.pane(area, names);
    if inside.is_empty() {
        return inside;
    }
    canvas.label(area, hint);
    if has_jumped {
        for (place, stop) in state.trail.iter().enumerate().rev() {
            canvas.spot_on_text(area, &title(stop.page()), Spot::Stop(place));
        }
    } else {
        for &page in pages {
            canvas.spot_on_text(area, &title(page), Spot::Command(command_of(page)));
        }
    }
    spot_hint(canvas, area, command, label, state);
    inside
}

/// Each page that was jumped from, with the row that was followed. The earliest give way first.
fn trail(state: &State, room: usize) -> Line<'static> {
    const LONGEST_LABEL: usize = 24;
    let page = state.page();
    let jumps = state.trail.len() - state.trail.iter().rev().take_while(|stop| stop.page() == page).count();
    let mut line = Line::from(option(&title(page), true));
    for stop in state.trail[..jumps].iter().rev() {
        let mut crumb = vec![plain(title(stop.page())), muted(" › ")];
        if !stop.label.is_empty() {
            let label = fitted(&stop.label, width(&stop.label).min(LONGEST_LABEL));
            crumb.extend([bold(label), muted(" › ")]);
        }
        if line_width(&line) + line_width(&crumb.clone().into()) + 4 > room {
            line.spans.insert(0, muted("… › "));
            break;
        }
        line.spans.splice(..0, crumb);
    }
    line
}

/// Sets the figures of the bar under a chart's cursor into its pane's bottom edge.
pub fn draw_readout(canvas: &mut Canvas<'_>, pane: Rect, phrases: Vec<Span<'static>>, state: &State) {
    let mut readout = dotted(phrases);
    readout.spans.insert(0, warning("▲ ").bold());
    let moves = format!("{} {}", state.key("bar-left"), state.key("bar-right"));
    let zoom = state.key("zoom");
    let keys = hints_beside(&readout, [(moves.as_str(), "move"), (zoom.as_str(), "zoom in")], pane);
    canvas.caption(pane, keys);
    canvas.caption(pane, readout);
    spot_hint(canvas, bottom_edge(pane), "zoom", "zoom in", state);
}

const DOLLAR: i128 = 1_000_000_000;
const CENT: i128 = DOLLAR / 100;

/// A chart of amounts in billionths of a dollar.
pub fn dollar_axis<'a>(values: &'a [i128], labels: &'a [String]) -> TimeChart<'a> {
    TimeChart {
        values,
        labels,
        strides: &[1],
        anchor: 0,
        cursor: None,
        spot: None,
        unit: "",
        forecast: 0,
        limit: None,
        format_amount: axis_dollars,
        least_step: CENT / 100,
    }
}

/// With only as many decimals as the step between two labels needs.
fn axis_dollars(amount: i128, step: i128) -> String {
    let (unit, suffix) = match step / DOLLAR {
        1_000_000.. => (1_000_000, "M"),
        10_000.. => (1_000, "k"),
        _ => (1, ""),
    };
    let places = match step {
        DOLLAR.. => 0,
        CENT.. => 2,
        _ => 4,
    };
    if amount == 0 {
        return "$0".to_owned();
    }
    let shown = UsageUsd::from_scaled(i64::try_from(amount / unit).unwrap_or(i64::MAX));
    format!("${}{suffix}", shown.grouped(places))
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
