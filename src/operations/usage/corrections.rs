//! Takes usage back: voids events, undoes an import, or corrects a cost. Each adds entries that reverse
//! the wrong ones, and every counter, alert and report follows from those.

use std::collections::BTreeSet;

use super::posting::Posting;
use super::recording::credits_drawn;
use super::{imports, prices};
use crate::domain::billing::Grant;
use crate::domain::credits::Pool;
use crate::domain::text::count;
use crate::domain::usage::UsageEvent;
use crate::domain::usage::ledger::{Entry, EventStatus, Pricing};
use crate::domain::usage::spend::{Label, SpendAmounts};
use crate::domain::{Credits, Error, EventId, ImportId, Result, Time, UsageUsd};
use crate::operations::batch::expect_batch;
use crate::store::Txn;
use crate::wire::usage::MAX_BATCH;
use crate::wire::usage::corrections::{CorrectUsage, NeedlessTopUp, UsageCorrected, VoidUsage};

/// What a correction has written so far, over one posting or many.
#[derive(Default)]
struct Correction {
    events: usize,
    restored: usize,
    /// What it adds to the books, which is usually below zero.
    change: SpendAmounts,
    /// When the first of the wrong entries that drew credits was recorded.
    first_draw: Option<Time>,
    unpriced_models: BTreeSet<Label>,
}

impl Correction {
    fn commit(&mut self, mut posting: Posting<'_>) -> Result<()> {
        for entry in posting.entries() {
            self.change += entry.amounts();
            if entry.pricing == Pricing::Unpriced {
                self.unpriced_models.insert(entry.model);
            }
        }
        posting.commit()
    }

    fn note_wrong(&mut self, entry: &Entry) {
        self.events += 1;
        if entry.credits.is_positive() {
            self.first_draw = self.first_draw.into_iter().chain([entry.recorded_at]).min();
        }
    }

    fn reverse_all(&mut self, txn: &Txn<'_>, entries: &[Entry], status: EventStatus) -> Result<()> {
        let mut posting = Posting::for_entries(txn, entries)?;
        for entry in entries {
            self.note_wrong(entry);
            posting.add(entry.reversal(status, txn.now));
        }
        self.commit(posting)
    }

    fn cost_taken_back(&self) -> UsageUsd {
        (-self.change).cost
    }

    /// `what` is the first sentence of the message.
    fn finish(self, txn: &Txn<'_>, what: String) -> Result<UsageCorrected> {
        for &model in &self.unpriced_models {
            prices::review_unpriced(txn, model)?;
        }
        let taken_back = -self.change;
        let top_ups = match self.first_draw {
            Some(since) if taken_back.credits.is_positive() => needless_top_ups(txn, since)?,
            _ => Vec::new(),
        };
        let mut message = what;
        if self.restored > 0 {
            message += &format!(" Restored {} that it had replaced.", count(self.restored, "earlier total"));
        }
        if !top_ups.is_empty() {
            let named: Vec<_> = top_ups
                .iter()
                .map(|top_up| format!("{} for {}", top_up.charge_id, top_up.total.dollars()))
                .collect();
            message += &format!(
                " The mistake caused {}: {}. Top-ups are not refunded, and their credits stay in the pool.",
                count(named.len(), "top-up"),
                named.join(", ")
            );
        }
        let SpendAmounts { cost, credits, .. } = taken_back;
        Ok(UsageCorrected { events: self.events, restored: self.restored, cost, credits, top_ups, message })
    }
}

/// The top-ups since a mistake without which the pool, as corrected, would still not be low.
fn needless_top_ups(txn: &Txn<'_>, since: Time) -> Result<Vec<NeedlessTopUp>> {
    let Some(mut pool) = txn.pool()? else { return Ok(Vec::new()) };
    let mut needless = Vec::new();
    for charge in txn.top_ups_since(since.max(pool.since))? {
        let Grant::TopUp { credits } = charge.grant else { continue };
        if !charge.status.is_granted() {
            continue;
        }
        pool = Pool { included: pool.included.less(credits), ..pool };
        if pool.is_low() {
            break;
        }
        needless.push(NeedlessTopUp { charge_id: charge.id, total: charge.total });
    }
    needless.reverse();
    Ok(needless)
}

pub fn void(txn: &Txn<'_>, by: &str, order: &VoidUsage) -> Result<UsageCorrected> {
    match (&order.import_id, order.ids.as_slice()) {
        (Some(import), []) => undo_import(txn, by, import),
        (None, [_, ..]) => void_events(txn, by, &order.ids),
        _ => Err(Error::invalid("ids: give either the events' ids or an importId")),
    }
}

/// The last entry of each event, in the order given and with none twice.
fn latest_entries(txn: &Txn<'_>, ids: &[EventId]) -> Result<Vec<Entry>> {
    let mut latest = txn.latest_entries(ids)?;
    if let Some(missing) = ids.iter().find(|id| !latest.contains_key(id)) {
        return Err(Error::not_found(format!(
            "Event not found: {missing}; `seatdeck usage list` gives the ids"
        )));
    }
    Ok(ids.iter().filter_map(|id| latest.remove(id)).collect())
}

