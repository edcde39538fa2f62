//! Draws a list's rows under the headings of its columns.

use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;

use crate::service::board::{Item, Sort};
use crate::tui::paint::table::{Width, place};
use crate::tui::paint::{Canvas, Spot, accent, bold, plain, split_top};
use crate::tui::state::State;

/// The cursor and the mark come before the first column.
const GUTTER: u16 = 3;
/// Up to this many rows, a column that says nothing of any is left out.
const SHORT_LIST: usize = 200;

/// What a cell may depend on besides its item.
pub struct Cell<'a> {
    pub state: &'a State,
    pub width: usize,
}

pub struct Column<T> {
    title: &'static str,
    width: Width,
    is_right_aligned: bool,
    sort: Option<Sort>,
    cell: fn(&T, &Cell<'_>) -> Line<'static>,
}

impl<T> Column<T> {
    /// `widths` is the least, the ideal and the most.
    pub fn new(title: &'static str, widths: [u16; 3], cell: fn(&T, &Cell<'_>) -> Line<'static>) -> Self {
        let [least, ideal, most] = widths;
        Self {
            title,
            width: Width { least, ideal, most, is_least_needed: false },
            is_right_aligned: false,
            sort: None,
            cell,
        }
    }

    pub fn right_aligned(self) -> Self {
        Self { is_right_aligned: true, ..self }
    }

    /// Its heading marks this order, and asks for it when clicked.
    pub fn sorted(self, sort: Sort) -> Self {
        Self { sort: Some(sort), ..self }
    }

    pub fn least_needed(self) -> Self {
        Self { width: Width { is_least_needed: true, ..self.width }, ..self }
    }

    fn is_blank<'a>(&self, mut records: impl Iterator<Item = &'a T>, state: &State) -> bool
    where
        T: 'a,
    {
        let cell = Cell { state, width: self.width.most.into() };
        let is_optional = self.width.least == 0;
        is_optional && records.all(|record| (self.cell)(record, &cell).to_string().trim().is_empty())
    }

    fn align(&self, line: Line<'static>) -> Line<'static> {
        if self.is_right_aligned { line.right_aligned() } else { line }
    }
}

pub struct Table<'a, 'buffer> {
    pub canvas: &'a mut Canvas<'buffer>,
    pub area: Rect,
    pub state: &'a State,
}

impl Table<'_, '_> {
    /// `record_of` takes from an item what the columns are about.
    pub fn draw<T>(mut self, mut columns: Vec<Column<T>>, record_of: fn(&Item) -> Option<&T>) {
        let state = self.state;
        // Under a filter, columns would come and go with each letter.
        if state.items().len() <= SHORT_LIST && state.snapshot.query.listing.filter.is_empty() {
            columns.retain(|column| !column.is_blank(state.items().iter().filter_map(record_of), state));
        }
        let headings = split_top(&mut self.area, 1);
        let columns = place_columns(columns, headings);
        for (column, place) in &columns {
            self.draw_heading(column, *place);
        }
        let cursor = state.cursor();
        for (row, index) in self.area.rows().zip(cursor.top..) {
            let Some(item) = state.items().get(index) else { break };
            let is_selected = index == cursor.index;
            self.canvas.line(row, &gutter(is_selected, state.marks.contains(&*item.key())));
            let Some(record) = record_of(item) else { continue };
            for (column, place) in &columns {
                let line = (column.cell)(record, &Cell { state, width: place.width.into() });
                self.canvas.line(Rect { y: row.y, ..*place }, &column.align(line));
            }
            if is_selected {
                self.canvas.highlight(row);
            }
            self.canvas.spot(row, Spot::Row(index));
        }
    }

    fn draw_heading<T>(&mut self, column: &Column<T>, place: Rect) {
        let listing = &self.state.snapshot.query.listing;
        let mut heading = bold(column.title);
        if column.sort == Some(listing.sort) {
            let rises = (listing.sort == Sort::Name) != listing.is_reversed;
            let marked = format!("{}{}", column.title, if rises { "↑" } else { "↓" });
            let fits = column.title.len() < place.width.into();
            heading = if fits { accent(marked) } else { accent(column.title) }.bold();
        }
        self.canvas.line(place, &column.align(heading.into()));
        if let Some(index) = self.state.sorts().iter().position(|&sort| Some(sort) == column.sort) {
            self.canvas.spot(place, Spot::Sort(index));
        }
    }
}

/// The columns that fit, each with its place in the row of headings.
fn place_columns<T>(columns: Vec<Column<T>>, headings: Rect) -> Vec<(Column<T>, Rect)> {
    let widths: Vec<_> = columns.iter().map(|column| column.width).collect();
    let row = Rect { x: headings.x + GUTTER, width: headings.width.saturating_sub(GUTTER + 1), ..headings };
    columns
        .into_iter()
        .zip(place(&widths, row))
        .filter_map(|(column, place)| Some((column, place?)))
        .collect()
}

fn gutter(is_selected: bool, is_marked: bool) -> Line<'static> {
    let cursor = plain(if is_selected { "▸" } else { " " });
    let mark = if is_marked { accent("*").bold() } else { plain(" ") };
    Line::from(vec![cursor, mark])
}
