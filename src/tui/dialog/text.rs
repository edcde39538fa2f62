//! Something to read: help, or a report with a line for each failure.

use ratatui::text::Line;

use super::editor::Editor;
use crate::domain::Error;
use crate::domain::text::fold;
use crate::tui::format::number;
use crate::tui::paint::{bold, critical, muted, plain};
use crate::tui::report::Report;

/// Nobody reads further, and every line is wrapped for each frame.
const MAX_FAILURES: usize = 500;

#[derive(Default)]
pub struct Text {
    pub title: String,
    pub lines: Vec<Line<'static>>,
    /// Of a line's second and later rows.
    pub indent: usize,
    pub scroll: usize,
    /// What `c` copies.
    pub to_copy: Option<String>,
    /// While it is being searched, only the lines that hold every word are shown.
    pub search: Option<Editor>,
}

impl Text {
    pub fn report(report: Report) -> Self {
        let mut lines = vec![bold(report.summary).into(), Line::default()];
        if let Some(handout) = &report.handout {
            lines.extend([handout.intro.into(), plain(handout.text.clone()).into()]);
        }
        lines.extend(Self::failures(report.failures));
        let to_copy = report.handout.map(|handout| handout.text);
        Self { title: "Result".to_owned(), lines, to_copy, ..Self::default() }
    }

    pub fn shown_lines(&self) -> Vec<Line<'static>> {
        let words = fold(self.search.as_ref().map_or("", Editor::text));
        let is_found = |line: &&Line<'_>| {
            let text = fold(&line.to_string());
            words.split_whitespace().all(|word| text.contains(word))
        };
        let found: Vec<_> = self.lines.iter().filter(is_found).cloned().collect();
        if found.is_empty() { vec![muted("nothing matches").into()] } else { found }
    }

    /// Each name with its cause.
    pub fn failures(failures: Vec<(String, Error)>) -> Vec<Line<'static>> {
        let left_out = failures.len().saturating_sub(MAX_FAILURES);
        let mut lines = Vec::new();
        for (name, error) in failures.into_iter().take(MAX_FAILURES) {
            let label = if name.is_empty() { name } else { name + ": " };
            lines.push(Line::from(vec![critical(label), plain(error.message)]));
        }
        if left_out > 0 {
            lines.push(muted(format!("and {} more", number(left_out))).into());
        }
        lines
    }
}
