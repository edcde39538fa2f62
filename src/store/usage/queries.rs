//! Answers reports from the smallest roll-up that can, and otherwise from the entries themselves.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::entries::{COUNTS, IS_LATEST, read_entry};
use super::rollups::{Facet, ROLLUPS, Rollup};
use crate::domain::time::{DAY, HOUR};
use crate::domain::usage::ledger::Entry;
use crate::domain::usage::spend::{Month, SpendAmounts, SpendKey};
use crate::domain::{Day, ImportId, Result, Time};
use crate::store::Txn;
use crate::store::column::Bind;

/// Pruned spend has no time of day.
pub(super) const PRUNED: &str = "(SELECT *, -1 AS hour FROM pruned_spend) AS pruned";

/// Which spend a report or a list is about.
#[derive(Debug, Clone, Default)]
pub struct SpendQuery {
    pub first_day: Day,
    pub last_day: Day,
    /// The facets in which spend must be like `wanted`.
    pub filters: Vec<Facet>,
    pub wanted: SpendKey,
    pub is_unmatched_only: bool,
}

/// Where a list of events goes on: before this time and entry number.
#[derive(Debug, Clone, Copy)]
pub struct ListCursor {
    pub at: Time,
    pub number: i64,
}

/// A `WHERE` clause that is being put together, with its values.
#[derive(Default)]
struct Conditions {
    clauses: Vec<String>,
    values: Vec<Box<dyn Bind>>,
}

impl Conditions {
    fn require(&mut self, clause: &str) {
        self.clauses.push(clause.to_owned());
    }

    fn compare(&mut self, clause: &str, value: impl Bind + 'static) {
        self.require(clause);
        self.values.push(Box::new(value));
    }

    fn match_facet(&mut self, facet: Facet, wanted: &SpendKey) {
        self.compare(&format!("{} = ?", facet.column()), facet.value(wanted).into_owned());
    }

    fn sql(&self) -> String {
        self.clauses.join(" AND ")
    }

    fn values(&self) -> Vec<&dyn Bind> {
        self.values.iter().map(AsRef::as_ref).collect()
    }
}

impl SpendQuery {
    fn has_day(&self, day: Day) -> bool {
        (self.first_day..=self.last_day).contains(&day)
    }

    /// The filters, for a table of sums.
    fn conditions(&self) -> Conditions {
        let mut conditions = self.unmatched_condition();
        for facet in &self.filters {
            conditions.match_facet(*facet, &self.wanted);
        }
        conditions
    }

    fn unmatched_condition(&self) -> Conditions {
        let mut conditions = Conditions::default();
        if self.is_unmatched_only {
            conditions.require("person IN (SELECT key FROM unmatched_names)");
        }
        conditions
    }

    /// The filters and the days, for the ledger, which keeps hours and missing people in its own way.
    fn ledger_conditions(&self) -> Conditions {
        let mut conditions = self.unmatched_condition();
        for facet in &self.filters {
            match (facet, self.wanted.hour) {
                (Facet::Person, _) if self.wanted.person.is_none() => conditions.require("person IS NULL"),
                (Facet::Hour, None) => conditions.require("period_end IS NOT NULL"),
                (Facet::Hour, Some(_)) => conditions.require("period_end IS NULL"),
                _ => conditions.match_facet(*facet, &self.wanted),
            }
        }
        conditions.compare("day >= ?", self.first_day);
        conditions.compare("day <= ?", self.last_day);
        conditions
    }

    /// The times that its entries lie between, which is what the ledger is indexed by.
    fn time_range(&self) -> (Time, Time) {
        if let Some(hour) = self.wanted.hour {
            return (hour.start(), hour.end());
        }
        // No time zone is more than 14 hours from UTC.
        let slack = 14 * DAY / 24;
        let midnight = |day: Day| i64::from(day.0) * DAY;
        let start = Time::from_unix(midnight(self.first_day) - slack);
        let end = Time::from_unix(midnight(self.last_day) + DAY + slack);
        (start, end)
    }
}

type Visit<'a> = &'a mut dyn FnMut(SpendKey, SpendAmounts);

/// Sums by key. They are kept in one list, which becomes the answer without a copy.
#[derive(Default)]
struct Sums {
    rows: Vec<(SpendKey, SpendAmounts)>,
    places: HashTable<usize>,
    hasher: RandomState,
}

impl Sums {
    fn add(&mut self, key: SpendKey, amounts: SpendAmounts) {
        let Self { rows, places, hasher } = self;
        let hash = hasher.hash_one(&key);
        if let Some(&place) = places.find(hash, |&place| rows[place].0 == key) {
            rows[place].1 += amounts;
            return;
        }
        places.insert_unique(hash, rows.len(), |&place| hasher.hash_one(&rows[place].0));
        rows.push((key, amounts));
    }
}

