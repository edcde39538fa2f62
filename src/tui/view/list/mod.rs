//! The table in the middle of the screen. Each page gives its columns as data.

mod alerts;
mod billing;
mod directory;
mod people;

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::empty;
use super::footer::hints;
use super::words::number;
use crate::service::board::{Item, Page, Sort};
use crate::tui::paint::table::{Width, place};
use crate::tui::paint::text::{dotted, line_width};
use crate::tui::paint::{Canvas, accent, bold, muted, plain, split_top, warning};
use crate::tui::state::State;
use crate::tui::tabs::{TABS, tab_of, title};

/// What a cell may depend on besides its item.
pub struct Cell<'a> {
    state: &'a State,
    width: usize,
}

struct Column<T> {
    title: &'static str,
    width: Width,
    is_figure: bool,
    cell: fn(&T, &Cell<'_>) -> Line<'static>,
}

impl<T> Column<T> {
    /// `widths` is the least, the ideal and the most.
    fn new(title: &'static str, widths: [u16; 3], cell: fn(&T, &Cell<'_>) -> Line<'static>) -> Self {
        let [least, ideal, most] = widths;
        Self { title, width: Width { least, ideal, most }, is_figure: false, cell }
    }

    fn figure(self) -> Self {
        Self { is_figure: true, ..self }
    }
}

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, is_alone: bool, state: &State) {
    let inside = canvas.pane(area, pages(state));
    if inside.is_empty() {
        return;
    }
    // Each key sits where it leads, if there is room beside the text that is already there.
    let beside = |text: &Line<'_>, command: &str, label: &str| {
        let hint = hints([(state.key(command).as_str(), label)]).right_aligned();
        Some(hint)
            .filter(|hint| line_width(text) + line_width(hint) + 4 <= inside.width.into())
            .unwrap_or_default()
    };
    if TABS[tab_of(state.page())].pages.len() > 1 {
        canvas.label(area, beside(&pages(state), "next-view", "next view"));
    }
    let caption = caption(state);
    if is_alone && state.has_detail() {
        let label = if state.page() == Page::Credits { "term and packs" } else { "details" };
        canvas
            .caption(area, beside(&caption, if state.alert().is_some() { "details" } else { "open" }, label));
    }
    canvas.caption(area, caption);
    if state.items().is_empty() {
        return empty::draw(canvas, inside, state);
    }
    let table = (canvas, inside, state);
    match state.page() {
        Page::Seats => rows(table, people::seats(state), Item::row),
        Page::Users => rows(table, people::users(state), Item::row),
        Page::Savings => rows(table, people::savings(state), Item::row),
        Page::Members => rows(table, people::members(state), Item::row),
        Page::Credits => rows(table, people::spenders(state), Item::row),
        Page::Teams => rows(table, directory::teams(), Item::team),
        Page::Audit => rows(table, directory::audit(), directory::entry),
        Page::Subscriptions => rows(table, billing::subscriptions(), |item| Some(item)),
        Page::Charges => rows(table, billing::charges(), Item::charge),
        Page::Cards => rows(table, billing::cards(), Item::card),
        Page::Alerts | Page::History => rows(table, alerts::alerts(state.page()), Item::alert),
        Page::Channels => rows(table, alerts::channels(), alerts::channel),
    }
}

fn rows<T>(
    (canvas, mut area, state): (&mut Canvas<'_>, Rect, &State),
    columns: Vec<Column<T>>,
    pick: fn(&Item) -> Option<&T>,
) {
    // The cursor and the mark come first.
    const GUTTER: u16 = 3;
    let headings = split_top(&mut area, 1);
    let widths: Vec<_> = columns.iter().map(|column| column.width).collect();
    let places =
        place(&widths, Rect { x: area.x + GUTTER, width: area.width.saturating_sub(GUTTER + 1), ..headings });
    let placed = || columns.iter().zip(&places).filter_map(|(column, place)| Some((column, (*place)?)));
    let aligned =
        |line: Line<'static>, column: &Column<T>| if column.is_figure { line.right_aligned() } else { line };
    for (column, place) in placed() {
        canvas.line(place, &aligned(bold(column.title).into(), column));
    }
    let cursor = state.cursor();
    let shown = (cursor.top..).map_while(|index| Some((index, state.items().get(index)?)));
    for (row, (index, item)) in area.rows().zip(shown) {
        let is_selected = index == cursor.index;
        let is_marked = state.marks.contains(&*item.key());
        let gutter =
            [plain(if is_selected { "▸" } else { " " }), accent(if is_marked { "*" } else { " " }).bold()];
        canvas.line(row, &Line::from_iter(gutter));
        let Some(item) = pick(item) else { continue };
        for (at, (column, place)) in placed().enumerate() {
            let line = (column.cell)(item, &Cell { state, width: place.width.into() });
            // Reversing the whole row would resend two rows for every step of the cursor.
            let line = if is_selected && at == 0 { line.reversed() } else { line };
            canvas.line(Rect { y: row.y, ..place }, &aligned(line, column));
        }
    }
}

/// The tab's pages, with the current one marked.
fn pages(state: &State) -> Line<'static> {
    let pages = TABS[tab_of(state.page())].pages;
    let name = |&page: &Page| match page == state.page() {
        true if pages.len() > 1 => accent(format!("[{}]", title(page))).bold(),
        true => bold(title(page)),
        false => plain(format!(" {} ", title(page))),
    };
    pages.iter().map(name).collect()
}

fn caption(state: &State) -> Line<'static> {
    let (listing, count) = (&state.snapshot.query.listing, state.items().len());
    let filter = if listing.filter.is_empty() { String::new() } else { format!("/{}", listing.filter) };
    let marked =
        if state.marks.is_empty() { String::new() } else { format!("{} marked", number(state.marks.len())) };
    let total = match state.totals() {
        None => "…".to_owned(),
        Some(_) => number(count) + if state.snapshot.list.is_cut { "+" } else { "" },
    };
    let (order, place) = match count {
        0 => Default::default(),
        _ => (
            order(listing.page, listing.sort, listing.is_reversed),
            format!("{} of {total}", number(state.cursor().index + 1)),
        ),
    };
    dotted([warning(filter).bold(), accent(marked), muted(order), plain(place)])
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
