//! The table in the middle of the screen. Each page gives its columns as data.

mod alerts;
mod billing;
mod credits;
mod directory;
mod members;
mod people;
mod seats;
mod table;

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;

use self::table::Table;
use super::empty;
use super::widgets::hints;
use crate::service::board::{Item, Page, Sort};
use crate::tui::format::{count_if_any, number};
use crate::tui::paint::text::{dotted, line_width};
use crate::tui::paint::{Canvas, accent, bold, muted, plain, warning};
use crate::tui::state::State;
use crate::tui::tabs::{TABS, tab_of, title};

/// `is_alone` means that there is no room for the detail beside it.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect, is_alone: bool, state: &State) {
    let inside = canvas.pane(area, pages(state));
    if inside.is_empty() {
        return;
    }
    if TABS[tab_of(state.page())].pages.len() > 1 {
        canvas.label(area, hint_beside(&pages(state), &state.key("next-view"), "next view", inside));
    }
    let caption = caption(state);
    if is_alone && state.has_detail() {
        let key = state.key(if state.alert().is_some() { "details" } else { "open" });
        let label = if state.page() == Page::Credits { "term and packs" } else { "details" };
        canvas.caption(area, hint_beside(&caption, &key, label, inside));
    }
    canvas.caption(area, caption);
    if state.items().is_empty() {
        empty::draw(canvas, inside, state);
    } else {
        draw_rows(Table { canvas, area: inside, state });
    }
}

/// A key's hint for the right end of a pane's edge, if there is room beside the text at its left.
fn hint_beside(text: &Line<'_>, key: &str, label: &str, inside: Rect) -> Line<'static> {
    let hint = hints([(key, label)]).right_aligned();
    let fits = line_width(text) + line_width(&hint) + 4 <= inside.width.into();
    if fits { hint } else { Line::default() }
}

fn draw_rows(table: Table<'_, '_>) {
    let state = table.state;
    match state.page() {
        Page::Seats => table.draw(seats::seats(state), Item::row),
        Page::Users => table.draw(directory::users(state), Item::row),
        Page::Savings => table.draw(seats::savings(state), Item::row),
        Page::Members => table.draw(members::members(state), Item::row),
        Page::Credits => table.draw(credits::spenders(state), Item::row),
        Page::Teams => table.draw(directory::teams(), Item::team),
        Page::Audit => table.draw(directory::audit(), directory::entry),
        Page::Subscriptions => table.draw(billing::subscriptions(), |item| Some(item)),
        Page::Charges => table.draw(billing::charges(), Item::charge),
        Page::Cards => table.draw(billing::cards(), Item::card),
        Page::Alerts | Page::History => table.draw(alerts::alerts(state.page()), Item::alert),
        Page::Channels => table.draw(alerts::channels(), alerts::channel),
    }
}

/// The tab's pages, with the current one marked.
fn pages(state: &State) -> Line<'static> {
    let pages = TABS[tab_of(state.page())].pages;
    let mut line = Line::default();
    for &page in pages {
        line.push_span(if page != state.page() {
            plain(format!(" {} ", title(page)))
        } else if pages.len() > 1 {
            accent(format!("[{}]", title(page))).bold()
        } else {
            bold(title(page))
        });
    }
    line
}

fn caption(state: &State) -> Line<'static> {
    let listing = &state.snapshot.query.listing;
    let mut phrases = Vec::new();
    if !listing.filter.is_empty() {
        phrases.push(warning(format!("/{}", listing.filter)).bold());
    }
    phrases.push(accent(count_if_any(state.marks.len(), "marked")));
    if !state.items().is_empty() {
        let total = match state.totals() {
            None => "…".to_owned(),
            Some(_) if state.snapshot.list.is_cut => number(state.items().len()) + "+",
            Some(_) => number(state.items().len()),
        };
        phrases.push(muted(order(listing.page, listing.sort, listing.is_reversed)));
        phrases.push(plain(format!("{} of {total}", number(state.cursor().index + 1))));
    }
    dotted(phrases)
}

fn order(page: Page, sort: Sort, is_reversed: bool) -> &'static str {
    let [forward, reversed] = match (sort, page) {
        (Sort::Risk, _) => ["most at risk first", "least at risk first"],
        (Sort::Name, _) => ["by name, A to Z", "by name, Z to A"],
        (Sort::Plan, _) => ["largest plan first", "smallest plan first"],
        (Sort::Week, _) => ["most this week first", "least this week first"],
        (Sort::Session, _) => ["most this session first", "least this session first"],
        (Sort::Spend, _) => ["most in 30 days first", "least in 30 days first"],
        (Sort::Amount, _) => ["largest amount first", "smallest amount first"],
        (Sort::Urgency, _) => ["most urgent first", "least urgent first"],
        (Sort::Date, Page::Seats | Page::Users | Page::Savings) => {
            ["last used first", "longest unused first"]
        }
        (Sort::Date, Page::Subscriptions) => ["next bill first", "last bill first"],
        (Sort::Date, _) => ["newest first", "oldest first"],
    };
    if is_reversed { reversed } else { forward }
}
