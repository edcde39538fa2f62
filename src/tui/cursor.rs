//! The selected line of a list. It follows an item, not a row number.

use crate::service::board::Items;

#[derive(Debug, Clone, Default)]
pub struct Cursor {
    key: Option<String>,
    pub index: usize,
    /// The first item on screen.
    pub top: usize,
    /// Whether the operator put it there.
    pub is_placed: bool,
}

impl Cursor {
    /// Back to the first item, whichever that turns out to be.
    pub fn restart(&mut self) {
        self.key = None;
        self.index = 0;
        self.top = 0;
    }

    pub fn go_to(&mut self, index: usize, items: &Items, rows: usize) {
        self.index = index.min(items.len().saturating_sub(1));
        self.key = items.get(self.index).map(|item| item.key().into_owned());
        // Most of a page at a time, since scrolling by one row would resend every row for each key.
        let overlap = rows / 8;
        let bottom = self.top + rows;
        if (bottom..bottom + overlap).contains(&self.index) {
            self.top = self.index - overlap;
        } else if (self.top.saturating_sub(overlap)..self.top).contains(&self.index) {
            self.top = (self.index + overlap + 1).saturating_sub(rows);
        } else if !(self.top..bottom).contains(&self.index) {
            self.top = self.index.saturating_sub(rows / 2);
        }
        self.top = self.top.min(items.len().saturating_sub(rows.max(1)));
    }

    /// Finds its item in a new list. If that is gone, it takes the one now in its place.
    pub fn follow(&mut self, items: &Items, rows: usize) {
        let index = self.find_item(items).unwrap_or(self.index);
        // Until the operator moves the cursor, the screen stays on the top of the list.
        let index = if self.is_placed || index < rows { index } else { 0 };
        self.go_to(index, items, rows);
    }

    /// Searches outward from the old place, since an item seldom moves far.
    fn find_item(&self, items: &Items) -> Option<usize> {
        let key = self.key.as_deref()?;
        let is_at = |index: usize| items.get(index).is_some_and(|item| item.key() == key);
        let start = self.index.min(items.len());
        for distance in 0..=items.len() {
            if is_at(start + distance) {
                return Some(start + distance);
            }
            if distance <= start && is_at(start - distance) {
                return Some(start - distance);
            }
        }
        None
    }
}