/// Voiding an event that no longer counts is no error, and changes nothing.
fn void_events(txn: &Txn<'_>, by: &str, ids: &[EventId]) -> Result<UsageCorrected> {
    expect_batch("ids", ids, 1)?;
    let mut entries = latest_entries(txn, ids)?;
    entries.retain(|entry| !entry.is_reversal());
    let mut correction = Correction::default();
    correction.reverse_all(txn, &entries, EventStatus::Void)?;
    for entry in &entries {
        let detail = format!("{}, ${} on {}", entry.id, entry.cost, entry.day);
        txn.audit(by, "usage.void", audit_subject(entry), &detail)?;
    }
    let what = match entries.len() {
        0 => "That no longer counted, so nothing changed.".to_owned(),
        voided => format!("Voided {} of ${}.", count(voided, "event"), correction.cost_taken_back()),
    };
    correction.finish(txn, what)
}

fn audit_subject(entry: &Entry) -> &str {
    entry.person.as_ref().map_or("usage", |person| person.as_str())
}

fn undo_import(txn: &Txn<'_>, by: &str, id: &ImportId) -> Result<UsageCorrected> {
    let mut import = imports::find(txn, id)?;
    if let Some(undone_at) = import.undone_at {
        return Err(Error::conflict(format!(
            "{} was already undone on {}",
            import.id,
            txn.zone().day(undone_at)
        )));
    }
    if txn.recorded_events_of(&import.id)? < import.events {
        return Err(Error::conflict(format!(
            "Some of {}'s events have been pruned, so it can no longer be undone whole; void the rest by their ids",
            import.id
        )));
    }
    import.undone_at = Some(txn.now);
    txn.put(&import)?;

    let mut correction = Correction::default();
    let mut undone_cost = UsageUsd::ZERO;
    for numbers in txn.counting_entries_of(&import.id)?.chunks(MAX_BATCH) {
        let entries = txn.entries_numbered(numbers)?;
        undone_cost += entries.iter().map(|entry| entry.cost).sum();
        correction.reverse_all(txn, &entries, EventStatus::Undone)?;
        for total in entries.iter().filter(|entry| entry.period_end.is_some()) {
            restore_totals_under(txn, total, &mut correction)?;
        }
    }
    let undone =
        format!("{} in {} from {}", undone_cost.dollars(), count(correction.events, "event"), import.name);
    txn.audit(by, "usage.undo", import.id.as_str(), &undone)?;
    correction.finish(txn, format!("Undid {}: {undone}.", import.id))
}

/// Lets the totals that an undone one had replaced count again: the newest first, and never two for one time.
fn restore_totals_under(txn: &Txn<'_>, undone: &Entry, correction: &mut Correction) -> Result<()> {
    let Some(period) = undone.period() else { return Ok(()) };
    for total in txn.totals_overlapping(undone, period)? {
        if total.status != EventStatus::Restated || is_from_undone_import(txn, &total)? {
            continue;
        }
        let neighbours = txn.totals_overlapping(&total, total.period().unwrap_or(period))?;
        // A total under another of the person's names, which counted beside this one, is not in its way.
        let is_in_the_way =
            |other: &Entry| other.reported_name() == total.reported_name() || other.position > total.number;
        if neighbours.iter().any(|other| !other.is_reversal() && is_in_the_way(other)) {
            continue;
        }
        let mut posting = Posting::for_entries(txn, std::slice::from_ref(&total))?;
        posting.add(total.reinstated(EventStatus::Counted));
        correction.restored += 1;
        correction.commit(posting)?;
    }
    Ok(())
}

fn is_from_undone_import(txn: &Txn<'_>, entry: &Entry) -> Result<bool> {
    let Some(id) = &entry.import_id else { return Ok(false) };
    Ok(imports::find(txn, id)?.undone_at.is_some())
}

pub fn correct(txn: &Txn<'_>, by: &str, order: &CorrectUsage) -> Result<UsageCorrected> {
    UsageEvent::ensure_plausible(order.cost)?;
    let entries = latest_entries(txn, std::slice::from_ref(&order.id))?;
    let mut correction = Correction::default();
    let mut what = format!("{} already costs ${}, so nothing changed.", order.id, order.cost);
    for entry in &entries {
        if entry.is_reversal() {
            return Err(Error::conflict(format!(
                "{} is {}, so it has no cost to correct",
                entry.id, entry.status
            )));
        }
        if entry.cost == order.cost && entry.pricing != Pricing::Unpriced {
            continue;
        }
        let reversal = entry.reversal(EventStatus::Corrected, txn.now);
        let corrected = Entry {
            cost: order.cost,
            credits: corrected_credits(txn, entry, order.cost)?,
            pricing: Pricing::Stated,
            ..reversal.reinstated(EventStatus::Corrected)
        };
        let mut posting = Posting::for_entries(txn, &entries)?;
        posting.add(reversal);
        posting.add(corrected);
        correction.note_wrong(entry);
        correction.commit(posting)?;
        let change = format!("{} from ${} to ${}", entry.id, entry.cost, order.cost);
        txn.audit(by, "usage.correct", audit_subject(entry), &change)?;
        what = format!("Corrected {change}.");
    }
    correction.finish(txn, what)
}

/// An event's credits follow its cost at the rate that it was recorded at.
fn corrected_credits(txn: &Txn<'_>, entry: &Entry, cost: UsageUsd) -> Result<Credits> {
    if !entry.draws_credits {
        return Ok(Credits::ZERO);
    }
    let at_its_rate = if entry.cost.is_positive() {
        Some(entry.credits.prorated(cost.decimal(), entry.cost.decimal()))
    } else {
        Some(entry.credits).filter(|stated| stated.is_positive())
    };
    credits_drawn(txn, cost, at_its_rate)
}
