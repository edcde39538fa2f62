//! Reads, filters and orders the lists that are not of people.

use std::sync::Arc;

use super::filter::{Filter, plain};
use super::item::{AlertItem, Item, Offer, Unbilled};
use super::items::List;
use super::overview::Overview;
use super::people::People;
use super::query::{Listing, Page, Query, ROWS_AT_A_TIME, Sort};
use super::totals::Totals;
use crate::domain::alerts::Alert;
use crate::domain::catalog::Catalog;
use crate::domain::{ChargeId, Result};
use crate::service::View;
use crate::store::Txn;

/// How many times more rows are searched when those so far hold too few matches.
const WIDENING: usize = 8;

/// Filters and orders items as a listing asks.
pub struct Lister<'a> {
    listing: &'a Listing,
    filter: Filter,
    overview: &'a Overview,
    totals: &'a Totals,
}

impl<'a> Lister<'a> {
    pub fn new(listing: &'a Listing, overview: &'a Overview, totals: &'a Totals) -> Self {
        Self { listing, filter: Filter::new(&listing.filter), overview, totals }
    }

    pub fn list(&self, items: Vec<Item>, is_cut: bool) -> List {
        self.ordered(self.matching(items), is_cut)
    }

    fn matching(&self, mut items: Vec<Item>) -> Vec<Item> {
        if !self.filter.is_empty() {
            items.retain(|item| self.filter.matches(&item.fields(self.overview, self.totals)));
        }
        items
    }

    fn ordered(&self, mut items: Vec<Item>, is_cut: bool) -> List {
        match self.listing.sort {
            Sort::Name => items.sort_by_cached_key(|item| plain(&item.label())),
            sort => items.sort_by_key(|item| item.rank(sort, self.overview.now, self.totals)),
        }
        if self.listing.is_reversed {
            items.reverse();
        }
        List { items: items.into_iter().collect(), is_cut }
    }

    /// Reads more and more of a list's first rows, until `wanted` of them match or there are no more.
    fn search(&self, wanted: usize, read_first: impl Fn(i64) -> Result<Vec<Item>>) -> Result<List> {
        let mut limit = wanted;
        loop {
            let items = read_first(i64::try_from(limit).unwrap_or(i64::MAX))?;
            let is_cut = items.len() == limit;
            let found = self.matching(items);
            if !is_cut || found.len() >= wanted {
                return Ok(self.ordered(found, is_cut));
            }
            limit = limit.saturating_mul(WIDENING);
        }
    }

    /// The trail can hold millions of entries, so only those that match are kept in memory.
    fn search_audit_trail(&self, txn: &Txn<'_>, wanted: usize) -> Result<List> {
        let mut found = Vec::new();
        let mut before = i64::MAX;
        while found.len() < wanted {
            let entries = txn.audit_trail(None, before, ROWS_AT_A_TIME as i64)?;
            let Some(oldest) = entries.last() else { return Ok(self.ordered(found, false)) };
            before = oldest.id;
            found.extend(self.matching(items(entries, Item::Audit)));
        }
        Ok(self.ordered(found, true))
    }
}

pub fn list(view: &View<'_>, overview: &Overview, people: &People, query: &Query) -> Result<List> {
    let txn = view.txn;
    let listing = &query.listing;
    let lister = Lister::new(listing, overview, &people.totals);
    // The store gives only a page's usual order, so any other needs every row.
    let is_in_stores_order = listing.sort == listing.page.sorts()[0] && !listing.is_reversed;
    let wanted = if is_in_stores_order { query.depth } else { usize::MAX };
    Ok(match listing.page {
        Page::Audit => lister.search_audit_trail(txn, wanted)?,
        Page::Charges => lister.search(wanted, |limit| Ok(items(txn.charges(None, limit)?, Item::Charge)))?,
        Page::Alerts => lister.search(wanted, |limit| alerts(txn, people, txn.unresolved_alerts(limit)?))?,
        Page::History => lister.search(wanted, |limit| alerts(txn, people, txn.resolved_alerts(limit)?))?,
        Page::Cards => lister.list(items(overview.cards.clone(), Item::Card), false),
        Page::Plans => lister.list(items(offers(&overview.catalog), Item::Offer), false),
        Page::Subscriptions => lister.list(subscriptions(overview, people), false),
        Page::Channels => lister.list(items(view.channels()?, Item::Channel), false),
        _ => List::default(),
    })
}

fn offers(catalog: &Catalog) -> Vec<Offer> {
    let seats = catalog.plans.iter().cloned().map(Offer::Seat);
    let members = catalog.member_plans.iter().cloned().map(Offer::Member);
    let packs = catalog.credit_packs.iter().cloned().map(Offer::Pack);
    seats.chain(members).chain(packs).collect()
}

pub(super) fn items<T>(records: Vec<T>, item: fn(Arc<T>) -> Item) -> Vec<Item> {
    records.into_iter().map(Arc::new).map(item).collect()
}

/// The subscriptions, and then a line for each plan that has unbilled seats.
fn subscriptions(overview: &Overview, people: &People) -> Vec<Item> {
    let mut items = items(overview.subscriptions.clone(), Item::Subscription);
    for plan in &overview.catalog.plans {
        let tally = people.totals.unbilled(&plan.id);
        if tally.seats > 0 {
            items.push(Item::Unbilled(Arc::new(Unbilled { plan: plan.clone(), tally })));
        }
    }
    items
}

fn alerts(txn: &Txn<'_>, people: &People, alerts: Vec<Alert>) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    for alert in alerts {
        let mut item = AlertItem { alert, row: None, charge: None };
        if item.alert.is_about_a_person() {
            item.row = people.get(&item.alert.subject).cloned();
        } else {
            item.charge = txn.get(&ChargeId::new(&item.alert.subject))?;
        }
        items.push(Item::Alert(Arc::new(item)));
    }
    Ok(items)
}