impl Txn<'_> {
    /// The spend that `query` picks, summed by `facets`.
    pub fn sum_spend(&self, query: &SpendQuery, facets: &[Facet]) -> Result<Vec<(SpendKey, SpendAmounts)>> {
        let mut sums = Sums::default();
        self.each_part_of_spend(query, facets, &mut |key, amounts| sums.add(key, amounts))?;
        sums.rows.retain(|(_, amounts)| !amounts.is_zero());
        Ok(sums.rows)
    }

    /// The same before it is summed, so a key may come many times.
    pub fn each_part_of_spend(&self, query: &SpendQuery, facets: &[Facet], visit: Visit<'_>) -> Result<()> {
        let mut needed = [facets, query.filters.as_slice()].concat();
        if query.is_unmatched_only {
            needed.push(Facet::Person);
        }
        let can_answer = |rollup: &&Rollup| needed.iter().all(|&facet| rollup.has(facet));
        let smallest = ROLLUPS.iter().find(can_answer);
        let smallest_by_day = ROLLUPS.iter().filter(|rollup| !rollup.is_monthly()).find(can_answer);

        let Some((smallest, by_day)) = smallest.zip(smallest_by_day) else {
            return self.visit_ledger(query, facets, visit);
        };
        self.visit_rollups(query, facets, smallest, by_day, visit)?;
        self.visit_unfolded(query, facets, visit)
    }

    fn visit_table(
        &self,
        table: &str,
        conditions: &Conditions,
        facets: &[Facet],
        visit: Visit<'_>,
    ) -> Result<()> {
        self.each_sum(facets, &format!("{table} WHERE {}", conditions.sql()), &conditions.values(), visit)
    }

    /// Asks for each month or day by itself, so that a filter on the key's next column is a seek.
    fn visit_rollups(
        &self,
        query: &SpendQuery,
        facets: &[Facet],
        smallest: &Rollup,
        by_day: &Rollup,
        visit: Visit<'_>,
    ) -> Result<()> {
        let mut visit_period = |rollup: &Rollup, day: Day| {
            let mut conditions = query.conditions();
            conditions.compare("day = ?", day);
            self.visit_table(rollup.table, &conditions, facets, visit)
        };
        let days = self.days_with_spend(Month::of(query.first_day), Month::of(query.last_day))?;
        for days_of_month in days.chunk_by(|one, next| Month::of(*one) == Month::of(*next)) {
            let is_whole_month = days_of_month.iter().all(|&day| query.has_day(day));
            if is_whole_month && smallest.is_monthly() {
                visit_period(smallest, days_of_month[0].first_of_month())?;
                continue;
            }
            for &day in days_of_month.iter().filter(|&&day| query.has_day(day)) {
                visit_period(by_day, day)?;
            }
        }
        Ok(())
    }

    fn days_with_spend(&self, first: Month, last: Month) -> Result<Vec<Day>> {
        let sql = "SELECT DISTINCT day FROM daily_totals WHERE day BETWEEN ? AND ? ORDER BY day";
        self.rows(sql, &[&first.first_day(), &last.last_day()], |cells| cells.take())
    }

    fn visit_unfolded(&self, query: &SpendQuery, facets: &[Facet], visit: Visit<'_>) -> Result<()> {
        let mut conditions = query.ledger_conditions();
        conditions.compare("number > ?", self.folded_to()?);
        if let Some(hour) = query.wanted.hour {
            conditions.compare("at / 3600 = ?", hour.start().unix() / HOUR);
        }
        self.visit_table("ledger_spend", &conditions, facets, visit)
    }

    fn visit_ledger(&self, query: &SpendQuery, facets: &[Facet], visit: Visit<'_>) -> Result<()> {
        let (start, end) = query.time_range();
        let mut entries = query.ledger_conditions();
        entries.compare("at >= ?", start);
        entries.compare("at < ?", end);
        self.visit_table("ledger_spend", &entries, facets, visit)?;

        let mut pruned = query.conditions();
        pruned.compare("day >= ?", query.first_day);
        pruned.compare("day <= ?", query.last_day);
        self.visit_table(PRUNED, &pruned, facets, visit)
    }

    /// Visits each entry of these days that counts toward budgets, with its day, team and entity.
    pub fn each_budgeted_spend(
        &self,
        first_day: Day,
        last_day: Day,
        visit: impl FnMut(SpendKey, SpendAmounts),
    ) -> Result<()> {
        let (start, end) = SpendQuery { first_day, last_day, ..SpendQuery::default() }.time_range();
        let source =
            "ledger_spend WHERE counts_toward_budgets = ? AND day BETWEEN ? AND ? AND at >= ? AND at < ?";
        let facets = [Facet::Day, Facet::Team, Facet::Entity];
        self.each_sum(&facets, source, &[&true, &first_day, &last_day, &start, &end], visit)
    }

    /// Single events, newest first, each as its last entry. Those that no longer count need `includes_reversed`.
    pub fn list_entries(
        &self,
        query: &SpendQuery,
        import: Option<&ImportId>,
        includes_reversed: bool,
        before: Option<ListCursor>,
        limit: i64,
    ) -> Result<Vec<Entry>> {
        let (start, mut end) = query.time_range();
        let mut conditions = query.ledger_conditions();
        if let Some(import) = import {
            conditions.compare("import_id = ?", import.clone());
        }
        if let Some(cursor) = before {
            end = end.min(cursor.at + 1);
            conditions.compare("(at < ? OR number < ?)", cursor.at);
            conditions.values.push(Box::new(cursor.number));
        }
        conditions.compare("at >= ?", start.max(self.kept_since()?));
        conditions.compare("at < ?", end);
        conditions.require(if includes_reversed { IS_LATEST } else { COUNTS });
        let sql =
            format!("SELECT * FROM ledger WHERE {} ORDER BY at DESC, number DESC LIMIT ?", conditions.sql());
        conditions.values.push(Box::new(limit));
        self.rows(&sql, &conditions.values(), read_entry)
    }
}
