//! Reads, filters and orders the lists that are not of people.

use std::sync::Arc;

use super::filter::{Filter, plain};
use super::item::{AlertItem, Item, Unbilled};
use super::items::List;
use super::overview::Overview;
use super::people::People;
use super::query::{Listing, Page, Sort};
use super::usage::UsagePage;
use crate::domain::alerts::Alert;
use crate::domain::{ChargeId, Result};
use crate::service::View;
use crate::store::Txn;

/// How many of the newest alerts, charges or audit entries a list holds.
const MAX_LISTED: usize = 1_000;
/// How many of them a filter searches.
const MAX_SEARCHED: usize = 20_000;

pub fn list(view: &View<'_>, overview: &Overview, people: &People, listing: &Listing) -> Result<List> {
    let txn = view.txn;
    let depth = if listing.filter.trim().is_empty() { MAX_LISTED } else { MAX_SEARCHED };
    let limit = depth as i64;
    let items = match listing.page {
        Page::Teams => items(overview.teams.clone(), Item::Team),
        Page::Cards => items(overview.cards.clone(), Item::Card),
        Page::Subscriptions => subscriptions(overview, people),
        Page::Audit => items(txn.audit_trail(None, i64::MAX, limit)?, Item::Audit),
        Page::Charges => items(txn.charges(None, limit)?, Item::Charge),
        Page::Alerts => alerts(txn, people, txn.unresolved_alerts(limit)?)?,
        Page::History => alerts(txn, people, txn.resolved_alerts(limit)?)?,
        Page::Channels => items(view.channels()?, Item::Channel),
        _ => Vec::new(),
    };
    let is_limited = matches!(listing.page, Page::Audit | Page::Charges | Page::Alerts | Page::History);
    let is_cut = is_limited && items.len() == depth;
    Ok(arrange(items, is_cut, listing, overview))
}

/// Lists a page that was read from the ledger.
pub fn of_usage(page: &UsagePage, listing: &Listing, overview: &Overview) -> List {
    let mut all = items(page.lines.clone(), Item::Spend);
    all.extend(items(page.calls.clone(), Item::Call));
    all.extend(items(page.imports.clone(), Item::Import));
    all.extend(items(page.prices.clone(), Item::Price));
    arrange(all, page.is_cut, listing, overview)
}

/// Filters and orders items as a listing asks.
fn arrange(mut items: Vec<Item>, is_cut: bool, listing: &Listing, overview: &Overview) -> List {
    let filter = Filter::new(&listing.filter);
    if !filter.is_empty() {
        items.retain(|item| filter.matches(&searched_text(item, overview)));
    }
    match listing.sort {
        Sort::Name => items.sort_by_cached_key(|item| plain(&item.label())),
        sort => items.sort_by_key(|item| item.rank(sort, overview.now)),
    }
    if listing.is_reversed {
        items.reverse();
    }
    List { items: items.into_iter().collect(), is_cut }
}

fn searched_text(item: &Item, overview: &Overview) -> String {
    let team = match item {
        Item::Subscription(subscription) => overview.team_name(subscription.team_id.as_ref()),
        _ => None,
    };
    format!("{} {}", item.words(overview.now), team.unwrap_or(""))
}

fn items<T>(records: Vec<T>, item: fn(Arc<T>) -> Item) -> Vec<Item> {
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
        if item.alert.kind.is_personal() {
            item.row = people.get(&item.alert.subject).cloned();
        } else {
            item.charge = txn.get(&ChargeId::new(&item.alert.subject))?;
        }
        items.push(Item::Alert(Arc::new(item)));
    }
    Ok(items)
}
