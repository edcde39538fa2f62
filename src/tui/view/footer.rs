//! The bottom line: the keys that do something now, the filter being typed, and how the last action went.

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::dialog::draw_editor;
use super::words::number;
use crate::domain::Share;
use crate::tui::commands;
use crate::tui::dialog::Dialog;
use crate::tui::paint::chart::bar;
use crate::tui::paint::text::{line_width, wrap};
use crate::tui::paint::{Canvas, accent, critical, good, plain, warning};
use crate::tui::state::State;

const LONGEST_MESSAGE: usize = 4;

/// Keys, each with what it does.
pub fn hints<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Line<'static> {
    let spans =
        |(key, label): (&str, &str)| [plain("  "), accent(key.to_owned()).bold(), plain(format!(" {label}"))];
    pairs.into_iter().flat_map(spans).skip(1).collect()
}

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    if area.is_empty() {
        return;
    }
    let inset = Rect { x: area.x + 1, width: area.width.saturating_sub(2), ..area };
    match &state.dialog {
        Some(Dialog::Filter(editor)) => {
            let keys =
                if inset.width < 60 { Line::default() } else { hints([("Enter", "keep"), ("Esc", "clear")]) };
            let width = inset.width.saturating_sub(line_width(&keys) as u16 + 2);
            canvas.ends(inset, &warning("/").bold().into(), keys);
            draw_editor(canvas, Rect { x: inset.x + 1, width, ..inset }, editor);
        }
        Some(_) => {}
        None => canvas.line(inset, &offers(state, inset.width.into())),
    }
    // It covers the panes' bottom edge, so that nothing moves when it comes and goes.
    let lines = status(state).map(|line| wrap(line, inset.width.into(), 0)).unwrap_or_default();
    let height = (lines.len().min(LONGEST_MESSAGE) as u16).min(area.y);
    canvas.clear(Rect { y: area.y - height, height, ..area });
    canvas.lines(Rect { y: area.y - height, height, ..inset }, &lines);
}

fn offers(state: &State, width: usize) -> Line<'static> {
    let mut offers: Vec<_> = commands::offered(state).collect();
    loop {
        let line = hints(offers.iter().map(|(key, command)| (key.as_str(), command.hint)));
        // The last of the least needed goes first.
        match offers.iter().enumerate().max_by_key(|(_, (_, command))| command.rank) {
            Some((at, _)) if line_width(&line) > width => drop(offers.remove(at)),
            _ => return line,
        }
    }
}

fn status(state: &State) -> Option<Line<'static>> {
    if let Some(message) = &state.message {
        let label = if message.is_error { critical("Error: ").bold() } else { plain("") };
        let text = if message.is_error { plain } else { good };
        return Some(Line::from(vec![label, text(message.text.clone())]));
    }
    let job = state.jobs.last()?;
    let mut line = Line::from(warning(format!("{}… ", job.doing)));
    if let Some((done, total)) = job.progress {
        line.extend(bar(Share::ratio(done as i128, total as i128), 20, accent));
        line.push_span(plain(format!(" {} of {}", number(done), number(total))));
    }
    Some(line)
}
