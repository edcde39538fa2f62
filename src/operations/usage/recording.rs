//! Decides what becomes of each reported event: it is recorded, it is a duplicate, or it is rejected.

use std::collections::BTreeSet;

use super::feeds::Deliveries;
use super::names::{Names, Owner};
use super::posting::Posting;
use super::prices::{self, Pricer};
use super::upkeep;
use crate::domain::catalog::SourceRules;
use crate::domain::limits::Hold;
use crate::domain::usage::ledger::{Entry, EventStatus, Pricing};
use crate::domain::usage::spend::{Label, LabelKind};
use crate::domain::usage::{UsageEvent, litellm};
use crate::domain::{
    Credits, Error, EventId, HoldId, ImportId, Period, QuickMap, Result, Time, UsageUsd, UserKey, Username,
};
use crate::operations::batch::{expect_batch, is_refusal};
use crate::store::Txn;
use crate::wire::usage::{Rejection, UsageRecorded};

/// Records several reports as one batch, and gives what became of each one's events.
pub fn record_all(txn: &Txn<'_>, reports: &[&[UsageEvent]]) -> Result<Vec<UsageRecorded>> {
    reports.iter().try_for_each(|events| expect_batch("events", events, 0))?;
    let all: Vec<&UsageEvent> = reports.iter().copied().flatten().collect();
    let mut batch = Batch::read(txn, &all, Origin::Live)?;
    let mut outcomes = Vec::with_capacity(reports.len());
    for events in reports {
        batch.add_all(events.iter().collect())?;
        outcomes.push(std::mem::take(&mut batch.counts));
    }
    batch.commit()?;
    upkeep::fold_if_far_behind(txn)?;
    Ok(outcomes)
}

/// What a total restates depends on which others came with it, so a report that has one goes by itself.
pub fn can_share_a_batch(events: &[UsageEvent]) -> bool {
    events.iter().all(|event| event.period_end.is_none())
}

/// Where a batch comes from.
#[derive(Debug, Clone)]
pub enum Origin {
    Live,
    /// A preview has no import yet.
    File {
        import_id: Option<ImportId>,
        is_vendors_export: bool,
    },
}

enum Outcome {
    Recorded,
    Duplicate,
}

/// A batch of events that has been checked against the ledger. Nothing is written until `commit`.
pub struct Batch<'a> {
    txn: &'a Txn<'a>,
    origin: Origin,
    pub posting: Posting<'a>,
    pub counts: UsageRecorded,
    pub names: Names,
    /// The holds that its events name.
    holds: QuickMap<HoldId, Hold>,
    /// The last entry of each event that the ledger had before this batch.
    stored: QuickMap<EventId, Entry>,
    /// Where in the posting each event's last entry is, and each total's.
    posted: QuickMap<EventId, usize>,
    posted_totals: QuickMap<(Label, Label, Option<UserKey>), Vec<usize>>,
    settled_holds: Vec<HoldId>,
    pricer: Pricer<'a>,
    unpriced_models: BTreeSet<Label>,
    kept_since: Time,
    deliveries: Deliveries,
}

impl<'a> Batch<'a> {
    pub fn check(txn: &'a Txn<'a>, events: Vec<&UsageEvent>, origin: Origin) -> Result<Self> {
        let mut batch = Self::read(txn, &events, origin)?;
        batch.add_all(events)?;
        Ok(batch)
    }

    /// Reads at once what the ledger and the directory have on these events.
    fn read(txn: &'a Txn<'a>, events: &[&UsageEvent], origin: Origin) -> Result<Self> {
        let hold_ids: BTreeSet<_> = events.iter().filter_map(|event| event.hold_id.clone()).collect();
        let holds: Vec<Hold> = txn.get_all(&Vec::from_iter(hold_ids))?;
        // An event that names only its hold is the holder's.
        let holders: Vec<_> = holds.iter().map(|hold| Username::new(hold.user.as_str())).collect();
        let names = || events.iter().filter_map(|event| event.username.as_ref()).chain(&holders);
        txn.lock_people(names())?;
        if events.iter().any(|event| event.period_end.is_some()) {
            // A total may be under a name that is nobody's, which no person's lock covers.
            txn.lock_shared()?;
        }

        let mut ids: Vec<EventId> = events.iter().map(|event| event.id.clone()).collect();
        ids.sort_unstable();
        let mut posting = Posting::with_room_for(txn, events.len())?;
        Ok(Self {
            txn,
            origin,
            names: Names::read(txn, &mut posting, names())?,
            posting,
            counts: UsageRecorded::default(),
            holds: holds.into_iter().map(|hold| (hold.id.clone(), hold)).collect(),
            stored: txn.latest_entries(&ids)?,
            posted: QuickMap::with_capacity_and_hasher(ids.len(), Default::default()),
            posted_totals: QuickMap::default(),
            settled_holds: Vec::new(),
            pricer: Pricer::new(txn),
            unpriced_models: BTreeSet::new(),
            kept_since: txn.kept_since()?,
            deliveries: Deliveries::default(),
        })
    }

