//! Roll-ups: the ledger's sums by the dimensions that reports ask for most.
//!
//! Entries are folded into them some thousands at a time, so that a write does not touch seven tables.
//! A report adds the entries that have not been folded yet.

use std::collections::HashMap;

use crate::domain::time::HOUR;
use crate::domain::usage::spend::{Hour, SpendAmounts, SpendKey};
use crate::domain::{Day, Result, Time, UserKey, sums};
use crate::store::Txn;
use crate::store::column::{Bind, Values};
use crate::store::engine::{BulkInsert, placeholders};
use crate::store::record::Cells;

/// The steps of a dollar or a credit, which the roll-ups sum apart from the whole ones.
const BILLION: i128 = 1_000_000_000;

pub(super) const AMOUNT_COLUMNS: [&str; 9] = [
    "dollars",
    "nanodollars",
    "credits",
    "nanocredits",
    "events",
    "input_tokens",
    "output_tokens",
    "cache_read_tokens",
    "cache_write_tokens",
];

/// A column that spend is summed by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Facet {
    Day,
    /// The `day` column, read as its month's first day.
    Month,
    Hour,
    Person,
    Team,
    Plan,
    Model,
    Source,
    Entity,
    Resource,
}

use Facet::{Entity, Model, Person, Plan, Resource, Source, Team};

pub(super) const ALL_FACETS: [Facet; 9] =
    [Facet::Day, Facet::Hour, Person, Team, Plan, Model, Source, Entity, Resource];

impl Facet {
    pub(super) fn column(self) -> &'static str {
        match self {
            Self::Day | Self::Month => "day",
            Self::Hour => "hour",
            Self::Person => "person",
            Self::Team => "team",
            Self::Plan => "plan",
            Self::Model => "model",
            Self::Source => "source",
            Self::Entity => "entity",
            Self::Resource => "resource",
        }
    }

    fn read_into(self, key: &mut SpendKey, cells: &mut Cells<'_>) -> Result<()> {
        match self {
            Self::Day => key.day = cells.take()?,
            Self::Month => key.day = cells.take::<Day>()?.first_of_month(),
            Self::Hour => {
                let number: i64 = cells.take()?;
                key.hour = (number >= 0).then(|| Hour::of(Time::from_unix(number * HOUR)));
            }
            Self::Person => {
                key.person = cells.take::<Option<UserKey>>()?.filter(|key| !key.as_str().is_empty())
            }
            Self::Team => key.team = cells.take()?,
            Self::Plan => key.plan = cells.take()?,
            Self::Model => key.model = cells.take()?,
            Self::Source => key.source = cells.take()?,
            Self::Entity => key.entity = cells.take()?,
            Self::Resource => key.resource = cells.take()?,
        }
        Ok(())
    }

    fn copy(self, from: &SpendKey, to: &mut SpendKey) {
        match self {
            Self::Day => to.day = from.day,
            Self::Month => to.day = from.day.first_of_month(),
            Self::Hour => to.hour = from.hour,
            Self::Person => to.person.clone_from(&from.person),
            Self::Team => to.team = from.team,
            Self::Plan => to.plan = from.plan,
            Self::Model => to.model = from.model,
            Self::Source => to.source = from.source,
            Self::Entity => to.entity = from.entity,
            Self::Resource => to.resource = from.resource,
        }
    }

    /// This facet of a key, as a roll-up stores it.
    pub(super) fn value(self, key: &SpendKey) -> Box<dyn Bind> {
        match self {
            Self::Day | Self::Month => Box::new(key.day),
            Self::Hour => Box::new(key.hour.map_or(-1, |hour| hour.start().unix() / HOUR)),
            Self::Person => Box::new(key.person.clone().unwrap_or_else(|| UserKey::new(""))),
            Self::Team => Box::new(key.team),
            Self::Plan => Box::new(key.plan),
            Self::Model => Box::new(key.model),
            Self::Source => Box::new(key.source),
            Self::Entity => Box::new(key.entity),
            Self::Resource => Box::new(key.resource),
        }
    }
}

pub(super) fn columns(facets: &[Facet]) -> Vec<&'static str> {
    facets.iter().map(|facet| facet.column()).collect()
}

pub(super) struct Rollup {
    pub table: &'static str,
    /// Its key. The first is the day or the month.
    pub facets: &'static [Facet],
}

impl Rollup {
    pub fn is_monthly(&self) -> bool {
        self.facets.contains(&Facet::Month)
    }

    pub fn has(&self, facet: Facet) -> bool {
        facet == Facet::Month || self.facets.contains(&facet)
    }
}

/// From the smallest to the largest, so that a report takes the first that can answer it.
pub(super) const ROLLUPS: [Rollup; 7] = [
    Rollup { table: "spend_by_day", facets: &[Facet::Day, Plan, Model, Source] },
    Rollup { table: "monthly_spend_by_team", facets: &[Facet::Month, Team, Model, Source] },
    Rollup { table: "spend_by_hour", facets: &[Facet::Day, Facet::Hour, Model, Source] },
    Rollup { table: "spend_by_entity", facets: &[Facet::Day, Entity] },
    Rollup { table: "spend_by_team", facets: &[Facet::Day, Team, Model, Source] },
    Rollup { table: "monthly_spend_by_person", facets: &[Facet::Month, Person, Team, Resource] },
    Rollup { table: "spend_by_person", facets: &[Facet::Day, Person, Team, Resource] },
];

