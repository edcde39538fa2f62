//! Moves between tabs and rows, and keeps the marks, order and filter. Nothing here writes.

use super::cursor::Cursor;
use super::dialog::{Dialog, Editor};
use super::effect::Effect;
use super::layout::Layout;
use super::state::State;
use super::tabs::{TABS, tab_of};
use crate::domain::text::count;
use crate::service::board::{Page, ROWS_AT_A_TIME, Snapshot, Sort};

/// The option that lies `by` places after `current`, going round at the ends.
pub fn cycle<T: Copy + PartialEq>(options: &[T], current: T, by: isize) -> T {
    let index = options.iter().position(|&option| option == current).unwrap_or_default();
    options[(index as isize + by).rem_euclid(options.len() as isize) as usize]
}

impl State {
    /// Takes a new snapshot, keeping the cursor and the marks on their items.
    pub fn show(&mut self, snapshot: Snapshot) {
        let opened_key = self.detail_scroll.and(self.selected_key()).filter(|_| !self.is_term_open);
        let old = std::mem::replace(&mut self.snapshot, snapshot);
        self.requested.detail = None;
        if old.query.listing.page != self.page() {
            self.fetched.listed = None;
            self.detail = None;
        }
        if self.page().is_fetched() {
            return;
        }
        if old.list.items.is_same(&self.snapshot.list.items) {
            // A warning may have taken rows from the list.
            self.keep_cursor();
            return;
        }
        self.restart_cursor_if_relisted(&old);
        self.drop_vanished_marks();
        self.keep_cursor();
        if opened_key.is_some() && opened_key != self.selected_key() {
            self.detail_scroll = None;
        }
    }

    fn restart_cursor_if_relisted(&mut self, old: &Snapshot) {
        let before = &old.query.listing;
        let now = &self.snapshot.query.listing;
        let cursor = self.cursors.entry(now.page).or_default();
        let is_narrowed = before.filter != now.filter && !now.filter.is_empty();
        let is_rearranged = before != now || old.totals.is_none();
        if before.page == now.page && (is_narrowed || (is_rearranged && !cursor.is_placed)) {
            cursor.restart();
        }
    }

    /// Only a whole, unfiltered list can show that a marked item is gone.
    fn drop_vanished_marks(&mut self) {
        let is_whole = self.snapshot.query.listing.filter.is_empty()
            && self.snapshot.totals.is_some()
            && !self.list().is_cut;
        if is_whole && !self.marks.is_empty() {
            let mut marks = std::mem::take(&mut self.marks);
            self.marks = self.items().iter().filter_map(|item| marks.take(&*item.key())).collect();
        }
    }

    pub fn keep_cursor(&mut self) {
        let rows = Layout::new(self).rows();
        let items = self.items().clone();
        self.cursor_mut().follow(&items, rows);
    }

    pub fn place_cursor(&mut self, index: usize) {
        let rows = Layout::new(self).rows();
        let items = self.items().clone();
        let cursor = self.cursor_mut();
        cursor.go_to(index, &items, rows);
        cursor.is_placed = true;
        if self.list().is_cut && self.cursor().index + ROWS_AT_A_TIME / 4 >= items.len() {
            self.query.depth = self.query.depth.max(items.len() + ROWS_AT_A_TIME);
        }
    }

    fn cursor_mut(&mut self) -> &mut Cursor {
        self.cursors.entry(self.page()).or_default()
    }

    /// Moves the cursor, or scrolls the detail if that fills the screen.
    pub fn step(&mut self, by: isize) {
        match &mut self.detail_scroll {
            Some(scroll) => *scroll = scroll.saturating_add_signed(by),
            None => self.place_cursor(self.cursor().index.saturating_add_signed(by)),
        }
    }

    pub fn rows_in_a_page(&self) -> isize {
        Layout::new(self).rows().max(1) as isize
    }

    pub fn close_detail(&mut self) {
        self.detail_scroll = None;
        self.is_term_open = false;
    }

    /// Drops what belonged to the rows that are being left.
    pub fn forget_rows(&mut self) {
        self.marks.clear();
        self.query.depth = ROWS_AT_A_TIME;
    }

    pub fn turn_tab(&mut self, by: isize) {
        let first_pages = TABS.map(|tab| tab.pages[0]);
        let current = first_pages[tab_of(self.query.listing.page)];
        self.go(cycle(&first_pages, current, by));
    }

    pub fn turn_page(&mut self, by: isize) {
        let page = self.query.listing.page;
        self.go(cycle(TABS[tab_of(page)].pages, page, by));
    }

    pub fn next_sort(&mut self) {
        self.query.listing.sort = cycle(self.sorts(), self.query.listing.sort, 1);
        self.query.listing.is_reversed = false;
    }

    /// Asking for the present order again reverses it.
    pub fn sort_by(&mut self, sort: Sort) {
        let listing = &mut self.query.listing;
        listing.is_reversed = listing.sort == sort && !listing.is_reversed;
        listing.sort = sort;
    }

    pub fn reverse_order(&mut self) {
        self.query.listing.is_reversed = !self.query.listing.is_reversed;
    }

    pub fn toggle_freeze(&mut self) {
        self.query.is_frozen = !self.query.is_frozen;
    }

    /// Typing replaces the operator's own filter, but adds to one that a jump set.
    pub fn start_filter(&mut self) {
        self.close_detail();
        let filter = &self.query.listing.filter;
        let editor = match self.base_filter() {
            "" => Editor::preset(filter),
            _ => Editor::new(&format!("{filter} ")),
        };
        self.dialog = Some(Dialog::Filter(editor));
    }

    /// From here on the cursor stays with whom the filter found, even once it is cleared.
    pub fn keep_filter(&mut self) {
        self.cursors.entry(self.query.listing.page).or_default().is_placed = true;
    }

    pub fn toggle_detail(&mut self) {
        let opens = self.detail_scroll.is_none() && self.has_detail();
        self.close_detail();
        self.detail_scroll = opens.then_some(0);
        self.place_cursor(self.cursor().index);
    }

    pub fn open_term(&mut self) {
        self.ensure_on(Page::Credits);
        self.detail_scroll = Some(0);
        self.is_term_open = true;
    }

    pub fn toggle_mark(&mut self) {
        self.place_cursor(self.cursor().index);
        let Some(key) = self.selected_key() else { return };
        if !self.marks.remove(&key) {
            self.marks.insert(key);
        }
    }

    pub fn toggle_all_marks(&mut self) {
        let marked_before = self.marks.len();
        let items = self.items().clone();
        self.marks.extend(items.iter().map(|item| item.key().into_owned()));
        if self.marks.len() == marked_before {
            self.marks.clear();
        }
    }

    pub fn copy(&mut self) {
        let labels: Vec<_> = self.targets().into_iter().map(|item| item.label().into_owned()).collect();
        let copied = match labels.as_slice() {
            [] => return,
            [label] => label.clone(),
            several => count(several.len(), "name"),
        };
        self.show_message(format!("Copied {copied}"));
        self.effects.push(Effect::Copy(labels.join("\n")));
    }
}
