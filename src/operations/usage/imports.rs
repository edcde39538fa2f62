//! Imports a file's events batch by batch, under one id by which they can all be undone.

use std::collections::BTreeSet;

use super::recording::{Batch, Origin};
use super::{feeds, slices, upkeep};
use crate::domain::limits::{Standing, Window};
use crate::domain::time::{DAY, MINUTE};
use crate::domain::usage::UsageEvent;
use crate::domain::usage::imports::UsageImport;
use crate::domain::{Error, ImportId, QuickMap, Result, UsageUsd, UserKey, text, within};
use crate::store::Txn;
use crate::wire::usage::imports::{
    ImportUsage, MAX_IMPORT_BATCH, NameSpend, PreviewUsage, Traffic, UsageImported, UsageImports,
    WindowEffect,
};

const ID_PREFIX: &str = "import";

pub fn preview(txn: &Txn<'_>, order: &PreviewUsage) -> Result<UsageImported> {
    let origin = Origin::File { import_id: None, is_vendors_export: order.billed_by_vendor };
    let mut previewed = in_slices(txn, &order.events, &origin, |batch| batch.posting.settle())?;
    previewed.traffic = traffic(txn)?;
    warn_of_live_feeds(txn, &order.events, &mut previewed)?;
    Ok(previewed)
}

pub fn import(txn: &Txn<'_>, by: &str, order: &ImportUsage) -> Result<UsageImported> {
    let mut import = match &order.import_id {
        Some(id) => unfinished(txn, id)?,
        None => begin(txn, by, order)?,
    };
    let origin =
        Origin::File { import_id: Some(import.id.clone()), is_vendors_export: order.billed_by_vendor };
    let mut imported = in_slices(txn, &order.events, &origin, |batch| batch.commit())?;
    upkeep::fold_if_far_behind(txn)?;
    imported.traffic = traffic(txn)?;
    warn_of_live_feeds(txn, &order.events, &mut imported)?;

    let is_first_batch = import.events == 0;
    import.events += imported.counts.recorded as i64;
    if import.events == 0 {
        return Ok(imported);
    }
    import.cost += imported.cost;
    import.first_day = import.first_day.into_iter().chain(imported.first_day).min();
    import.last_day = import.last_day.max(imported.last_day);
    import.finished = !order.more;
    txn.put(&import)?;
    if import.finished {
        txn.audit(by, "usage.import", import.id.as_str(), &import.summary())?;
    } else if is_first_batch {
        txn.audit(by, "usage.import", import.id.as_str(), &format!("began with {}", import.summary()))?;
    }
    imported.import_id = Some(import.id);
    Ok(imported)
}