    fn add_all(&mut self, mut events: Vec<&UsageEvent>) -> Result<()> {
        for why in events.iter().filter_map(|event| self.names.ambiguity(event.username.as_ref()?)) {
            self.counts.note(format!("{why}, so its spend is unmatched."));
        }
        // In time's order, no event is late for an earlier one of the same report.
        events.sort_by_cached_key(|event| event.at.unwrap_or(self.txn.now));
        for event in events {
            match self.add(event) {
                Ok(Outcome::Recorded) => self.counts.recorded += 1,
                Ok(Outcome::Duplicate) => self.count_duplicate(event)?,
                Err(error) if is_refusal(&error) => self.reject(event, error)?,
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn count_duplicate(&mut self, event: &UsageEvent) -> Result<()> {
        let source = self.posting.labels.reported(LabelKind::Source, event.source_name())?;
        self.deliveries.add_duplicate(source);
        self.counts.duplicates += 1;
        Ok(())
    }

    fn reject(&mut self, event: &UsageEvent, error: Error) -> Result<()> {
        let source = self.posting.labels.reported(LabelKind::Source, event.source_name())?;
        self.deliveries.add_rejected(source, self.txn.today(), 1, &error.message);
        self.counts.rejected.push(Rejection { id: Some(event.id.to_string()), error: error.message });
        Ok(())
    }

    pub fn commit(&mut self) -> Result<()> {
        // A source that has only been rejected has a label, and no entry.
        self.posting.labels.save()?;
        self.posting.write()?;
        let mut deliveries = std::mem::take(&mut self.deliveries);
        deliveries.add_recorded(self.posting.entries());
        deliveries.save(self.txn, matches!(self.origin, Origin::Live))?;
        let recorded_names: BTreeSet<_> = self
            .posting
            .entries()
            .iter()
            .filter_map(|entry| self.names.unmatched.get(entry.person.as_ref()?))
            .collect();
        for name in recorded_names {
            self.txn.add_unmatched_name(name)?;
        }
        self.txn.remove_holds(&self.settled_holds)?;
        for &model in &self.unpriced_models {
            prices::review_unpriced(self.txn, model)?;
        }
        Ok(())
    }

    /// Everything that can refuse an event comes before anything of it is added to the posting.
    fn add(&mut self, event: &UsageEvent) -> Result<Outcome> {
        let mut owner = event.username.as_ref().map(|name| self.names.owner(name)).unwrap_or_default();
        let mut revision = 0;
        if let Some(latest) = self.latest_entry(&event.id) {
            if !self.may_record_afresh(latest) {
                self.ensure_same_event(event, &owner, latest)?;
                return Ok(Outcome::Duplicate);
            }
            revision = latest.revision + 1;
        }
        if self.was_reported_live(event)? {
            return Ok(Outcome::Duplicate);
        }
        event.validate(self.txn.now)?;
        self.ensure_retained(event)?;
        let hold = self.hold_of(event, &owner);
        if let Some(hold) = hold.as_ref().filter(|_| owner.person.is_none()) {
            owner.person = Some(hold.user.clone());
        }
        let mut entry = self.new_entry(event, owner, revision)?;
        let restated = self.totals_restated_by(&entry)?;

        for total in restated {
            self.post(total.reversal(EventStatus::Restated, self.txn.now));
        }
        entry.position = self.posting.next_number();
        self.note_what_is_missing(event, &entry);
        self.post(entry);
        self.settled_holds.extend(hold.map(|hold| hold.id));
        Ok(Outcome::Recorded)
    }

    fn post(&mut self, entry: Entry) {
        let place = self.posting.entries().len();
        if entry.period_end.is_some() && !entry.is_reversal() {
            self.posted_totals
                .entry((entry.source, entry.model, entry.person.clone()))
                .or_default()
                .push(place);
        }
        self.posted.insert(entry.id.clone(), place);
        self.posting.add(entry);
    }

    fn note_what_is_missing(&mut self, event: &UsageEvent, entry: &Entry) {
        if entry.attribution.plan.is_none() && entry.cost.is_positive() {
            self.counts.unattributed += 1;
        }
        if let Some(model) = event.model.as_ref().filter(|_| entry.pricing == Pricing::Unpriced) {
            self.unpriced_models.insert(entry.model);
            self.counts
                .note(format!("{model} has no price, so its events cost nothing until it is given one."));
        }
    }

    fn latest_entry(&self, id: &EventId) -> Option<&Entry> {
        let posted = self.posted.get(id).map(|&place| &self.posting.entries()[place]);
        posted.or_else(|| self.stored.get(id))
    }

    /// An undone import can be made again, and a file can go back to a total that was restated. A feed
    /// that repeats an old total is only retrying.
    fn may_record_afresh(&self, latest: &Entry) -> bool {
        let is_from_file = matches!(self.origin, Origin::File { .. });
        latest.status == EventStatus::Undone || (latest.status == EventStatus::Restated && is_from_file)
    }

    /// An id that comes again must bring the same person and amounts, as first reported or as corrected.
    fn ensure_same_event(&self, event: &UsageEvent, owner: &Owner, latest: &Entry) -> Result<()> {
        if is_same_event(event, owner, latest) {
            return Ok(());
        }
        if latest.revision > 0 {
            let earlier = self.txn.entries_of_event(&event.id)?;
            if earlier
                .iter()
                .any(|entry| entry.position == latest.position && is_same_event(event, owner, entry))
            {
                return Ok(());
            }
        }
        let whose = latest.person.as_ref().map_or("nobody", UserKey::as_str);
        Err(Error::conflict(format!(
            "id: {} conflicts with the event already recorded under it (${} for {whose} on {}); \
             give this one an id of its own",
            event.id, latest.cost, latest.day
        )))
    }

    /// Whether this row of LiteLLM's spend logs is a call that the proxy has reported, under a longer id.
    fn was_reported_live(&self, event: &UsageEvent) -> Result<bool> {
        let is_from_file = matches!(self.origin, Origin::File { .. });
        let is_litellms = event.source.as_ref().is_some_and(|source| source.as_str() == litellm::SOURCE);
        if !is_from_file || !is_litellms {
            return Ok(false);
        }
        let live_calls = self.txn.live_litellm_calls(&event.id)?;
        Ok(live_calls.into_iter().any(|(ended_at, cost)| litellm::is_export_of(event, ended_at, cost)))
    }

    fn ensure_retained(&self, event: &UsageEvent) -> Result<()> {
        let at = event.time(self.txn.now);
        if at < self.kept_since {
            return Err(Error::invalid(format!(
                "at: {at} is older than retention_days allows; events before {} are pruned, \
                 so it could not be told from a duplicate",
                self.kept_since
            )));
        }
        Ok(())
    }

    /// The hold that an event settles, unless that is someone else's.
    fn hold_of(&self, event: &UsageEvent, owner: &Owner) -> Option<Hold> {
        let hold = self.holds.get(event.hold_id.as_ref()?)?;
        owner.person.as_ref().is_none_or(|person| *person == hold.user).then(|| hold.clone())
    }

    fn new_entry(&mut self, event: &UsageEvent, owner: Owner, revision: u32) -> Result<Entry> {
        let txn = self.txn;
        let at = event.time(txn.now);
        let day = event.day(txn.zone(), txn.now);
        let (cost, pricing) = self.pricer.cost_of(event, day)?;
        let (import_id, is_vendors_export) = match &self.origin {
            Origin::Live => (None, false),
            Origin::File { import_id, is_vendors_export } => (import_id.clone(), *is_vendors_export),
        };
        let source = event.source_name();
        let rules = SourceRules::of(source, is_vendors_export, &txn.catalog.sources);
        let credits =
            if rules.draws_credits { credits_drawn(txn, cost, event.credits)? } else { Credits::ZERO };
        let spender = owner.person.as_ref().and_then(|person| self.posting.spender(person));
        let attribution = spender.map(|spender| spender.attribution_at(at)).unwrap_or_default();
        let entity = event.entity()?.map(|entity| entity.to_string());
        Ok(Entry {
            // It gets its number and position when it is posted.
            number: 0,
            id: event.id.clone(),
            revision,
            reverses: None,
            status: EventStatus::Counted,
            position: 0,
            recorded_at: txn.now,
            import_id,
            at,
            day,
            period_end: event.period_end,
            person: owner.person,
            reported_as: owner.reported_as,
            attribution,
            model: self.label(LabelKind::Model, event.model.as_ref().map(|model| model.as_str()))?,
            source: self.label(LabelKind::Source, Some(source))?,
            entity: self.label(LabelKind::Entity, entity.as_deref())?,
            resource: event.resource_type.unwrap_or_default(),
            cost,
            credits,
            tokens: event.tokens(),
            minutes: event.minutes.unwrap_or_default(),
            data_mb: event.data_mb.unwrap_or_default(),
            pricing,
            draws_credits: rules.draws_credits,
            counts_toward_budgets: rules.counts_toward_budgets,
        })
    }

    fn label(&mut self, kind: LabelKind, name: Option<&str>) -> Result<Label> {
        match name {
            Some(name) => self.posting.labels.reported(kind, name),
            None => Ok(Label::NONE),
        }
    }

    /// The earlier totals that a new one replaces. It must cover each of them whole.
    fn totals_restated_by(&self, entry: &Entry) -> Result<Vec<Entry>> {
        let Some(period) = entry.period() else { return Ok(Vec::new()) };
        let mut overlapping = self.txn.totals_overlapping(entry, period)?;
        overlapping.retain(|total| !self.posted.contains_key(&total.id));
        let places = self.posted_totals.get(&(entry.source, entry.model, entry.person.clone()));
        for &place in places.into_iter().flatten() {
            let total = &self.posting.entries()[place];
            let is_latest = self.posted.get(&total.id) == Some(&place);
            if is_latest && total.period().is_some_and(|other| overlaps(period, other)) {
                overlapping.push(total.clone());
            }
        }
        // One person can have a total under each of their names, such as two API keys, in the same file.
        let is_under_another_name =
            |total: &Entry| total.reported_name() != entry.reported_name() && self.is_from_same_report(total);
        overlapping.retain(|total| !total.is_reversal() && !is_under_another_name(total));
        overlapping.iter().try_for_each(|total| self.ensure_replaceable(total, entry, period))?;
        Ok(overlapping)
    }

    /// Whether an entry is one of this batch's events, new or repeated, or of its import's earlier batches.
    fn is_from_same_report(&self, entry: &Entry) -> bool {
        self.stored.contains_key(&entry.id)
            || self.posted.contains_key(&entry.id)
            || self.is_in_this_import(entry)
    }

    fn is_in_this_import(&self, entry: &Entry) -> bool {
        let Origin::File { import_id, .. } = &self.origin else { return false };
        self.posted.contains_key(&entry.id) || (import_id.is_some() && entry.import_id == *import_id)
    }

    fn ensure_replaceable(&self, total: &Entry, new: &Entry, period: Period) -> Result<()> {
        let is_covered = period.start <= total.at && total.period_end <= Some(period.end);
        let is_same_file = self.is_in_this_import(total);
        if is_covered && !is_same_file {
            return Ok(());
        }
        let whose = new.person.as_ref().map_or("nobody", UserKey::as_str);
        let earlier = total.period().map(days_of).unwrap_or_default();
        let cause = if is_same_file {
            format!("overlaps their total for {earlier} in the same file")
        } else {
            format!(
                "only partly overlaps their total for {earlier}; export a period that covers it, or undo the earlier import"
            )
        };
        Err(Error::conflict(format!("the total of {whose} for {} {cause}", days_of(period))))
    }
}

fn overlaps(one: Period, other: Period) -> bool {
    one.start < other.end && other.start < one.end
}

/// `2026-03-02 to 2026-03-06`, in UTC as vendors' periods are.
fn days_of(period: Period) -> String {
    let utc = crate::domain::Zone::default();
    let first = utc.day(period.start);
    let last = utc.day(period.end + -1);
    if first == last { first.to_string() } else { format!("{first} to {last}") }
}

/// What the pool pays: the credits that an event states, or else its cost at the catalog's rate.
pub fn credits_drawn(txn: &Txn<'_>, cost: UsageUsd, stated: Option<Credits>) -> Result<Credits> {
    let credits = stated.unwrap_or_else(|| txn.tenant().credits_for(cost));
    if i64::try_from(credits.scaled()).is_err() {
        return Err(Error::invalid(format!(
            "cost: {} credits are too many for one event",
            credits.grouped(0)
        )));
    }
    Ok(credits)
}

fn is_same_event(event: &UsageEvent, owner: &Owner, entry: &Entry) -> bool {
    let name = owner.reported_as.as_ref().or(owner.person.as_ref());
    // An event that settles a hold need not repeat whose it is.
    let names_its_hold = name.is_none() && event.hold_id.is_some();
    let is_same_person = names_its_hold || owner.person == entry.person || name == entry.reported_name();
    // Format 1 kept no tokens.
    let has_no_tokens = entry.tokens == Default::default();
    let is_same_cost = match event.cost {
        Some(cost) => cost == entry.cost,
        None if event.has_tokens() => has_no_tokens || event.tokens() == entry.tokens,
        None => entry.cost.is_zero(),
    };
    let is_same_credits =
        event.credits.is_none_or(|credits| credits == entry.credits || !entry.draws_credits);
    let is_same_time_online = event.minutes.unwrap_or_default() == entry.minutes
        && event.data_mb.unwrap_or_default() == entry.data_mb;
    is_same_person && is_same_cost && is_same_credits && is_same_time_online
}
