//! The ledger's due work: folding its newest entries into the roll-ups, and pruning its oldest.

use std::collections::HashMap;

use crate::domain::limits::counting::RECOUNT_SPAN;
use crate::domain::time::{DAY, HOUR};
use crate::domain::usage::spend::{SpendAmounts, SpendKey};
use crate::domain::{Result, Time, UserKey};
use crate::store::{SpendChanges, Txn};

/// Fewer unfolded entries than this cost a report too little to be worth a write.
const WORTH_FOLDING: i64 = 2_000;
/// This bounds what a report must add to a roll-up, should due work not be running.
const MOST_UNFOLDED: i64 = 20_000;
/// How many entries one commit prunes, so that other writers get their turn.
const PRUNED_PER_COMMIT: i64 = 20_000;

pub fn is_worth_folding(txn: &Txn<'_>) -> Result<bool> {
    Ok(txn.unfolded_entries()? >= WORTH_FOLDING)
}

/// A write that runs beside others leaves it to due work.
pub fn fold_if_far_behind(txn: &Txn<'_>) -> Result<()> {
    if txn.is_alone() && txn.unfolded_entries()? >= MOST_UNFOLDED { txn.fold_ledger() } else { Ok(()) }
}

pub fn has_entries_to_prune(txn: &Txn<'_>) -> Result<bool> {
    match prune_before(txn) {
        Some(time) => txn.has_prunable_entries(time),
        None => Ok(false),
    }
}

/// Entries that a recount may read stay in the file, however short the retention is. The time moves by
/// whole hours, so that a busy server does not prune every second.
fn prune_before(txn: &Txn<'_>) -> Option<Time> {
    let retention = i64::from(txn.tenant().retention_days?) * DAY;
    let time = txn.now + -retention.max(RECOUNT_SPAN);
    Some(Time::from_unix(time.unix() / HOUR * HOUR))
}

/// Does one commit's worth.
pub fn prune(txn: &Txn<'_>) -> Result<()> {
    let Some(before) = prune_before(txn) else { return Ok(()) };
    txn.fold_ledger()?;
    let entries = txn.prunable_entries(before, PRUNED_PER_COMMIT)?;
    let mut rollups = SpendChanges::default();
    let mut kept: HashMap<(SpendKey, Option<UserKey>), SpendAmounts> = HashMap::new();
    for entry in &entries {
        let by_day = SpendKey { hour: None, ..entry.key() };
        rollups.add(&entry.key(), -entry.amounts());
        rollups.add(&by_day, entry.amounts());
        *kept.entry((by_day, entry.reported_as.clone())).or_default() += entry.amounts();
    }
    txn.change_rollups(rollups)?;
    for ((key, reported_as), amounts) in kept.iter().filter(|(_, amounts)| !amounts.is_zero()) {
        txn.add_pruned_spend(key, reported_as.as_ref(), amounts)?;
    }
    if let Some(pool) = txn.credit_account()?.pool {
        txn.add_pruned_draw(&pool, pool.drawn_by(&entries))?;
    }
    txn.delete_entries(&entries)
}
