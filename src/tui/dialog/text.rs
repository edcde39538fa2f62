//! Something to read: help, or a report with a line for each failure.

use ratatui::text::Line;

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
        let mut lines = vec![bold(report.summary).into()];
        if let Some(link) = &report.link {
            lines.extend(["".into(), "Send them this link to pay:".into(), plain(link.clone()).into()]);
        }
        lines.extend(Self::failures(
            report.failures.into_iter().map(|(name, error)| (name, error.message)).collect(),
        ));
        Self { title: "Result".to_owned(), lines, link: report.link, ..Self::default() }
    }

    /// Each name with its cause, after a blank line.
    pub fn failures(failures: Vec<(String, String)>) -> Vec<Line<'static>> {
        let more = failures
            .len()
            .checked_sub(MOST_FAILURES + 1)
            .map(|more| muted(format!("and {} more", number(more + 1))));
        let blank = (!failures.is_empty()).then(Line::default);
        let line = |(name, cause): (String, String)| {
            Line::from(vec![critical(if name.is_empty() { name } else { name + ": " }), plain(cause)])
        };
        blank
            .into_iter()
            .chain(failures.into_iter().take(MOST_FAILURES).map(line))
            .chain(more.map(Line::from))
            .collect()
    }
}