/// Checks each slice against the ledger, lets `finish` settle or write it, and adds up what they come to.
fn in_slices(
    txn: &Txn<'_>,
    events: &[UsageEvent],
    origin: &Origin,
    finish: impl Fn(&mut Batch<'_>) -> Result<()>,
) -> Result<UsageImported> {
    within("events (count)", events.len(), 0..=MAX_IMPORT_BATCH)?;
    let mut whole = UsageImported::default();
    for slice in slices::by_person(events) {
        let mut batch = Batch::check(txn, slice, origin.clone())?;
        finish(&mut batch)?;
        add_to_summary(&mut whole, batch);
    }
    Ok(whole)
}

/// A sandbox's clock stands still, so nothing there would ever stop being recent.
fn traffic(txn: &Txn<'_>) -> Result<Traffic> {
    Ok(if txn.is_sandbox || !txn.has_metered_since(txn.now + -DAY)? {
        Traffic::Quiet
    } else if txn.has_metered_since(txn.now + -MINUTE)? {
        Traffic::Live
    } else {
        Traffic::Recent
    })
}

fn warn_of_live_feeds(txn: &Txn<'_>, events: &[UsageEvent], imported: &mut UsageImported) -> Result<()> {
    let Some((first, last)) = imported.first_day.zip(imported.last_day) else { return Ok(()) };
    for source in events.iter().map(UsageEvent::source_name).collect::<BTreeSet<_>>() {
        if let Some(warning) = feeds::overlap_warning(txn, source, first, last)? {
            // First, as a file with many unpriced models has more notes than are kept.
            imported.counts.notes.insert(0, warning);
        }
    }
    Ok(())
}

/// It is stored only once it has recorded something, so that importing a file again leaves no trace.
fn begin(txn: &Txn<'_>, by: &str, order: &ImportUsage) -> Result<UsageImport> {
    let name = text::checked(&order.name).map_err(|error| error.about("name"))?;
    let format = text::checked(&order.format).map_err(|error| error.about("format"))?;
    Ok(UsageImport {
        id: ImportId::new(format!("{ID_PREFIX}-{}", txn.count::<UsageImport>()? + 1)),
        name: name.to_owned(),
        format: format.to_owned(),
        imported_by: by.to_owned(),
        imported_at: txn.now,
        first_day: None,
        last_day: None,
        events: 0,
        cost: UsageUsd::ZERO,
        finished: false,
        undone_at: None,
    })
}

/// Finds an import by its id, or by the number in it.
pub fn find(txn: &Txn<'_>, id: &ImportId) -> Result<UsageImport> {
    if let Some(import) = txn.get(id)? {
        return Ok(import);
    }
    let by_number = txn.get(&ImportId::new(format!("{ID_PREFIX}-{id}")))?;
    by_number.ok_or_else(|| {
        Error::not_found(format!("Import not found: {id}; `seatdeck usage imports` lists them"))
    })
}

fn unfinished(txn: &Txn<'_>, id: &ImportId) -> Result<UsageImport> {
    let import = find(txn, id)?;
    if import.undone_at.is_some() {
        return Err(Error::conflict(format!("{id} has been undone, so no more can be added to it")));
    }
    if import.finished {
        return Err(Error::conflict(format!("{id} is finished, so no more can be added to it")));
    }
    Ok(import)
}

pub fn list(txn: &Txn<'_>) -> Result<UsageImports> {
    let mut imports: Vec<UsageImport> = txn.all()?;
    imports.reverse();
    Ok(UsageImports { imports })
}

/// The batch's counters must have been settled.
fn add_to_summary(summary: &mut UsageImported, batch: Batch<'_>) {
    let mut by_name: QuickMap<&UserKey, UsageUsd> = QuickMap::default();
    for entry in batch.posting.entries() {
        if entry.is_reversal() {
            summary.replaced += 1;
            summary.replaced_cost += entry.cost;
            continue;
        }
        summary.cost += entry.cost;
        summary.first_day = summary.first_day.into_iter().chain([entry.day]).min();
        summary.last_day = summary.last_day.max(Some(entry.last_day()));
        if let Some(person) = &entry.person {
            *by_name.entry(person).or_default() += entry.cost;
        }
    }
    let mut by_name = Vec::from_iter(by_name);
    by_name.sort_unstable();
    summary.names.extend(by_name.into_iter().map(|(person, cost)| name_spend(&batch, person, cost)));
    summary.counts.absorb(batch.counts);
}

fn name_spend(batch: &Batch<'_>, person: &UserKey, cost: UsageUsd) -> NameSpend {
    let Some(spender) = batch.posting.spender(person) else {
        let name = batch.names.unmatched.get(person).map_or(person.as_str(), |name| name.as_str());
        return NameSpend { name: name.to_owned(), unmatched: true, cost, windows: None };
    };
    let standings = spender.counters.standing_before().zip(spender.counters.standing());
    let windows = standings.map(|(before, after)| {
        [
            effect(&before, &after, |standing| standing.week),
            effect(&before, &after, |standing| standing.session),
        ]
    });
    NameSpend { name: spender.user.username.to_string(), unmatched: false, cost, windows }
}

fn effect(before: &Standing, after: &Standing, window: fn(&Standing) -> Window) -> WindowEffect {
    let used = |standing: &Standing| window(standing).used + standing.boost.used;
    WindowEffect {
        room: window(before).remaining() + before.boost.remaining(),
        taken: used(after) - used(before),
    }
}
