//! Moving about: pages, the cursor, marks, order and filter. None of it writes.

use super::cursor::Cursor;
use super::dialog::{Dialog, Editor};
use super::effect::{Effect, Work};
use super::job::Job;
use super::state::State;
use super::tabs::{TABS, tab_of};
use super::view::{self, Layout};
use crate::domain::alerts::AlertKind;
use crate::domain::text::count;
use crate::service::board::{Item, Listing, Page, Snapshot};

fn turned(at: usize, by: isize, length: usize) -> usize {
    (at as isize + by).rem_euclid(length as isize) as usize
}

impl State {
    /// Takes a new snapshot, keeping the cursor and the marks on their items.
    pub(super) fn show(&mut self, snapshot: Snapshot) {
        let was_on = self.zoom.and(self.selected()).map(|item| item.key().into_owned());
        let old = std::mem::replace(&mut self.snapshot, snapshot);
        self.asked.detail = None;
        if old.list.items.is_same(&self.snapshot.list.items) {
            // A warning may have taken rows from the list.
            return self.keep_cursor();
        }
        let (before, now) = (&old.query.listing, &self.snapshot.query.listing);
        let cursor = self.cursors.entry(now.page).or_default();
        let is_narrowed = before.filter != now.filter && !now.filter.is_empty();
        let is_rearranged = before != now || old.totals.is_none();
        if before.page == now.page && (is_narrowed || is_rearranged && !cursor.is_placed) {
            cursor.restart();
        }
        if now.filter.is_empty() && !self.marks.is_empty() && self.snapshot.totals.is_some() {
            let listed = self.snapshot.list.items.iter().filter_map(|item| self.marks.take(&*item.key()));
            self.marks = listed.collect();
        }
        self.keep_cursor();
        if was_on.is_some_and(|key| self.selected().is_none_or(|item| item.key() != key)) {
            self.zoom = None;
        }
    }

    pub(super) fn keep_cursor(&mut self) {
        let (rows, page) = (Layout::new(self).rows(), self.page());
        self.cursors.entry(page).or_default().follow(&self.snapshot.list.items, rows);
    }

    fn place_cursor(&mut self, index: usize) {
        let (rows, page) = (Layout::new(self).rows(), self.page());
        let cursor = self.cursors.entry(page).or_default();
        cursor.go_to(index, &self.snapshot.list.items, rows);
        cursor.is_placed = true;
    }

    /// Moves the cursor, or scrolls the detail if that fills the screen.
    pub fn step(&mut self, by: isize) {
        match self.zoom {
            Some(scroll) => {
                self.zoom = Some(scroll.saturating_add_signed(by).min(view::detail_overflow(self)))
            }
            None => self.place_cursor(self.cursor().index.saturating_add_signed(by)),
        }
    }

    pub fn step_page(&mut self, by: isize) {
        self.step(by * Layout::new(self).rows().max(1) as isize);
    }

    pub fn go(&mut self, page: Page) {
        (self.zoom, self.came_from) = (None, None);
        if page != self.query.listing.page {
            let listing = self.listings.remove(&page).unwrap_or_else(|| Listing::of(page));
            let left = std::mem::replace(&mut self.query.listing, listing);
            self.listings.insert(left.page, left);
            self.marks.clear();
        }
    }

    pub fn turn_tab(&mut self, by: isize) {
        self.go(TABS[turned(tab_of(self.query.listing.page), by, TABS.len())].pages[0]);
    }

    pub fn turn_page(&mut self, by: isize) {
        let (page, pages) = (self.query.listing.page, TABS[tab_of(self.query.listing.page)].pages);
        let at = pages.iter().position(|&it| it == page).unwrap_or_default();
        self.go(pages[turned(at, by, pages.len())]);
    }

    pub fn next_sort(&mut self) {
        let listing = &mut self.query.listing;
        let sorts = listing.page.sorts();
        let at = sorts.iter().position(|&sort| sort == listing.sort).unwrap_or_default();
        (listing.sort, listing.is_reversed) = (sorts[turned(at, 1, sorts.len())], false);
    }

    pub fn start_filter(&mut self) {
        self.zoom = None;
        self.dialog = Some(Dialog::Filter(Editor::preset(&self.query.listing.filter)));
    }

    /// From here on the cursor stays with whom the filter found, even once it is cleared.
    pub(super) fn keep_filter(&mut self) {
        self.cursors.entry(self.query.listing.page).or_default().is_placed = true;
    }

    pub fn toggle_zoom(&mut self) {
        self.zoom = (self.zoom.is_none() && self.has_detail()).then_some(0);
        self.place_cursor(self.cursor().index);
    }

    /// Goes to what an alert is about. Anything else opens its detail.
    pub fn open(&mut self) {
        let Some(alert) = self.alert().filter(|it| it.kind != AlertKind::SyncFailed).cloned() else {
            return self.toggle_zoom();
        };
        let is_term = self.subscription().is_some_and(|it| Some(it) == self.facts().term.as_ref());
        let is_charge = self.selected().and_then(Item::charge).is_some();
        let page = match alert.kind {
            AlertKind::SeatBudget => Page::Seats,
            AlertKind::MemberLimit => Page::Members,
            _ if is_charge => Page::Charges,
            _ if self.subscription().is_some() && !is_term => Page::Subscriptions,
            _ => Page::Credits,
        };
        let from = self.page();
        self.go(page);
        self.came_from = Some(from);
        // A filter shows plainly when the subject is gone, where a cursor would land on a stranger.
        self.query.listing.filter = if page == Page::Credits { String::new() } else { alert.subject.clone() };
        self.cursors.insert(page, Cursor::on(&alert.subject));
    }

    /// Undoes one thing: the open detail, a jump, the filter, and last the marks.
    pub fn back(&mut self) {
        if self.zoom.take().is_some() {
            return;
        }
        let had_filter = !std::mem::take(&mut self.query.listing.filter).is_empty();
        match self.came_from {
            Some(page) => self.go(page),
            None if had_filter => {}
            None => self.marks.clear(),
        }
    }

    pub fn toggle_mark(&mut self) {
        self.place_cursor(self.cursor().index);
        if let Some(key) = self.selected().map(|item| item.key().into_owned())
            && !self.marks.remove(&key)
        {
            self.marks.insert(key);
        }
    }

    pub fn toggle_all_marks(&mut self) {
        let before = self.marks.len();
        self.marks.extend(self.snapshot.list.items.iter().map(|item| item.key().into_owned()));
        if self.marks.len() == before {
            self.marks.clear();
        }
    }

    pub fn copy(&mut self) {
        let labels: Vec<_> = self.targets().into_iter().map(|item| item.label().into_owned()).collect();
        self.say(match labels.as_slice() {
            [] => return,
            [label] => format!("Copied {label}"),
            all => format!("Copied {}", count(all.len(), "name")),
        });
        self.effects.push(Effect::Copy(labels.join("\n")));
    }

    pub fn refresh(&mut self) {
        self.query.epoch += 1;
        if self.setup.profile.is_some() && self.jobs.is_empty() {
            self.start(Job::other(Work::Refresh), None);
        }
    }
}
