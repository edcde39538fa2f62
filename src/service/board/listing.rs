//! Filters and orders each page's items.

use std::cmp::Ordering;
use std::sync::Arc;

use super::facts::Facts;
use super::filter::{Filter, plain};
use super::item::{Item, Raised, Unbilled};
use super::items::Items;
use super::people::{Change, People};
use super::query::{Among, Listing, Page, Search, Sort};
use super::row::Row;
use crate::domain::alerts::Alert;
use crate::domain::{ChargeId, Result, text};
use crate::store::Txn;
use crate::wire::alerts::ChannelInfo;

/// How many of the newest alerts, charges or audit entries a list holds, and how many a filter searches.
const LONGEST: usize = 1_000;
const DEEPEST: usize = 20_000;
const MOST_MATCHES: usize = 50;

#[derive(Debug, Clone, Default)]
pub struct List {
    pub items: Items,
    /// Whether the store holds more than was read.
    pub is_cut: bool,
}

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
    const STEPS: usize = 1_000_000;
    let member = row.member.as_ref().filter(|_| listing.page == Page::Members);
    let most = |share: crate::domain::Share| {
        -((share.whole_percent() as usize * STEPS + share.of_steps(STEPS)) as i64)
    };
    match (listing.sort, member) {
        (Sort::Risk, Some(member)) => most(member.risk()),
        (Sort::Plan, Some(member)) => -i64::from(member.plan_id),
        (Sort::Risk, None) => most(row.risk) * 8 + row.state as i64,
        (Sort::Plan, None) => row.terms.plan.as_ref().map_or(i64::MAX, |plan| -i64::from(plan.rank)),
        (Sort::Week, _) => -row.week,
        (Sort::Session, _) => -row.session,
        (Sort::Spend, _) => -row.spend,
        (Sort::Amount, _) => {
            row.terms.saving.as_ref().map_or(0, |saving| -saving.monthly.unwrap_or_default().scaled() as i64)
        }
        (Sort::Date, _) => -row.last_used.unix(),
        (Sort::Name | Sort::Urgency, _) => 0,
    }
}

/// Which rows a listing holds, and in what order.
struct Roll<'a> {
    listing: &'a Listing,
    filter: Filter,
    /// Someone asked for by their exact name comes first, so that `bob` does not lead to `bobby`.
    exact: String,
}

impl<'a> Roll<'a> {
    fn new(listing: &'a Listing) -> Self {
        Self { listing, filter: Filter::new(&listing.filter), exact: text::fold(listing.filter.trim()) }
    }