pub(super) fn read_amounts(cells: &mut Cells<'_>) -> Result<SpendAmounts> {
    let mut steps = || -> Result<i128> {
        let whole: i64 = cells.take()?;
        let billionths: i64 = cells.take()?;
        Ok(i128::from(whole) * BILLION + i128::from(billionths))
    };
    let cost = sums::from_steps(steps()?);
    let credits = sums::from_steps(steps()?);
    Ok(SpendAmounts {
        cost,
        credits,
        events: cells.take()?,
        input_tokens: cells.take()?,
        output_tokens: cells.take()?,
        cache_read_tokens: cells.take()?,
        cache_write_tokens: cells.take()?,
    })
}

/// In the order of `AMOUNT_COLUMNS`.
fn amount_values(amounts: &SpendAmounts) -> [i64; 9] {
    let cost = amounts.cost.scaled();
    let credits = amounts.credits.scaled();
    [
        (cost / BILLION) as i64,
        (cost % BILLION) as i64,
        (credits / BILLION) as i64,
        (credits % BILLION) as i64,
        amounts.events,
        amounts.input_tokens,
        amounts.output_tokens,
        amounts.cache_read_tokens,
        amounts.cache_write_tokens,
    ]
}

pub(super) fn read_key(facets: &[Facet], cells: &mut Cells<'_>) -> Result<SpendKey> {
    let mut key = SpendKey::default();
    for facet in facets {
        facet.read_into(&mut key, cells)?;
    }
    Ok(key)
}

/// The statement that adds amounts to a row of sums, or makes the row.
pub(super) fn upsert_sql(table: &str, key_columns: &[&str]) -> String {
    let additions = AMOUNT_COLUMNS.map(|column| format!("{column} = {table}.{column} + excluded.{column}"));
    format!(
        "INSERT INTO {table} VALUES ({}) ON CONFLICT ({}) DO UPDATE SET {}",
        placeholders(key_columns.len() + AMOUNT_COLUMNS.len()),
        key_columns.join(", "),
        additions.join(", ")
    )
}

/// Adds a row to an `upsert_sql`.
pub(super) fn add_amounts(
    upserts: &mut BulkInsert<'_>,
    key: &[Box<dyn Bind>],
    amounts: &SpendAmounts,
) -> Result<()> {
    let key: Vec<&dyn Bind> = key.iter().map(AsRef::as_ref).collect();
    upserts.add(&key, &amount_values(amounts).each_ref().map(|number| number as &dyn Bind))
}

/// Amounts that are to be added to every roll-up, gathered so that each row is written once.
#[derive(Default)]
pub struct SpendChanges(pub(super) [HashMap<SpendKey, SpendAmounts>; ROLLUPS.len()]);

impl SpendChanges {
    pub fn add(&mut self, key: &SpendKey, amounts: SpendAmounts) {
        for (rollup, sums) in ROLLUPS.iter().zip(&mut self.0) {
            let mut row = SpendKey::default();
            for facet in rollup.facets {
                facet.copy(key, &mut row);
            }
            *sums.entry(row).or_default() += amounts;
        }
    }

    pub fn row_count(&self) -> usize {
        self.0.iter().map(HashMap::len).sum()
    }
}

/// How many entries one round of a long fold gathers in memory.
const ENTRIES_PER_ROUND: i64 = 200_000;

impl Txn<'_> {
    pub(super) fn folded_to(&self) -> Result<i64> {
        self.scalar("SELECT folded_to FROM ledger_state", &[])
    }

    pub fn unfolded_entries(&self) -> Result<i64> {
        Ok(self.event_count()? - self.folded_to()?)
    }

    /// Brings the roll-ups up to the last entry. No other write may be running.
    pub fn fold_ledger(&self) -> Result<()> {
        self.fold_ledger_to(self.event_count()?)
    }

    pub(in crate::store) fn fold_ledger_to(&self, last: i64) -> Result<()> {
        let mut folded = self.folded_to()?;
        if folded >= last {
            return Ok(());
        }
        while folded < last {
            let upto = last.min(folded + ENTRIES_PER_ROUND);
            let mut changes = SpendChanges::default();
            let source = "ledger_spend WHERE number > ? AND number <= ?";
            self.each_sum(&ALL_FACETS, source, &[&folded, &upto], |key, amounts| changes.add(&key, amounts))?;
            self.change_rollups(changes)?;
            folded = upto;
        }
        // Metering that is judging a spike must not see some sums from before this commit and some from after.
        self.lock_shared()?;
        self.execute("UPDATE ledger_state SET folded_to = ?", &[&last])
    }

    /// Only entries that have been folded may be moved about this way.
    pub fn change_rollups(&self, changes: SpendChanges) -> Result<()> {
        for (rollup, sums) in ROLLUPS.iter().zip(changes.0) {
            let mut rows: Vec<_> = sums.into_iter().filter(|(_, amounts)| !amounts.is_zero()).collect();
            if rows.is_empty() {
                continue;
            }
            let mut upserts = self.bulk_insert(&upsert_sql(rollup.table, &columns(rollup.facets)))?;
            // In the table's order, neighbouring rows share their pages.
            rows.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
            for (key, amounts) in rows {
                let key_values: Vec<_> = rollup.facets.iter().map(|facet| facet.value(&key)).collect();
                add_amounts(&mut upserts, &key_values, &amounts)?;
            }
            upserts.finish()?;
        }
        Ok(())
    }

    /// Visits the rows of `source`, which is a table of sums and its `WHERE` clause.
    pub(super) fn each_sum(
        &self,
        facets: &[Facet],
        source: &str,
        values: Values<'_>,
        mut visit: impl FnMut(SpendKey, SpendAmounts),
    ) -> Result<()> {
        let mut selected = columns(facets);
        selected.extend(AMOUNT_COLUMNS);
        self.each(&format!("SELECT {} FROM {source}", selected.join(", ")), values, |cells| {
            let key = read_key(facets, cells)?;
            visit(key, read_amounts(cells)?);
            Ok(())
        })
    }
}
