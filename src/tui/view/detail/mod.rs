//! The pane that tells all about the selected item.

mod alert;
mod billing;
mod credits;
mod person;
mod sheet;

use ratatui::layout::{Margin, Rect};

use self::sheet::Sheet;
use super::Layout;
use super::footer::hints;
use super::words::{moment, number};
use crate::domain::directory::{AuditEntry, Team};
use crate::service::board::{Item, Page};
use crate::tui::paint::{Canvas, bold, muted};
use crate::tui::state::State;

/// Longer lines are hard to read, however wide the screen.
const WIDEST: u16 = 76;

fn sheet(state: &State, area: Rect) -> Sheet<'_> {
    let mut sheet = Sheet::new(state, area.width.saturating_sub(4).min(WIDEST).into());
    // Until its own arrives, the previous item's detail stays: it names its subject, and a blank would flicker.
    let detail = state.detail.as_deref().filter(|_| state.selected().is_some());
    match (state.page(), detail.map(|detail| (detail, &detail.item))) {
        (Page::Credits, _) => credits::write(&mut sheet),
        (Page::Alerts | Page::Channels, None) => alert::settings(&mut sheet),
        (Page::Seats | Page::Users, None) => billing::plans(&mut sheet),
        (Page::Subscriptions, None) => billing::plans(&mut sheet),
        (_, None) => {}
        (_, Some((detail, Item::Person(row)))) => person::write(&mut sheet, row, detail),
        (_, Some((detail, Item::Alert(raised)))) => alert::write(&mut sheet, &raised.alert, detail),
        (_, Some((detail, Item::Subscription(it)))) => billing::subscription(&mut sheet, it, detail),
        (_, Some((_, Item::Unbilled(unbilled)))) => billing::unbilled(&mut sheet, unbilled),
        (_, Some((_, Item::Charge(charge)))) => billing::charge(&mut sheet, charge),
        (_, Some((_, Item::Card(card)))) => billing::card(&mut sheet, card),
        (_, Some((_, Item::Channel(channel)))) => alert::channel(&mut sheet, channel),
        (_, Some((detail, Item::Team(it)))) => team(&mut sheet, it, &detail.trail),
        (_, Some((_, Item::Audit(it)))) => entry(&mut sheet, it),
    }
    sheet
}

fn overflow_of(sheet: &Sheet<'_>, area: Rect) -> usize {
    sheet.lines.len().saturating_sub(area.height.saturating_sub(2).into())
}

/// How far the detail can be scrolled.
pub fn overflow(state: &State) -> usize {
    let area = Layout::new(state).detail;
    overflow_of(&sheet(state, area), area)
}

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, state: &State) {
    if area.is_empty() {
        return;
    }
    let sheet = sheet(state, area);
    let inside = canvas.pane(area, bold(sheet.title.clone()).into()).inner(Margin::new(1, 0));
    let overflow = overflow_of(&sheet, area);
    let scroll = state.zoom.unwrap_or(0).min(overflow);
    canvas.lines(inside, sheet.lines.iter().skip(scroll));
    let more = state.key(if state.zoom.is_some() { "down" } else { "details" });
    let back = state.key("back");
    let keys =
        [(scroll < overflow).then_some((more.as_str(), "more")), state.zoom.map(|_| (back.as_str(), "back"))];
    canvas.caption(area, hints(keys.into_iter().flatten()).right_aligned());
}

fn team(sheet: &mut Sheet<'_>, team: &Team, trail: &[AuditEntry]) {
    sheet.title.clone_from(&team.name);
    sheet.text(team.description.clone().unwrap_or_default());
    let tally = sheet.state.totals().map(|totals| totals.team(&team.id)).unwrap_or_default();
    sheet.gap();
    sheet.pair("Users", number(tally.users));
    sheet.pair("Seats", number(tally.assigned));
    sheet.pair("Week", tally.week.dollars());
    sheet.pair("30 days", tally.spend.dollars());
    sheet.pair("Id", muted(team.id.to_string()));
    sheet.trail(trail);
}

fn entry(sheet: &mut Sheet<'_>, entry: &AuditEntry) {
    sheet.title.clone_from(&entry.action);
    sheet.pair("Subject", entry.subject.clone());
    sheet.pair("By", entry.actor.clone());
    sheet.pair("When", moment(entry.at, sheet.facts()));
    sheet.gap();
    sheet.text(entry.detail.clone());
}
