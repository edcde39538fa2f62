//! Writing the ledger's entries, and reading them by id, person or import.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use crate::domain::billing::Charge;
use crate::domain::limits::counting::Spend;
use crate::domain::usage::Tokens;
use crate::domain::usage::ledger::{Attribution, Entry, EventStatus, Pricing};
use crate::domain::usage::spend::Label;
use crate::domain::{EventId, ImportId, Period, QuickMap, Result, Time, UserKey};
use crate::store::Txn;
use crate::store::column::Bind;
use crate::store::engine::placeholders;
use crate::store::record::Cells;

const WIDTH: usize = 31;

/// Holds for an entry that counts: it is no reversal, and none takes it back.
pub(super) const COUNTS: &str =
    "reverses IS NULL AND NOT EXISTS (SELECT 1 FROM ledger later WHERE later.reverses = ledger.number)";
/// Holds for the entry that gives its event's present status.
pub(super) const IS_LATEST: &str =
    "NOT EXISTS (SELECT 1 FROM ledger later WHERE later.id = ledger.id AND later.revision > ledger.revision)";

static INSERT: LazyLock<String> =
    LazyLock::new(|| format!("INSERT INTO ledger VALUES ({})", placeholders(WIDTH)));

/// Hands `then` an entry's values, in the order of the table's columns.
fn with_values<T>(entry: &Entry, then: impl FnOnce([&dyn Bind; WIDTH]) -> T) -> T {
    let status = Some(entry.status).filter(|&status| status != EventStatus::Counted);
    let position = Some(entry.position).filter(|&position| position != entry.number);
    let pricing = Some(entry.pricing).filter(|&pricing| pricing != Pricing::Stated);
    then([
        &entry.number,
        &entry.id,
        &entry.revision,
        &entry.reverses,
        &status,
        &position,
        &entry.recorded_at,
        &entry.import_id,
        &entry.at,
        &entry.day,
        &entry.period_end,
        &entry.person,
        &entry.reported_as,
        &entry.attribution.team,
        &entry.attribution.plan,
        &entry.attribution.seat_id,
        &entry.model,
        &entry.source,
        &entry.entity,
        &entry.resource,
        &entry.cost,
        &entry.credits,
        &entry.tokens.input,
        &entry.tokens.output,
        &entry.tokens.cache_read,
        &entry.tokens.cache_write,
        &entry.minutes,
        &entry.data_mb,
        &pricing,
        &entry.draws_credits,
        &entry.counts_toward_budgets,
    ])
}

/// Reads a row of `SELECT * FROM ledger`.
pub(super) fn read_entry(cells: &mut Cells<'_>) -> Result<Entry> {
    let number = cells.take()?;
    Ok(Entry {
        number,
        id: cells.take()?,
        revision: cells.take()?,
        reverses: cells.take()?,
        status: cells.take::<Option<_>>()?.unwrap_or(EventStatus::Counted),
        position: cells.take::<Option<_>>()?.unwrap_or(number),
        recorded_at: cells.take()?,
        import_id: cells.take()?,
        at: cells.take()?,
        day: cells.take()?,
        period_end: cells.take()?,
        person: cells.take()?,
        reported_as: cells.take()?,
        attribution: Attribution { team: cells.take()?, plan: cells.take()?, seat_id: cells.take()? },
        model: cells.take()?,
        source: cells.take()?,
        entity: cells.take()?,
        resource: cells.take()?,
        cost: cells.take()?,
        credits: cells.take()?,
        tokens: Tokens {
            input: cells.take()?,
            output: cells.take()?,
            cache_read: cells.take()?,
            cache_write: cells.take()?,
        },
        minutes: cells.take()?,
        data_mb: cells.take()?,
        pricing: cells.take::<Option<_>>()?.unwrap_or(Pricing::Stated),
        draws_credits: cells.take()?,
        counts_toward_budgets: cells.take()?,
    })
}

fn read_spend(cells: &mut Cells<'_>) -> Result<Spend> {
    Ok(Spend {
        number: cells.take()?,
        position: cells.take()?,
        at: cells.take()?,
        day: cells.take()?,
        period_end: cells.take()?,
        cost: cells.take()?,
        credits: cells.take()?,
        minutes: cells.take()?,
        data_mb: cells.take()?,
        counts_toward_budgets: cells.take()?,
    })
}

static SPENDS_NEWEST_FIRST: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT number, coalesce(position, number), at, day, period_end, cost, credits, minutes, data_mb,
                counts_toward_budgets
         FROM ledger WHERE person = ? AND at >= ? AND at < ? AND {COUNTS} ORDER BY at DESC, number DESC"
    )
});

