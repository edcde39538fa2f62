//! Roll-ups: the ledger's sums by the dimensions that reports ask for most.
//!
//! Entries are folded into them some thousands at a time, so that a write does not touch seven tables.
//! A report adds the entries that have not been folded yet.

use crate::domain::amount::Amount;
use crate::domain::time::HOUR;
use crate::domain::usage::spend::{Hour, SpendAmounts, SpendKey};
use crate::domain::{Day, QuickMap, Result, Time, UserKey};
use crate::store::Txn;
use crate::store::column::{Bind, Value, Values};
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
    pub(super) fn value(self, key: &SpendKey) -> Value<'_> {
        match self {
            Self::Day | Self::Month => i64::from(key.day.0).into(),
            Self::Hour => key.hour.map_or(-1, |hour| hour.start().unix() / HOUR).into(),
            Self::Person => key.person.as_ref().map_or("", UserKey::as_str).into(),
            Self::Team => key.team.0.into(),
            Self::Plan => key.plan.0.into(),
            Self::Model => key.model.0.into(),
            Self::Source => key.source.0.into(),
            Self::Entity => key.entity.0.into(),
            Self::Resource => key.resource.word().into(),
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
    let cost = Amount::from_wide(steps()?);
    let credits = Amount::from_wide(steps()?);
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

fn sums_sql(facets: &[Facet], source: &str) -> String {
    let mut selected = columns(facets);
    selected.extend(AMOUNT_COLUMNS);
    format!("SELECT {} FROM {source}", selected.join(", "))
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
    key: &[Value<'_>],
    amounts: &SpendAmounts,
) -> Result<()> {
    let key: Vec<&dyn Bind> = key.iter().map(|value| value as &dyn Bind).collect();
    upserts.add(&key, &amount_values(amounts).each_ref().map(|number| number as &dyn Bind))
}

/// Amounts that are to be added to every roll-up, gathered so that each row is written once.
#[derive(Default)]
pub struct SpendChanges(pub(super) [QuickMap<SpendKey, SpendAmounts>; ROLLUPS.len()]);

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
        self.0.iter().map(QuickMap::len).sum()
    }
}

/// How many entries one round of a long fold gathers in memory.
const ENTRIES_PER_ROUND: i64 = 250_000;
const MOST_PERSON_ROWS: usize = if cfg!(test) { 3 } else { 7_000 };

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
            self.each(&sums_sql(&ALL_FACETS, source), &[&folded, &upto], |cells| {
                let key = read_key(&ALL_FACETS, cells)?;
                changes.add(&key, read_amounts(cells)?);
                self.write_long_person_sums(&mut changes)
            })?;
            self.change_rollups(changes)?;
            folded = upto;
        }
        // Metering that is judging a spike must not see some sums from before this commit and some from after.
        self.lock_shared()?;
        self.execute("UPDATE ledger_state SET folded_to = ?", &[&last])
    }

    /// Few entries share a person's row, so gathering more of those would only take memory.
    fn write_long_person_sums(&self, changes: &mut SpendChanges) -> Result<()> {
        for (rollup, sums) in ROLLUPS.iter().zip(&mut changes.0) {
            if sums.len() >= MOST_PERSON_ROWS && rollup.has(Person) {
                self.add_to_rollup(rollup, sums.drain())?;
            }
        }
        Ok(())
    }

    /// Only entries that have been folded may be moved about this way.
    pub fn change_rollups(&self, changes: SpendChanges) -> Result<()> {
        ROLLUPS
            .iter()
            .zip(changes.0)
            .try_for_each(|(rollup, sums)| self.add_to_rollup(rollup, sums.into_iter()))
    }

    fn add_to_rollup(
        &self,
        rollup: &Rollup,
        sums: impl Iterator<Item = (SpendKey, SpendAmounts)>,
    ) -> Result<()> {
        let rows: Vec<_> = sums.filter(|(_, amounts)| !amounts.is_zero()).collect();
        if rows.is_empty() {
            return Ok(());
        }
        // In the table's order, neighbouring rows share their pages.
        let mut in_order: Vec<_> = rows.iter().collect();
        in_order.sort_unstable_by_key(|(key, _)| key);
        let mut upserts = self.bulk_insert(&upsert_sql(rollup.table, &columns(rollup.facets)))?;
        for (key, amounts) in in_order {
            let key_values: Vec<_> = rollup.facets.iter().map(|facet| facet.value(key)).collect();
            add_amounts(&mut upserts, &key_values, amounts)?;
        }
        upserts.finish()
    }

    /// Visits the rows of `source`, which is a table of sums and its `WHERE` clause.
    pub(super) fn each_sum(
        &self,
        facets: &[Facet],
        source: &str,
        values: Values<'_>,
        mut visit: impl FnMut(SpendKey, SpendAmounts),
    ) -> Result<()> {
        self.each(&sums_sql(facets, source), values, |cells| {
            let key = read_key(facets, cells)?;
            visit(key, read_amounts(cells)?);
            Ok(())
        })
    }
}
