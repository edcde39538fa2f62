//! Moves between pages and rows, and keeps the marks, order and filter. Nothing here writes.

use super::cursor::Cursor;
use super::dialog::{Dialog, Editor};
use super::effect::Effect;
use super::layout::Layout;
use super::state::State;
use super::tabs::{TABS, tab_of};
use crate::domain::alerts::{Alert, AlertKind};
use crate::domain::text::count;
use crate::service::board::{Item, Listing, Page, Snapshot};

/// The option that lies `by` places after `current`, going round at the ends.
pub fn cycle<T: Copy + PartialEq>(options: &[T], current: T, by: isize) -> T {
    let index = options.iter().position(|&option| option == current).unwrap_or_default();
    options[(index as isize + by).rem_euclid(options.len() as isize) as usize]
}

impl State {
    /// Takes a new snapshot, keeping the cursor and the marks on their items.
    pub fn show(&mut self, snapshot: Snapshot) {
        let opened_key = self.detail_scroll.and(self.selected_key());
        let old = std::mem::replace(&mut self.snapshot, snapshot);
        self.requested.detail = None;
        if self.page().is_usage() {
            if old.query.listing.page != self.page() {
                self.usage.listed = None;
            }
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
        let is_whole = self.snapshot.query.listing.filter.is_empty() && self.snapshot.totals.is_some();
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

    fn place_cursor(&mut self, index: usize) {
        let rows = Layout::new(self).rows();
        let items = self.items().clone();
        let cursor = self.cursor_mut();
        cursor.go_to(index, &items, rows);
        cursor.is_placed = true;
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

    pub fn go(&mut self, page: Page) {
        self.detail_scroll = None;
        // A change of dates or grouping does not end a jump to the Spend page.
        if page != Page::Spend || self.query.listing.page != Page::Spend {
            self.came_from = None;
        }
        if page != self.query.listing.page {
            self.usage.deferred.clear();
            let listing = self.listings.remove(&page).unwrap_or_else(|| Listing::of(page));
            let previous = std::mem::replace(&mut self.query.listing, listing);
            self.listings.insert(previous.page, previous);
            self.marks.clear();
        }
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
        let sorts = self.spend().map_or(self.query.listing.page.sorts(), |summary| summary.grouping.sorts());
        let listing = &mut self.query.listing;
        listing.sort = cycle(sorts, listing.sort, 1);
        listing.is_reversed = false;
    }

    pub fn reverse_order(&mut self) {
        self.query.listing.is_reversed = !self.query.listing.is_reversed;
    }

    pub fn toggle_freeze(&mut self) {
        self.query.is_frozen = !self.query.is_frozen;
    }

    pub fn start_filter(&mut self) {
        self.detail_scroll = None;
        self.dialog = Some(Dialog::Filter(Editor::preset(&self.query.listing.filter)));
    }

    /// From here on the cursor stays with whom the filter found, even once it is cleared.
    pub fn keep_filter(&mut self) {
        self.cursors.entry(self.query.listing.page).or_default().is_placed = true;
    }

    pub fn toggle_detail(&mut self) {
        let opens = self.detail_scroll.is_none() && self.has_detail();
        self.detail_scroll = opens.then_some(0);
        self.place_cursor(self.cursor().index);
    }

    /// Goes to what an alert is about. Anything else opens its detail.
    pub fn open(&mut self) {
        match self.alert().cloned() {
            Some(alert) if alert.kind != AlertKind::SyncFailed => self.go_to_subject(&alert),
            _ => self.toggle_detail(),
        }
    }

    fn go_to_subject(&mut self, alert: &Alert) {
        let page = self.page_of_subject(alert);
        let origin = self.page();
        self.go(page);
        self.came_from = Some(origin);
        // A filter shows plainly when the subject is gone, where a cursor would land on a stranger.
        self.query.listing.filter = if page == Page::Credits { String::new() } else { alert.subject.clone() };
        self.cursors.insert(page, Cursor::on(&alert.subject));
    }

    fn page_of_subject(&self, alert: &Alert) -> Page {
        let is_charge = self.selected().and_then(Item::charge).is_some();
        let subscription = self.subscription();
        let is_seat_subscription = subscription.is_some() && subscription != self.overview().term.as_ref();
        match alert.kind {
            AlertKind::SeatBudget => Page::Seats,
            AlertKind::MemberLimit => Page::Members,
            _ if is_charge => Page::Charges,
            _ if is_seat_subscription => Page::Subscriptions,
            _ => Page::Credits,
        }
    }

    /// Undoes one thing: the open detail, a jump, the filter, and last the marks.
    pub fn back(&mut self) {
        if self.detail_scroll.is_some() {
            self.detail_scroll = None;
            return;
        }
        let had_filter = !self.query.listing.filter.is_empty();
        self.query.listing.filter.clear();
        if let Some(page) = self.came_from {
            self.go(page);
        } else if !had_filter {
            self.marks.clear();
        }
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