impl Txn<'_> {
    /// The number of the last entry. It is how many have ever been written, but for the numbers that
    /// PostgreSQL set aside for a write which then failed.
    pub fn event_count(&self) -> Result<i64> {
        let sql = "SELECT coalesce((SELECT max(number) FROM ledger), 0), folded_to FROM ledger_state";
        // The last entries may have been pruned, but only after they were folded.
        let last = self.first(sql, &[], |cells| Ok(i64::max(cells.take()?, cells.take()?)))?;
        Ok(last.unwrap_or_default())
    }

    pub fn append_entries(&self, entries: &[Entry]) -> Result<()> {
        let mut rows = self.bulk_insert(&INSERT)?;
        for entry in entries {
            with_values(entry, |values| rows.add(&values, &[]))?;
        }
        rows.finish()
    }

    /// Stores whose an entry now is. Nothing else about it can change.
    pub fn reattribute_entry(&self, entry: &Entry) -> Result<()> {
        let Attribution { team, plan, seat_id } = &entry.attribution;
        let sql =
            "UPDATE ledger SET person = ?, reported_as = ?, team = ?, plan = ?, seat_id = ? WHERE number = ?";
        self.execute(sql, &[&entry.person, &entry.reported_as, team, plan, seat_id, &entry.number])?;
        Ok(())
    }

    pub fn has_event(&self, id: &EventId) -> Result<bool> {
        self.scalar("SELECT 1 FROM ledger WHERE id = ?", &[id])
    }

    /// The last entry of each of these events that the ledger has.
    pub fn latest_entries(&self, ids: &[EventId]) -> Result<QuickMap<EventId, Entry>> {
        let mut latest = QuickMap::default();
        self.each_among("SELECT * FROM ledger WHERE id IN ({keys}) ORDER BY id, revision", ids, |cells| {
            let entry = read_entry(cells)?;
            latest.insert(entry.id.clone(), entry);
            Ok(())
        })?;
        Ok(latest)
    }

    /// Every entry of one event, oldest first.
    pub fn entries_of_event(&self, id: &EventId) -> Result<Vec<Entry>> {
        self.rows("SELECT * FROM ledger WHERE id = ? ORDER BY revision", &[id], read_entry)
    }

    pub fn entries_numbered(&self, numbers: &[i64]) -> Result<Vec<Entry>> {
        let mut entries = Vec::with_capacity(numbers.len());
        self.each_among("SELECT * FROM ledger WHERE number IN ({keys})", numbers, |cells| {
            entries.push(read_entry(cells)?);
            Ok(())
        })?;
        Ok(entries)
    }

    /// Every entry under a user's key or an unmatched name, reversals included.
    pub fn entry_numbers_of(&self, person: &UserKey) -> Result<Vec<i64>> {
        self.rows("SELECT number FROM ledger WHERE person = ?", &[person], |cells| cells.take())
    }

    /// The entries of an import that still count, each person's together.
    pub fn counting_entries_of(&self, import: &ImportId) -> Result<Vec<i64>> {
        let sql =
            format!("SELECT number FROM ledger WHERE import_id = ? AND {COUNTS} ORDER BY person, number");
        self.rows(&sql, &[import], |cells| cells.take())
    }

    /// How many of the events that an import recorded the ledger still has, counting or not.
    pub fn recorded_events_of(&self, import: &ImportId) -> Result<i64> {
        self.scalar("SELECT count(*) FROM ledger WHERE import_id = ? AND position IS NULL", &[import])
    }

    /// The entries that wait for a model's price, each person's together.
    pub fn unpriced_entries(&self, model: Label) -> Result<Vec<i64>> {
        let sql = format!(
            "SELECT number FROM ledger WHERE pricing = 'unpriced' AND model = ? AND {COUNTS} ORDER BY person, number"
        );
        self.rows(&sql, &[&model], |cells| cells.take())
    }

    /// The models with entries that wait for a price.
    pub fn unpriced_models(&self) -> Result<Vec<Label>> {
        let sql = format!(
            "SELECT id FROM labels WHERE kind = 'model' AND EXISTS (
                 SELECT 1 FROM ledger WHERE pricing = 'unpriced' AND model = labels.id AND {COUNTS})"
        );
        self.rows(&sql, &[], |cells| cells.take())
    }

    pub fn has_unpriced_entries(&self, model: Label) -> Result<bool> {
        self.scalar(
            &format!("SELECT 1 FROM ledger WHERE pricing = 'unpriced' AND model = ? AND {COUNTS}"),
            &[&model],
        )
    }

    /// The last entry of each total with the same source, person and model as `total`, whose period
    /// overlaps `period`. The most recently recorded comes first.
    pub fn totals_overlapping(&self, total: &Entry, period: Period) -> Result<Vec<Entry>> {
        // PostgreSQL uses no index for `IS NOT DISTINCT FROM`.
        let is_theirs =
            if total.person.is_some() { "person = ?" } else { "person IS NULL AND CAST(? AS TEXT) IS NULL" };
        let sql = format!(
            "SELECT * FROM ledger INDEXED BY ledger_totals
             WHERE source = ? AND model = ? AND {is_theirs} AND period_end > ? AND at < ? AND {IS_LATEST}
             ORDER BY coalesce(position, number) DESC"
        );
        self.rows(&sql, &[&total.source, &total.model, &total.person, &period.start, &period.end], read_entry)
    }

    /// Visits a person's events of a period that count, newest first, for as long as `visit` says to go on.
    pub fn visit_spends(
        &self,
        person: &UserKey,
        period: Period,
        mut visit: impl FnMut(Spend) -> bool,
    ) -> Result<()> {
        self.engine.scan(&SPENDS_NEWEST_FIRST, &[person, &period.start, &period.end], &mut |cells| {
            let goes_on = visit(read_spend(cells)?);
            Ok(if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })
    }

    /// The top-ups ordered since then, newest first.
    pub fn top_ups_since(&self, time: Time) -> Result<Vec<Charge>> {
        self.select(
            "WHERE purpose = 'top_up' AND created_at >= ? ORDER BY created_at DESC, seq DESC",
            &[&time],
        )
    }
}
