//! The pane that tells all about the selected item.

mod alerts;
mod billing;
mod budgets;
mod catalog;
mod credits;
mod directory;
mod limits;
mod members;
mod person;
mod seats;
mod sheet;
mod usage;

use ratatui::layout::{Margin, Rect};

use self::sheet::Sheet;
use super::widgets::{bottom_edge, hints, spot_hint};
use crate::service::board::{Detail, Item, Page};
use crate::tui::layout::Layout;
use crate::tui::paint::{Canvas, bold};
use crate::tui::state::State;

/// Longer lines are hard to read, however wide the screen.
const WIDEST: u16 = 76;

fn sheet(state: &State, area: Rect) -> Sheet<'_> {
    let mut sheet = Sheet::new(state, area.width.saturating_sub(4).min(WIDEST).into());
    // Until its own arrives, the previous item's detail stays: it names its subject, and a blank would flicker.
    let detail = state.detail.as_deref().filter(|_| state.selected().is_some());
    let is_term = state.is_term_open || (state.selected().is_none() && state.detail_scroll.is_some());
    match (state.page(), detail) {
        (Page::Credits, _) if is_term => credits::write(&mut sheet),
        (page, _) if page.is_fetched() && page != Page::Teams => write_fetched(&mut sheet),
        (_, Some(detail)) => write_item(&mut sheet, detail),
        (Page::Alerts | Page::Channels, None) => alerts::settings(&mut sheet),
        (Page::Seats | Page::Users | Page::Subscriptions, None) => billing::plans(&mut sheet),
        (_, None) => {}
    }
    sheet
}

fn write_item(sheet: &mut Sheet<'_>, detail: &Detail) {
    match &detail.item {
        Item::Person(row) => person::write(sheet, row, detail),
        Item::Alert(item) => alerts::write(sheet, &item.alert, detail),
        Item::Subscription(subscription) => billing::subscription(sheet, subscription, detail),
        Item::Unbilled(unbilled) => billing::unbilled(sheet, unbilled),
        Item::Charge(charge) => billing::charge(sheet, charge),
        Item::Card(card) => billing::card(sheet, card),
        Item::Channel(channel) => alerts::channel(sheet, channel),
        Item::Offer(offer) => catalog::offer(sheet, offer),
        Item::Team(line) => {
            directory::team(sheet, line);
            usage::of_spender(sheet);
            sheet.history(&detail.history);
        }
        Item::Audit(entry) => {
            directory::audit_entry(sheet, entry);
            sheet.history(&detail.history);
        }
        Item::Spend(_) | Item::Call(_) | Item::Import(_) | Item::Price(_) | Item::Token(_) => {}
        Item::Budget(_) | Item::Profile(_) | Item::Feed(_) | Item::Statement(_) => {}
    }
}

/// A fetched row holds its own detail.
fn write_fetched(sheet: &mut Sheet<'_>) {
    match sheet.state.selected() {
        Some(Item::Spend(line)) => usage::spend(sheet, line),
        Some(Item::Call(call)) => usage::call(sheet, call),
        Some(Item::Import(import)) => usage::import(sheet, import),
        Some(Item::Token(token)) => directory::token(sheet, token),
        Some(Item::Price(line)) => usage::price(sheet, line),
        Some(Item::Budget(line)) => budgets::budget(sheet, line),
        Some(Item::Profile(profile)) => budgets::profile(sheet, profile),
        Some(Item::Feed(feed)) => usage::feed(sheet, feed),
        Some(Item::Statement(line)) => usage::statement_line(sheet, line),
        _ => {}
    }
}

fn overflow_of(sheet: &Sheet<'_>, area: Rect) -> usize {
    sheet.lines.len().saturating_sub(area.height.saturating_sub(2).into())
}

/// How far the detail can be scrolled.
pub fn overflow(state: &State) -> usize {
    let area = Layout::new(state).detail;
    overflow_of(&sheet(state, area), area)
}

/// The credit term's own pane, on a screen with room for it beside the pool's chart.
pub fn draw_term(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    if area.is_empty() {
        return;
    }
    let mut sheet = Sheet::new(state, area.width.saturating_sub(4).into());
    credits::write(&mut sheet);
    let inside = canvas.pane(area, bold(sheet.title.clone()).into()).inner(Margin::new(1, 0));
    canvas.lines(inside, &sheet.lines);
    if overflow_of(&sheet, area) > 0 {
        canvas.caption(area, hints([(state.key("term").as_str(), "more")]).right_aligned());
        spot_hint(canvas, bottom_edge(area), "term", "more", state);
    }
}

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    if area.is_empty() {
        return;
    }
    let sheet = sheet(state, area);
    let inside = canvas.pane(area, bold(sheet.title.clone()).into()).inner(Margin::new(1, 0));
    let overflow = overflow_of(&sheet, area);
    let scroll = state.detail_scroll.unwrap_or(0).min(overflow);
    canvas.lines(inside, sheet.lines.iter().skip(scroll));
    if state.is_fetching() {
        canvas.dim(inside);
    }
    let is_open = state.detail_scroll.is_some();
    let more = state.key(if is_open { "down" } else { "details" });
    let back = state.key("back");
    let mut keys = Vec::new();
    if scroll < overflow {
        keys.push((more.as_str(), "more"));
    }
    if is_open {
        keys.push((back.as_str(), "back"));
    }
    canvas.caption(area, hints(keys).right_aligned());
    spot_hint(canvas, bottom_edge(area), "details", "more", state);
    spot_hint(canvas, bottom_edge(area), "back", "back", state);
}
