//! A list in blocks that its copies share, so that a few changes to a long one cost little.

use std::cmp::Ordering;
use std::sync::Arc;

use super::item::Item;

const BLOCK: usize = if cfg!(test) { 2 } else { 256 };

/// Never empty.
#[derive(Debug, Clone)]
struct Block {
    start: usize,
    items: Arc<Vec<Item>>,
}

#[derive(Debug, Clone, Default)]
pub struct Items(Arc<Vec<Block>>);

impl FromIterator<Item> for Items {
    fn from_iter<I: IntoIterator<Item = Item>>(items: I) -> Self {
        let mut items = items.into_iter().peekable();
        let mut blocks = Vec::new();
        while items.peek().is_some() {
            let block = items.by_ref().take(BLOCK).collect();
            blocks.push(Block { start: blocks.len() * BLOCK, items: Arc::new(block) });
        }
        Self(Arc::new(blocks))
    }
}

impl Items {
    pub fn len(&self) -> usize {
        self.0.last().map_or(0, |block| block.start + block.items.len())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, index: usize) -> Option<&Item> {
        let block = &self.0[self.0.partition_point(|block| block.start <= index).checked_sub(1)?];
        block.items.get(index - block.start)
    }

    pub fn last(&self) -> Option<&Item> {
        self.0.last()?.items.last()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Item> {
        self.0.iter().flat_map(|block| block.items.iter())
    }

    /// Whether one is a copy of the other.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// In a sorted list, removes what `order` finds equal, and puts `new` in that place.
    pub(super) fn set(&mut self, order: impl Fn(&Item) -> Ordering, new: Option<Item>) {
        if self.is_empty() {
            *self = new.into_iter().collect();
            return;
        }
        let blocks = Arc::make_mut(&mut self.0);
        let ends_before = |block: &Block| block.items.last().is_some_and(|item| order(item).is_lt());
        let at = blocks[..blocks.len() - 1].partition_point(ends_before);
        let mut start = blocks[at].start;
        let items = Arc::make_mut(&mut blocks[at].items);
        let found = match items.binary_search_by(order) {
            Ok(place) => place..place + 1,
            Err(place) => place..place,
        };
        items.reserve_exact(usize::from(new.is_some()));
        items.splice(found, new);
        if items.is_empty() {
            blocks.remove(at);
        } else if items.len() == 2 * BLOCK {
            let items = Arc::new(items.split_off(BLOCK));
            blocks.insert(at + 1, Block { start, items });
        }
        for block in &mut blocks[at..] {
            block.start = start;
            start += block.items.len();
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct List {
    pub items: Items,
    /// Whether the store holds more than was read.
    pub is_cut: bool,
}
