//! A detail being written, line by line, to a given width.

use ratatui::style::Stylize;
use ratatui::text::{Line, Span};

use crate::domain::Share;
use crate::domain::directory::AuditEntry;
use crate::service::board::Overview;
use crate::tui::commands;
use crate::tui::format::{date, past_tense};
use crate::tui::paint::chart::gauge;
use crate::tui::paint::text::{fitted, line_width, width, wrap};
use crate::tui::paint::{accent, bold, muted, plain};
use crate::tui::state::State;

/// The width of the labels' column.
pub const LABEL: usize = 9;

pub struct Sheet<'a> {
    pub state: &'a State,
    pub width: usize,
    pub title: String,
    pub lines: Vec<Line<'static>>,
}

impl<'a> Sheet<'a> {
    pub fn new(state: &'a State, width: usize) -> Self {
        Self { state, width, title: String::new(), lines: Vec::new() }
    }

    pub fn overview(&self) -> &'a Overview {
        self.state.overview()
    }

    /// Wrapped. Empty text adds nothing.
    pub fn text(&mut self, text: impl Into<Line<'static>>) {
        let line = text.into();
        if line_width(&line) > 0 {
            self.lines.extend(wrap(line, self.width, 0));
        }
    }

    /// Exactly one line, so that what follows stays in place from item to item.
    pub fn line(&mut self, text: impl Into<Line<'static>>) {
        self.lines.push(text.into());
    }

    pub fn gap(&mut self) {
        if self.lines.last().is_some_and(|line| !line.spans.is_empty()) {
            self.lines.push(Line::default());
        }
    }

    pub fn heading(&mut self, text: impl Into<String>) {
        self.gap();
        self.line(bold(text.into()));
    }

    /// A label and its value. An empty value adds nothing.
    pub fn pair(&mut self, label: &str, value: impl Into<Line<'static>>) {
        let mut line = value.into();
        if line_width(&line) > 0 {
            line.spans.insert(0, plain(format!("{label:LABEL$}")));
            self.lines.extend(wrap(line, self.width, LABEL));
        }
    }

    pub fn gauge(&mut self, label: &str, used: Share, figures: &str) {
        let figures_width = if self.width < 34 { 10 } else { 13 };
        let figures = format!(" {figures:>figures_width$}");
        let mut line = Line::from(plain(fitted(label, LABEL)));
        line.extend(gauge(used, self.width.saturating_sub(LABEL + figures.len()).min(30)));
        line.push_span(plain(figures));
        self.line(line);
    }

    pub fn pair_if_some(&mut self, label: &str, value: Option<impl ToString>) {
        if let Some(value) = value {
            self.pair(label, value.to_string());
        }
    }

    /// Names the whole sheet, or a part of it if the sheet has a title already.
    pub fn title_or_heading(&mut self, title: &str, heading: &str) {
        if self.title.is_empty() {
            self.title = title.to_owned();
        } else {
            self.heading(heading);
        }
    }

    /// Text on the left, cut to leave room for a figure on the right.
    pub fn left_and_right(&mut self, left: &str, right: Span<'static>) {
        let room = self.width.saturating_sub(width(&right.content) + 1);
        self.line(vec![plain(fitted(left, room) + " "), right]);
    }

    /// Names the key for a next step, if it can be taken.
    pub fn key_hint(&mut self, command: &str, what: &str) {
        if commands::is_possible(command, self.state) {
            self.text(vec![accent(self.state.key(command)).bold(), plain(format!(" {what}"))]);
        }
    }

    pub fn history(&mut self, entries: &[AuditEntry]) {
        const MOST_SHOWN: usize = 8;
        if !entries.is_empty() {
            self.heading("History");
        }
        for entry in entries.iter().take(MOST_SHOWN) {
            let action = past_tense(&entry.action);
            let detail = if self.width > 44 { format!(" {}", entry.detail) } else { String::new() };
            self.line(vec![
                plain(format!("{:6} {action} by {}", date(entry.at, self.overview()), entry.actor)),
                muted(detail),
            ]);
        }
    }
}
