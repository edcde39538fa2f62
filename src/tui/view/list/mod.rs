//! The table in the middle of the screen. Each page gives its columns as data.

mod alerts;
mod billing;
mod catalog;
mod credits;
mod directory;
mod feeds;
mod limits;
mod members;
mod people;
mod seats;
mod statement;
mod table;
mod usage;

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;

use self::table::Table;
use super::empty;
use super::widgets::{bottom_edge, hints_beside, page_pane, spot_hint};
use crate::service::board::{Item, Page, Sort};
use crate::tui::format::{count_if_any, number};
use crate::tui::paint::text::dotted;
use crate::tui::paint::{Canvas, Spot, accent, bold, muted, plain, warning};
use crate::tui::state::State;
use crate::tui::{spend, trail};

/// `is_alone` means that the detail is not on screen.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect, is_alone: bool, state: &State) {
    let inside = match state.page() {
        Page::Credits => canvas.pane(area, bold("Top spenders").into()),
        Page::Spend => canvas.pane(area, usage::groupings(state)),
        _ => page_pane(canvas, area, state),
    };
    if inside.is_empty() {
        return;
    }
    if state.page() == Page::Spend {
        for (index, grouping) in state.spend_view.scope.groupings().into_iter().enumerate() {
            canvas.spot_on_text(area, usage::grouping_name(grouping), Spot::Grouping(index));
        }
    }
    let caption = caption(state);
    if let Some((command, label)) = next_step(state, is_alone) {
        canvas.caption(area, hints_beside(&caption, [(state.key(command).as_str(), label)], area));
        spot_hint(canvas, bottom_edge(area), command, label, state);
    }
    canvas.caption(area, caption);
    if state.items().is_empty() {
        empty::draw(canvas, inside, state);
    } else {
        draw_rows(Table { canvas, area: inside, state });
        canvas.scrollbar(area, state.cursor().top, usize::from(inside.height) - 1, state.items().len());
        if state.is_fetching() {
            canvas.dim(inside);
        }
    }
}

/// The command that shows more of the selected row, and a word for it.
fn next_step(state: &State, is_alone: bool) -> Option<(&'static str, &'static str)> {
    let item = state.selected()?;
    if item.spend().is_some() {
        Some(("open", "narrow"))
    } else if spend::is_behind_selection(state) {
        Some(("open", "its spend"))
    } else if let Some(lead) = trail::lead(item) {
        Some(("open", lead))
    } else {
        is_alone.then_some(("open", "details"))
    }
}

fn draw_rows(table: Table<'_, '_>) {
    let state = table.state;
    match state.page() {
        Page::Seats => table.draw(seats::seats(state), Item::row),
        Page::Users => table.draw(directory::users(state), Item::row),
        Page::Savings => table.draw(seats::savings(state), Item::row),
        Page::Members => table.draw(members::members(state), Item::row),
        Page::Credits => table.draw(credits::spenders(state), Item::row),
        Page::Spend if state.selected().and_then(Item::call).is_some() => {
            table.draw(usage::calls(state), Item::call)
        }
        Page::Spend => table.draw(usage::spend(state), Item::spend),
        Page::Budgets => table.draw(limits::budgets(), Item::budget),
        Page::Profiles => table.draw(limits::profiles(), Item::profile),
        Page::Feeds => table.draw(feeds::feeds(), Item::feed),
        Page::Statement => table.draw(statement::statement(state), Item::statement_line),
        Page::Imports => table.draw(usage::imports(), Item::import),
        Page::Prices => table.draw(usage::prices(), Item::price),
        Page::Teams => table.draw(directory::teams(), Item::team_line),
        Page::Tokens => table.draw(directory::tokens(), Item::token),
        Page::Plans => table.draw(catalog::offers(), Item::offer),
        Page::Audit => table.draw(directory::audit(), Item::audit_entry),
        Page::Subscriptions => table.draw(billing::subscriptions(), |item| Some(item)),
        Page::Charges => table.draw(billing::charges(), Item::charge),
        Page::Cards => table.draw(billing::cards(), Item::card),
        Page::Alerts | Page::History => table.draw(alerts::alerts(state.page()), Item::alert),
        Page::Channels => table.draw(alerts::channels(), alerts::channel),
    }
}

fn caption(state: &State) -> Line<'static> {
    let listing = &state.snapshot.query.listing;
    let mut phrases = Vec::new();
    if state.is_fetching() {
        phrases.push(warning("loading…"));
    }
    if !listing.filter.is_empty() {
        phrases.push(warning(format!("/{}", listing.filter)).bold());
    }
    phrases.push(accent(count_if_any(state.marks.len(), "marked")));
    if !state.items().is_empty() {
        let total = match state.totals() {
            None => "…".to_owned(),
            Some(_) if state.list().is_cut => number(state.items().len()) + "+",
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
        (Sort::Plan, Page::Plans) => ["in the catalog's order", "in reverse order"],
        (Sort::Last7Days, _) => ["most in 7 days first", "least in 7 days first"],
        (Sort::Plan, _) => ["largest plan first", "smallest plan first"],
        (Sort::Week, _) => ["most this week first", "least this week first"],
        (Sort::Session, _) => ["most this session first", "least this session first"],
        (Sort::Spend, _) => ["most in 30 days first", "least in 30 days first"],
        (Sort::Change, _) => ["largest rise first", "largest fall first"],
        (Sort::Urgency, Page::Budgets) => ["fullest first", "emptiest first"],
        (Sort::Urgency, Page::Prices) => ["unpriced first, then by name", "by name, Z to A"],
        (Sort::Amount, Page::Prices) => ["dearest output first", "cheapest output first"],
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
