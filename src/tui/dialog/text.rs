//! Something to read: help, or a report with a line for each failure.

use ratatui::text::Line;

use crate::domain::Error;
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
    pub link: Option<String>,
}

impl Text {
    pub fn report(report: Report) -> Self {
        let mut lines = vec![bold(report.summary).into(), Line::default()];
        if let Some(link) = &report.link {
            lines.extend(["Send them this link to pay:".into(), plain(link.clone()).into()]);
        }
        lines.extend(Self::failures(report.failures));
        Self { title: "Result".to_owned(), lines, link: report.link, ..Self::default() }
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
