//! Where each panel goes. A panel that is not shown gets an empty area.

use crate::wire::limits::budgets::BudgetKind;
use ratatui::layout::{Position, Rect, Size};

use super::format::{alarm, number};
use super::paint::text::wrap;
use super::paint::{plain, warning};
use crate::service::board::Page;
use crate::tui::paint::split_top;
use crate::tui::state::State;
use ratatui::text::Line;

/// From this width on, the detail has a place beside the list.
const WIDE: u16 = 100;
/// The budgets' own columns say nearly all that their detail does, so they are served first.
const WIDE_FOR_BUDGETS: u16 = 120;

/// A list this short still looks like one.
const SHORTEST_LIST: u16 = 7;
const MOST_CHART_ROWS: u16 = 24;

/// What fills the room under a short list.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extra {
    ComingBills,
    /// The selected team's month against its budget.
    BudgetMonth,
    DailySpend,
}

#[derive(Default)]
pub struct Layout {
    pub header: Rect,
    pub summary: Rect,
    pub warning: Rect,
    /// All that lies between those and the footer.
    pub body: Rect,
    pub chart: Rect,
    /// The credit term, beside the pool's chart.
    pub term: Rect,
    pub list: Rect,
    pub extra: Option<(Extra, Rect)>,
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
        let frame = Self { header, summary, warning, body, footer: rest, ..Self::default() };

        let mut panes = Self { list: body, ..frame };
        panes.place_panes(state);
        let list_height = panes.list.height;
        match state.detail_scroll {
            None => Self { list_height, ..panes },
            Some(_) => Self { list_height, detail: body, ..frame },
        }
    }

    fn place_panes(&mut self, state: &State) {
        let height = self.body.height;
        match state.page() {
            Page::Spend => self.chart = split_top(&mut self.list, (height * 11 / 21).min(19)),
            Page::Credits => {
                self.chart = split_top(&mut self.list, (height * 4 / 7).min(21));
                self.term = split_side(&mut self.chart);
            }
            _ => {}
        }
        if state.page() != Page::Budgets || self.list.width >= WIDE_FOR_BUDGETS {
            self.detail = split_side(&mut self.list);
        }
        if self.chart.is_empty() {
            self.fill_under_a_short_list(state);
            self.fill_under_a_tall_detail(state);
        }
    }

    /// It is the company's chart and not the row's, so that scrolling does not resend it.
    fn fill_under_a_tall_detail(&mut self, state: &State) {
        const DETAIL_ROWS: u16 = 28;
        const LEAST: Size = Size::new(41, 12);
        let spare = self.detail.height.saturating_sub(DETAIL_ROWS).min(MOST_CHART_ROWS);
        let has_room = self.detail.width >= LEAST.width && spare >= LEAST.height;
        if has_room && self.extra.is_none() && state.page() != Page::Subscriptions && has_spend(state) {
            self.extra = Some((Extra::DailySpend, split_bottom(&mut self.detail, spare)));
        }
    }

    /// A narrow screen has the detail there, since it has no room for it at the side.
    fn fill_under_a_short_list(&mut self, state: &State) {
        const LEAST_ROWS: u16 = 7;
        let rows = u16::try_from(state.items().len()).unwrap_or(u16::MAX);
        let spare = self.list.height.saturating_sub(rows.saturating_add(3).max(SHORTEST_LIST));
        if rows == 0 || spare < LEAST_ROWS {
            return;
        }
        match extra(state, self.detail.is_empty()) {
            Some(extra) => {
                self.extra = Some((extra, split_bottom(&mut self.list, spare.min(MOST_CHART_ROWS))))
            }
            None if self.detail.is_empty() => self.detail = split_bottom(&mut self.list, spare),
            None => {}
        }
    }

    /// How many items fit between the list's borders, below its headings.
    pub fn rows(&self) -> usize {
        self.list_height.saturating_sub(3).into()
    }
}

/// The company's totals would mislead under a filtered list.
fn extra(state: &State, is_narrow: bool) -> Option<Extra> {
    let overview = state.overview();
    let has_bills = overview.subscriptions_and_term().any(|subscription| subscription.next_bill().is_some());
    match state.page() {
        Page::Budgets => {
            let budget = &state.selected()?.budget()?.budget;
            (budget.kind == BudgetKind::Team).then_some(Extra::BudgetMonth)
        }
        _ if !state.snapshot.query.listing.filter.is_empty() => None,
        Page::Subscriptions => has_bills.then_some(Extra::ComingBills),
        _ if is_narrow => None,
        Page::Charges | Page::Cards | Page::Plans => has_bills.then_some(Extra::ComingBills),
        _ => has_spend(state).then_some(Extra::DailySpend),
    }
}

fn has_spend(state: &State) -> bool {
    state.overview().days.iter().any(|total| total.cost.is_positive())
}

fn split_bottom(area: &mut Rect, rows: u16) -> Rect {
    area.height -= rows;
    Rect { y: area.bottom(), height: rows, ..*area }
}

/// Takes the detail's columns off the right of an area.
fn split_side(area: &mut Rect) -> Rect {
    let width = detail_width(area.width);
    area.width -= width;
    Rect { x: area.right(), width, ..*area }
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
