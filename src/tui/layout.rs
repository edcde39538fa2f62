//! Where each panel goes. A panel that is not shown gets an empty area.

use ratatui::layout::{Position, Rect};

use super::format::{alarm, number};
use super::paint::text::wrap;
use super::paint::{plain, warning};
use crate::service::board::Page;
use crate::tui::paint::split_top;
use crate::tui::state::State;
use ratatui::text::Line;

/// From this width on, the detail has a place beside the list.
const WIDE: u16 = 100;

pub struct Layout {
    pub header: Rect,
    pub summary: Rect,
    pub warning: Rect,
    /// The chart, the list and the detail together.
    pub body: Rect,
    pub chart: Rect,
    pub list: Rect,
    pub detail: Rect,
    pub footer: Rect,
    list_height: u16,
}

impl Layout {
    pub fn new(state: &State) -> Self {
        let mut rest = Rect::from((Position::ORIGIN, state.size));
        let header = split_top(&mut rest, 1);
        let summary = split_top(&mut rest, 1);
        let warning = split_top(&mut rest, warning_lines(state).len() as u16);
        let body_height = rest.height.saturating_sub(1);
        let body = split_top(&mut rest, body_height);

        let mut list = body;
        let mut chart = Rect::ZERO;
        // The Spend page's chart lies across the list and the detail, and the pool's only over the list.
        if state.page() == Page::Spend {
            chart = split_top(&mut list, (body.height * 11 / 21).min(19));
        }
        let detail_width = detail_width(body.width);
        list.width -= detail_width;
        let mut detail = Rect { x: list.right(), width: detail_width, ..list };
        if state.page() == Page::Credits {
            chart = split_top(&mut list, (body.height * 4 / 7).min(20));
        }
        let list_height = list.height;
        if state.detail_scroll.is_some() {
            chart = Rect::ZERO;
            list = Rect::ZERO;
            detail = body;
        }
        Self { header, summary, warning, body, chart, list, detail, footer: rest, list_height }
    }

    /// How many items fit between the list's borders, below its headings.
    pub fn rows(&self) -> usize {
        self.list_height.saturating_sub(3).into()
    }
}

/// The list keeps at least 70 columns, and most of what lies beyond them.
fn detail_width(screen_width: u16) -> u16 {
    if screen_width < WIDE {
        return 0;
    }
    let spare = screen_width - 70;
    (30 + spare / 6).min(spare).min(60)
}

/// Says why what is on screen may not be true. The panels below make room for it.
pub fn warning_lines(state: &State) -> Vec<Line<'static>> {
    const MAX_LINES: usize = 3;
    let (label, text) = if let Some(error) = &state.snapshot.error {
        (alarm("not updating"), error.message.clone())
    } else if let Some(count) = state.synced {
        (warning("Syncing"), format!("{} records so far", number(count)))
    } else if let Some(staleness) = &state.overview().staleness {
        (alarm("stale"), staleness.clone())
    } else {
        return Vec::new();
    };
    let line = Line::from(vec![plain(" "), label, plain(format!(" {text}"))]);
    let mut lines = wrap(line, state.size.width.saturating_sub(1).into(), 1);
    lines.truncate(MAX_LINES);
    lines
}
