//! Keeps track of what each feed delivers, and lists the feeds.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use super::labels::Labels;
use crate::domain::usage::feeds::{self, Feed, FeedCounts, MANUAL_SOURCE, RECENT_DAYS};
use crate::domain::usage::ledger::Entry;
use crate::domain::usage::spend::{Label, LabelKind, SpendAmounts};
use crate::domain::{Day, Result, Time, UsageUsd, Username, text};
use crate::store::{Facet, SpendQuery, Txn};
use crate::wire::Success;
use crate::wire::usage::feeds::{FeedInfo, Feeds, NoteDelivery};

const MOST_NAMES_SHOWN: usize = 5;
const LONGEST_REJECTION: usize = 400;

/// What one batch did, for each of its sources.
#[derive(Default)]
pub struct Deliveries(BTreeMap<Label, Delivery>);

#[derive(Default)]
struct Delivery {
    /// Whether any of its events was recorded, now or before.
    is_accepted: bool,
    rejection: Option<String>,
    newest_event: Option<Time>,
    days: BTreeMap<Day, FeedCounts>,
}

impl Deliveries {
    pub fn add_duplicate(&mut self, source: Label) {
        self.0.entry(source).or_default().is_accepted = true;
    }

    pub fn add_rejected(&mut self, source: Label, today: Day, events: u32, error: &str) {
        let delivery = self.0.entry(source).or_default();
        delivery.days.entry(today).or_default().rejected += i64::from(events);
        delivery
            .rejection
            .get_or_insert_with(|| text::printable(error).chars().take(LONGEST_REJECTION).collect());
    }

    pub fn add_recorded(&mut self, entries: &[Entry]) {
        for entry in entries.iter().filter(|entry| !entry.is_reversal()) {
            let delivery = self.0.entry(entry.source).or_default();
            delivery.is_accepted = true;
            delivery.newest_event = delivery.newest_event.max(Some(entry.at));
            let counts = delivery.days.entry(entry.day).or_default();
            counts.recorded += 1;
            counts.nameless += i64::from(entry.person.is_none());
        }
    }

    /// Of a file, and of what is typed in, only the time of the newest event is kept.
    pub fn save(self, txn: &Txn<'_>, is_live: bool) -> Result<()> {
        let manual = txn.find_label(LabelKind::Source, MANUAL_SOURCE)?;
        txn.lock_shared()?;
        for (source, delivery) in self.0 {
            let is_live = is_live && Some(source) != manual;
            if !is_live && delivery.newest_event.is_none() {
                continue;
            }
            let before = txn.get::<Feed>(&source)?;
            let mut feed = before.clone().unwrap_or_else(|| Feed { source, ..Feed::default() });
            feed.last_event_at = feed.last_event_at.max(delivery.newest_event);
            if is_live {
                delivery.save_as_live(txn, &mut feed)?;
            }
            if before.as_ref() != Some(&feed) {
                txn.put(&feed)?;
            }
        }
        Ok(())
    }
}

impl Delivery {
    fn save_as_live(self, txn: &Txn<'_>, feed: &mut Feed) -> Result<()> {
        feed.heard_at = Some(txn.now);
        if self.is_accepted {
            feed.accepted_at = Some(txn.now);
        }
        if self.rejection.is_some() {
            feed.rejected_at = Some(txn.now);
            feed.rejection = self.rejection;
        }
        self.days.into_iter().try_for_each(|(day, counts)| txn.add_feed_counts(feed.source, day, counts))
    }
}

pub fn note_delivery(txn: &Txn<'_>, order: &NoteDelivery) -> Result<Success> {
    let mut labels = Labels::new(txn);
    let source = labels.reported(LabelKind::Source, order.source.as_str())?;
    labels.save()?;
    let mut deliveries = Deliveries(BTreeMap::from([(source, Delivery::default())]));
    if order.rejected > 0 {
        let error = order.error.as_deref().unwrap_or("no cause was given");
        deliveries.add_rejected(source, txn.today(), order.rejected, error);
    }
    deliveries.save(txn, true)?;
    Ok(Success::YES)
}

/// A warning, if the tool that a file's events are from also delivered events live on their days.
pub fn overlap_warning(txn: &Txn<'_>, source: &str, first: Day, last: Day) -> Result<Option<String>> {
    let source = text::fold(source);
    let tool = feeds::live_counterpart(&source);
    let Some(live) = txn.find_label(LabelKind::Source, tool)? else { return Ok(None) };
    if txn.feed_counts(live, first, last)?.recorded == 0 {
        return Ok(None);
    }
    Ok(txn.first_live_day(live)?.map(|since| {
        format!(
            "Warning: this file overlaps the live feed {tool}, which has reported since {since}, \
             so the same spend may count twice."
        )
    }))
}

/// One source's recent events under names that are nobody's.
#[derive(Default)]
struct Unmatched {
    events: i64,
    costs: BTreeMap<Username, UsageUsd>,
}

impl Unmatched {
    fn costliest_names(&self) -> Vec<String> {
        let mut names: Vec<_> = self.costs.iter().collect();
        names.sort_by_key(|(_, cost)| Reverse(**cost));
        names.into_iter().take(MOST_NAMES_SHOWN).map(|(name, _)| name.to_string()).collect()
    }
}

pub fn list(txn: &Txn<'_>) -> Result<Feeds> {
    let today = txn.today();
    let first_recent_day = today + (1 - RECENT_DAYS);
    let mut spent_today = spend_by_source(txn, today)?;
    let mut unmatched_by_source = unmatched_since(txn, first_recent_day)?;

    let mut feeds = Vec::new();
    for feed in txn.all::<Feed>()? {
        let (_, source) = txn.label_texts(feed.source)?;
        let spent = spent_today.remove(&feed.source).unwrap_or_default();
        let unmatched = unmatched_by_source.remove(&feed.source).unwrap_or_default();
        let counts = txn.feed_counts(feed.source, first_recent_day, today)?;
        feeds.push(FeedInfo {
            source,
            state: feed.state(txn.now),
            last_event_at: feed.last_event_at,
            last_heard_at: feed.heard_at,
            events_today: spent.events,
            cost_today: spent.cost,
            rejected: counts.rejected,
            last_rejected_at: feed.rejected_at,
            last_rejection: feed.rejection,
            unmatched: unmatched.events,
            unmatched_cost: unmatched.costs.values().copied().sum(),
            unmatched_names: unmatched.costliest_names(),
            nameless: counts.nameless,
        });
    }
    feeds.sort_by(|one, other| (one.state, &one.source).cmp(&(other.state, &other.source)));
    Ok(Feeds { feeds })
}

fn spend_by_source(txn: &Txn<'_>, day: Day) -> Result<HashMap<Label, SpendAmounts>> {
    let query = SpendQuery { first_day: day, last_day: day, ..SpendQuery::default() };
    let sums = txn.sum_spend(&query, &[Facet::Source])?;
    Ok(sums.into_iter().map(|(key, amounts)| (key.source, amounts)).collect())
}

fn unmatched_since(txn: &Txn<'_>, day: Day) -> Result<HashMap<Label, Unmatched>> {
    let mut by_source: HashMap<Label, Unmatched> = HashMap::new();
    txn.each_unmatched_event(txn.zone().midnight(day), |source, name, cost| {
        let unmatched = by_source.entry(source).or_default();
        unmatched.events += 1;
        *unmatched.costs.entry(name).or_default() += cost;
    })?;
    Ok(by_source)
}
