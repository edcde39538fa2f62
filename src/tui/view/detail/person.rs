//! The detail of a person or a spare seat. Its top lines keep their places, so that scrolling resends little.

use super::sheet::Sheet;
use super::{directory, limits, members, seats, usage};
use crate::service::board::{Detail, Page, Row};
use crate::tui::paint::text::dotted;
use crate::tui::paint::{muted, plain};

pub fn write(sheet: &mut Sheet<'_>, row: &Row, detail: &Detail) {
    let page = sheet.state.page();
    let is_open = sheet.state.detail_scroll.is_some();
    sheet.title = detail.person.as_ref().map_or(row.label(), |person| person.user.shown_name()).to_owned();
    let plan = match &row.terms.plan {
        _ if page == Page::Members => plain(""),
        Some(plan) => plain(plan.short_name().to_owned()),
        None if row.terms.is_deactivated => muted("Deactivated"),
        None => muted("No seat"),
    };
    sheet.text(dotted([plan, plain(row.terms.team.clone().unwrap_or_default())]));
    if page == Page::Savings {
        seats::saving(sheet, row, detail);
    }
    match &detail.person {
        Some(person) if page == Page::Members => members::write(sheet, row, person),
        Some(person) => limits::write(sheet, row, person),
        None => {
            sheet.line(muted("Spare: nobody holds it"));
            sheet.key_hint("assign", "assign it");
        }
    }
    usage::of_spender(sheet);
    sheet.gap();
    // The list already shows the username, and an address is long: only the open detail has room.
    if let Some(person) = &detail.person
        && (is_open || page == Page::Users)
    {
        directory::user(sheet, &person.user);
    }
    if let Some(seat) = &detail.seat
        && page != Page::Members
    {
        seats::seat(sheet, seat, detail.history.is_empty() || is_open);
    }
    sheet.history(&detail.history);
}
