//! Something to read: help, or a report with a line for each failure.

use ratatui::text::Line;

use crate::domain::Error;
use crate::tui::paint::{bold, critical, muted, plain};
use crate::tui::report::Report;
use crate::tui::view::words::number;

/// Nobody reads further, and every line is wrapped for each frame.
const MOST_FAILURES: usize = 500;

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
    pub fn failures(failures: Vec<(String, Error)>) -> impl Iterator<Item = Line<'static>> {
        let more = failures.len().saturating_sub(MOST_FAILURES);
        let more = (more > 0).then(|| muted(format!("and {} more", number(more))).into());
        let line = |(name, error): (String, Error)| {
            Line::from(vec![critical(if name.is_empty() { name } else { name + ": " }), plain(error.message)])
        };
        failures.into_iter().take(MOST_FAILURES).map(line).chain(more)
    }
}
