//! Where each panel goes. A panel that is not shown gets an empty area.

use ratatui::layout::{Position, Rect};

use super::header;
use crate::service::board::Page;
use crate::tui::paint::split_top;
use crate::tui::state::State;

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
        let (header, summary) = (split_top(&mut rest, 1), split_top(&mut rest, 1));
        let warning = split_top(&mut rest, header::warning(state).len() as u16);
        let body_height = rest.height.saturating_sub(1);
        let body = split_top(&mut rest, body_height);

        let detail_width =
            if body.width < WIDE { 0 } else { (body.width - 70).min(30 + (body.width - 70) / 6).min(60) };
        let mut list = Rect { width: body.width - detail_width, ..body };
        let detail = Rect { x: list.right(), width: detail_width, ..body };
        let has_chart = state.page() == Page::Credits;
        let chart = split_top(&mut list, if has_chart { (body.height * 4 / 7).min(20) } else { 0 });
        let layout = Self {
            header,
            summary,
            warning,
            body,
            chart,
            list,
            detail,
            footer: rest,
            list_height: list.height,
        };
        match state.zoom {
            Some(_) => Self { chart: Rect::ZERO, list: Rect::ZERO, detail: body, ..layout },
            None => layout,
        }
    }

    /// How many items fit between the list's borders, below its headings.
    pub fn rows(&self) -> usize {
        self.list_height.saturating_sub(3).into()
    }
}
