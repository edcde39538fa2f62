//! The bottom line: the keys that do something now, the filter being typed, and how the last action went.

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::widgets::{draw_editor, hints, spot_hint};
use crate::domain::Share;
use crate::tui::commands::{self, Command};
use crate::tui::dialog::Dialog;
use crate::tui::format::number;
use crate::tui::paint::chart::bar;
use crate::tui::paint::text::{line_width, wrap};
use crate::tui::paint::{Canvas, accent, critical, good, plain, warning};
use crate::tui::state::State;

const LONGEST_MESSAGE: usize = 4;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    if area.is_empty() {
        return;
    }
    let inset = Rect { x: area.x + 1, width: area.width.saturating_sub(2), ..area };
    match &state.dialog {
        Some(Dialog::Filter(editor)) => {
            let all = [("!word", "not"), ("field:value", "only"), ("Enter", "keep"), ("Esc", "clear")];
            let keys = match inset.width {
                ..60 => Line::default(),
                _ if editor.text().len() > 20 => hints(all[2..].to_vec()),
                _ => hints(all),
            };
            let width = inset.width.saturating_sub(line_width(&keys) as u16 + 2);
            canvas.left_and_right(inset, &warning("/").bold().into(), keys);
            draw_editor(canvas, Rect { x: inset.x + 1, width, ..inset }, editor);
        }
        Some(_) => {}
        None => draw_hints(canvas, inset, state),
    }
    // It covers the panes' bottom edge, so that nothing moves when it comes and goes.
    let lines = status(state).map(|line| wrap(line, inset.width.into(), 0)).unwrap_or_default();
    let height = (lines.len().min(LONGEST_MESSAGE) as u16).min(area.y);
    canvas.clear(Rect { y: area.y - height, height, ..area });
    canvas.lines(Rect { y: area.y - height, height, ..inset }, &lines);
    if state.message.as_ref().is_some_and(|message| message.can_undo) {
        spot_hint(canvas, Rect { y: area.y.saturating_sub(1), ..inset }, "undo", "undo", state);
    }
}

/// As many key hints as fit. The last of the least needed is the first to go.
fn draw_hints(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    let line_of = |offers: &[(String, &Command)]| {
        hints(offers.iter().map(|(key, command)| (key.as_str(), command.hint)))
    };
    let mut offers = commands::offered(state);
    while line_width(&line_of(&offers)) > area.width.into()
        && let Some(least_needed) = (0..offers.len()).max_by_key(|&index| offers[index].1.rank)
    {
        offers.remove(least_needed);
    }
    canvas.line(area, &line_of(&offers));
    for (_, command) in offers {
        spot_hint(canvas, area, command.name, command.hint, state);
    }
}

fn status(state: &State) -> Option<Line<'static>> {
    if let Some(message) = &state.message {
        let text = message.text.clone();
        return Some(if message.is_error {
            Line::from(vec![critical("Error: ").bold(), plain(text)])
        } else if message.can_undo {
            let mut line = Line::from(vec![good(text), plain("  ")]);
            line.extend(hints([(state.key("undo").as_str(), "undo")]));
            line
        } else {
            good(text).into()
        });
    }
    let job = state.jobs.last()?;
    let mut line = Line::from(warning(format!("{}… ", job.activity)));
    if let Some((done, total)) = job.progress {
        line.extend(bar(Share::ratio(done as i128, total as i128), 20, accent));
        line.push_span(plain(format!(" {} of {}", number(done), number(total))));
    }
    Some(line)
}
