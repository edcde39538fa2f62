//! Pruning old entries, and the sums that are kept in their place.

use super::entries::read_entry;
use super::rollups::{AMOUNT_COLUMNS, Facet, add_amounts, columns, read_amounts, read_key, upsert_sql};
use crate::domain::amount::Amount;
use crate::domain::credits::Pool;
use crate::domain::time::DAY;
use crate::domain::usage::ledger::Entry;
use crate::domain::usage::spend::{SpendAmounts, SpendKey};
use crate::domain::{Credits, Day, Result, Time, UserKey};
use crate::store::Txn;

const FACETS: [Facet; 8] = [
    Facet::Day,
    Facet::Person,
    Facet::Team,
    Facet::Plan,
    Facet::Model,
    Facet::Source,
    Facet::Entity,
    Facet::Resource,
];

/// One day's pruned entries that were alike in every dimension.
pub struct PrunedSpend {
    pub key: SpendKey,
    /// The email address or alias that they came under.
    pub reported_as: Option<UserKey>,
    pub amounts: SpendAmounts,
}

impl Txn<'_> {
    /// The time of the oldest event that is listed, and that could still be told from a duplicate.
    pub fn kept_since(&self) -> Result<Time> {
        let pruned_before: Time = self.scalar("SELECT pruned_before FROM ledger_state", &[])?;
        let retained_from = self.tenant().retention_days.map(|days| self.now + -(i64::from(days) * DAY));
        Ok(pruned_before.max(retained_from.unwrap_or_default()))
    }

    /// Holds for an entry from before `?1`, unless it is a total that runs past that time or a boost that
    /// its person still has listed may have paid for it.
    fn is_prunable(&self) -> String {
        let may_be_boosted = self.dialect(
            "unixepoch(boosts ->> '$[0].grantedAt') <= at AND unixepoch(boosts ->> '$[#-1].expiresAt') > ?1",
            "(boosts::jsonb -> 0 ->> 'grantedAt')::timestamptz <= to_timestamp(at)
             AND (boosts::jsonb -> -1 ->> 'expiresAt')::timestamptz > to_timestamp(?1)",
        );
        format!(
            "at < ?1 AND coalesce(period_end, at) <= ?1
             AND NOT EXISTS (SELECT 1 FROM meters WHERE meters.user = person AND {may_be_boosted})"
        )
    }

    pub fn has_prunable_entries(&self, before: Time) -> Result<bool> {
        let is_prunable = self.is_prunable();
        self.scalar(&format!("SELECT 1 FROM ledger WHERE {is_prunable}"), &[&before])
    }

    /// About the `count` oldest. An event's entries share their time, so they are never parted.
    pub fn prunable_entries(&self, before: Time, count: i64) -> Result<Vec<Entry>> {
        let is_prunable = self.is_prunable();
        let sql = format!("SELECT at FROM ledger WHERE {is_prunable} ORDER BY at LIMIT 1 OFFSET ?2");
        let last: Option<Time> = self.scalar(&sql, &[&before, &count])?;
        let sql = format!("SELECT * FROM ledger WHERE {is_prunable} AND at <= ?2");
        self.rows(&sql, &[&before, &last.unwrap_or(before)], read_entry)
    }

    /// Their sums must have been kept with `add_pruned_spend`.
    pub fn delete_entries(&self, entries: &[Entry]) -> Result<()> {
        let Some(latest) = entries.iter().map(|entry| entry.at).max() else { return Ok(()) };
        self.execute(
            "UPDATE ledger_state SET pruned_before = ?1 WHERE pruned_before < ?1",
            &[&(latest + 1)],
        )?;
        for entry in entries {
            self.execute("DELETE FROM ledger WHERE number = ?", &[&entry.number])?;
        }
        Ok(())
    }

    pub fn add_pruned_spend(
        &self,
        key: &SpendKey,
        reported_as: Option<&UserKey>,
        amounts: &SpendAmounts,
    ) -> Result<()> {
        let mut key_columns = columns(&FACETS);
        key_columns.push("reported_as");
        let mut key_values: Vec<_> = FACETS.iter().map(|facet| facet.value(key)).collect();
        key_values.push(reported_as.map_or("", UserKey::as_str).into());
        let mut rows = self.bulk_insert(&upsert_sql("pruned_spend", &key_columns))?;
        add_amounts(&mut rows, &key_values, amounts)?;
        rows.finish()
    }

    /// Removes and gives everything pruned under one key, so that it can be added again as someone else's.
    pub fn take_pruned_spend(&self, person: &UserKey) -> Result<Vec<PrunedSpend>> {
        let sql = format!(
            "DELETE FROM pruned_spend WHERE person = ? RETURNING {}, reported_as, {}",
            columns(&FACETS).join(", "),
            AMOUNT_COLUMNS.join(", ")
        );
        self.rows(&sql, &[person], |cells| {
            let key = read_key(&FACETS, cells)?;
            let reported_as = Some(cells.take::<UserKey>()?).filter(|name| !name.as_str().is_empty());
            Ok(PrunedSpend { key, reported_as, amounts: read_amounts(cells)? })
        })
    }

    pub fn last_pruned_day_of(&self, person: &UserKey) -> Result<Option<Day>> {
        self.scalar("SELECT max(day) FROM pruned_spend WHERE person = ? AND events > 0", &[person])
    }

    /// What the ledger says that this pool has paid.
    pub fn drawn_from(&self, pool: &Pool) -> Result<Credits> {
        let sql = "SELECT coalesce(sum(sign * (credits / 1000000000)), 0), coalesce(sum(sign * (credits % 1000000000)), 0)
                   FROM (SELECT credits, CASE WHEN reverses IS NULL THEN 1 ELSE -1 END AS sign FROM ledger
                         WHERE at >= ? AND coalesce(position, number) > ?) AS drawn";
        let drawn = self.first(sql, &[&pool.since, &pool.after_event], |cells| {
            let whole = Credits::whole(cells.take()?);
            Ok(whole + Amount::from_wide(cells.take::<i64>()?.into()))
        })?;
        Ok(drawn.unwrap_or_default() + self.pruned_draw(pool)?)
    }

    fn pruned_draw(&self, pool: &Pool) -> Result<Credits> {
        let sql = "SELECT pool_credits FROM ledger_state WHERE pool_since = ? AND pool_after_event = ?";
        self.scalar(sql, &[&pool.since, &pool.after_event])
    }

    /// Remembers that entries which are being pruned drew `credits` from this pool.
    pub fn add_pruned_draw(&self, pool: &Pool, credits: Credits) -> Result<()> {
        let drawn = self.pruned_draw(pool)? + credits;
        let sql = "UPDATE ledger_state SET pool_since = ?, pool_after_event = ?, pool_credits = ?";
        self.execute(sql, &[&pool.since, &pool.after_event, &drawn])?;
        Ok(())
    }
}
