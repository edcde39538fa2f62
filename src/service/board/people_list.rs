//! Filters and orders the lists of people, and searches them for a picker.

use std::cmp::Ordering;
use std::sync::Arc;

use super::filter::Filter;
use super::item::Item;
use super::items::List;
use super::people::{Change, People};
use super::query::{Candidates, Listing, Page, Search, Sort};
use super::row::Row;
use crate::domain::{Share, text};

const MAX_MATCHES: usize = 50;

#[derive(Debug, Clone, Default)]
pub struct Matches {
    pub rows: Vec<Arc<Row>>,
    /// The person whom the text names exactly, if they are not among those asked for.
    pub barred: Option<Arc<Row>>,
}

impl Page {
    pub(super) fn lists_people(self) -> bool {
        matches!(self, Self::Seats | Self::Users | Self::Savings | Self::Members | Self::Credits)
    }
}

fn belongs(row: &Row, page: Page) -> bool {
    match page {
        Page::Users => row.is_holder() || !row.has_seat(),
        Page::Savings => row.terms.saving.is_some(),
        Page::Members => row.member.is_some(),
        Page::Credits => row.spend > 0,
        _ => row.has_seat(),
    }
}

/// Lowest first.
fn rank(row: &Row, listing: &Listing) -> i64 {
    let member = row.member.as_ref().filter(|_| listing.page == Page::Members);
    match (listing.sort, member) {
        (Sort::Risk, Some(member)) => fullest_first(member.risk()),
        (Sort::Plan, Some(member)) => -i64::from(member.plan_id),
        // The state breaks ties, and there are eight states.
        (Sort::Risk, None) => fullest_first(row.risk) * 8 + row.state as i64,
        (Sort::Plan, None) => row.terms.plan.as_ref().map_or(i64::MAX, |plan| -i64::from(plan.rank)),
        (Sort::Week, _) => -row.week,
        (Sort::Session, _) => -row.session,
        (Sort::Last7Days, _) => -row.last_7_days,
        (Sort::Spend, _) => -row.spend,
        (Sort::Amount, _) => {
            row.terms.saving.as_ref().map_or(0, |saving| -saving.monthly.unwrap_or_default().scaled() as i64)
        }
        (Sort::Date, _) => -row.last_used.unix(),
        (Sort::Name | Sort::Urgency | Sort::Change, _) => 0,
    }
}

fn fullest_first(share: Share) -> i64 {
    const STEPS: usize = 1_000_000;
    -((share.whole_percent() as usize * STEPS + share.of_steps(STEPS)) as i64)
}

/// Which rows a listing holds, and in what order.
struct RowOrder<'a> {
    listing: &'a Listing,
    filter: Filter,
    /// Someone asked for by their exact name comes first, so that `bob` does not lead to `bobby`.
    exact: String,
}

impl<'a> RowOrder<'a> {
    fn new(listing: &'a Listing) -> Self {
        Self { listing, filter: Filter::new(&listing.filter), exact: text::fold(listing.filter.trim()) }
    }

    fn holds(&self, row: &Row) -> bool {
        belongs(row, self.listing.page) && self.filter.holds(|term| row.matches(term))
    }

    /// `name` is anything that sorts as the row's key does.
    fn position<N: Ord>(&self, row: &Row, name: N) -> (bool, i64, N) {
        let is_exact = !self.exact.is_empty() && row.key() == self.exact;
        (is_exact == self.listing.is_reversed, rank(row, self.listing), name)
    }

    fn compare(&self, one: &Row, other: &Row) -> Ordering {
        let order = self.position(one, one.key()).cmp(&self.position(other, other.key()));
        if self.listing.is_reversed { order.reverse() } else { order }
    }
}

pub fn list(people: &People, listing: &Listing, most: usize) -> List {
    let row_order = RowOrder::new(listing);
    let listed = people.rows.iter().zip(0_u32..).filter(|(row, _)| row_order.holds(row));
    let mut order: Vec<_> = listed.map(|(row, place)| row_order.position(row, place)).collect();
    order.sort_unstable();
    if listing.is_reversed {
        order.reverse();
    }
    let items =
        order.into_iter().take(most).map(|(.., place)| Item::Person(people.rows[place as usize].clone()));
    List { items: items.collect(), is_cut: false }
}

/// What `list` would now give, from what it gave before these changes.
pub fn amended(mut list: List, listing: &Listing, changes: Vec<Change>) -> List {
    let row_order = RowOrder::new(listing);
    let compare =
        |item: &Item, row: &Row| item.row().map_or(Ordering::Less, |listed| row_order.compare(listed, row));
    for Change { old, new } in changes {
        if let Some(old) = old.filter(|row| row_order.holds(row)) {
            list.items.set(|item| compare(item, &old), None);
        }
        if let Some(new) = new.filter(|row| row_order.holds(row)) {
            list.items.set(|item| compare(item, &new), Some(Item::Person(new.clone())));
        }
    }
    list
}

/// The best few for a picker: the exact name, then names that start with the text, then any that hold it.
pub fn search(people: &People, search: &Search) -> Matches {
    let filter = Filter::new(&search.text);
    let typed = text::fold(search.text.trim());
    let is_offered = |row: &&Arc<Row>| match search.candidates {
        Candidates::Everyone => row.is_holder() || !row.has_seat(),
        Candidates::Unseated => row.is_unseated(),
    };
    let from = people.rows.partition_point(|row| row.key() < typed.as_str());
    let starting = people.rows[from..].iter().take_while(|row| row.key().starts_with(&typed));
    let others = people.rows.iter().filter(|row| !row.key().starts_with(&typed));
    let holding = others.filter(|row| filter.holds(|term| row.is_named(&term.word)));
    // One who is named in full but cannot be chosen must not give way to a near namesake.
    let barred = people.get(&typed).filter(|row| !is_offered(row)).cloned();
    let most = if barred.is_some() { 0 } else { MAX_MATCHES };
    Matches { rows: starting.chain(holding).filter(is_offered).take(most).cloned().collect(), barred }
}