    fn holds(&self, row: &Row) -> bool {
        belongs(row, self.listing.page) && self.filter.all(|word| row.matches(word))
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

pub fn people(people: &People, listing: &Listing, most: usize) -> List {
    let roll = Roll::new(listing);
    let listed = people.rows.iter().zip(0_u32..).filter(|(row, _)| roll.holds(row));
    let mut order: Vec<_> = listed.map(|(row, place)| roll.position(row, place)).collect();
    order.sort_unstable();
    if listing.is_reversed {
        order.reverse();
    }
    let items =
        order.into_iter().take(most).map(|(.., place)| Item::Person(people.rows[place as usize].clone()));
    List { items: items.collect(), is_cut: false }
}

/// What `people` would now give, from what it gave before these changes.
pub fn amended(mut list: List, listing: &Listing, changes: Vec<Change>) -> List {
    let roll = Roll::new(listing);
    let mut set = |row: Option<Arc<Row>>, is_kept: bool| {
        let Some(row) = row.filter(|row| roll.holds(row)) else { return };
        let order = |item: &Item| item.row().map_or(Ordering::Less, |listed| roll.compare(listed, &row));
        list.items.set(order, is_kept.then(|| Item::Person(row.clone())));
    };
    for (old, new) in changes {
        set(old, false);
        set(new, true);
    }
    list
}

fn raised(txn: &Txn<'_>, people: &People, alerts: Vec<Alert>) -> Result<Vec<Raised>> {
    let with_subject = |alert: Alert| {
        let (row, charge) = match alert.kind.is_personal() {
            true => (people.get(&alert.subject).cloned(), None),
            false => (None, txn.get(&ChargeId::new(&alert.subject))?),
        };
        Ok(Raised { alert, row, charge })
    };
    alerts.into_iter().map(with_subject).collect()
}

pub fn records(
    txn: &Txn<'_>,
    (facts, people): (&Facts, &People),
    channels: impl FnOnce() -> Result<Vec<ChannelInfo>>,
    listing: &Listing,
) -> Result<List> {
    fn items<T>(records: Vec<T>, item: fn(Arc<T>) -> Item) -> Vec<Item> {
        records.into_iter().map(Arc::new).map(item).collect()
    }
    let filter = Filter::new(&listing.filter);
    let depth = if filter.is_empty() { LONGEST } else { DEEPEST };
    let limit = depth as i64;
    let mut all = match listing.page {
        Page::Teams => items(facts.teams.clone(), Item::Team),
        Page::Cards => items(facts.cards.clone(), Item::Card),
        Page::Audit => items(txn.audit_trail(None, i64::MAX, limit)?, Item::Audit),
        Page::Charges => items(txn.charges(None, limit)?, Item::Charge),
        Page::Alerts => items(raised(txn, people, txn.unresolved_alerts(limit)?)?, Item::Alert),
        Page::History => items(raised(txn, people, txn.resolved_alerts(limit)?)?, Item::Alert),
        Page::Channels => items(channels()?, Item::Channel),
        _ => {
            let plans = facts.catalog.plans.iter();
            let unbilled =
                plans.map(|plan| Unbilled { plan: plan.clone(), tally: people.totals.unbilled(&plan.id) });
            let unbilled = items(unbilled.filter(|it| it.tally.seats > 0).collect(), Item::Unbilled);
            [items(facts.subscriptions.clone(), Item::Subscription), unbilled].concat()
        }
    };
    let is_limited = matches!(listing.page, Page::Audit | Page::Charges | Page::Alerts | Page::History);
    let is_cut = is_limited && all.len() == depth;
    if !filter.is_empty() {
        let team = |item: &Item| match item {
            Item::Subscription(it) => facts.team_name(it.team_id.as_ref()).unwrap_or(""),
            _ => "",
        };
        all.retain(|item| filter.matches(&format!("{} {}", item.words(txn.now), team(item))));
    }
    match listing.sort {
        Sort::Name => all.sort_by_cached_key(|item| plain(&item.label())),
        sort => all.sort_by_key(|item| item.rank(sort, txn.now)),
    }
    if listing.is_reversed {
        all.reverse();
    }
    Ok(List { items: all.into_iter().collect(), is_cut })
}

/// The best few for a picker: the exact name, then names that start with the text, then any that hold it.
pub fn search(people: &People, search: &Search) -> Matches {
    let (filter, typed) = (Filter::new(&search.text), text::fold(search.text.trim()));
    let is_offered = |row: &&Arc<Row>| match search.among {
        Among::Everyone => row.is_holder() || !row.has_seat(),
        Among::Unseated => row.is_unseated(),
    };
    let from = people.rows.partition_point(|row| row.key() < typed.as_str());
    let starting = people.rows[from..].iter().take_while(|row| row.key().starts_with(&typed));
    let others = people.rows.iter().filter(|row| !row.key().starts_with(&typed));
    let holding = others.filter(|row| filter.all(|word| row.is_named(word)));
    // One who is named in full but cannot be chosen must not give way to a near namesake.
    let barred = people.get(&typed).filter(|row| !is_offered(row)).cloned();
    let most = if barred.is_some() { 0 } else { MOST_MATCHES };
    Matches { rows: starting.chain(holding).filter(is_offered).take(most).cloned().collect(), barred }
}
