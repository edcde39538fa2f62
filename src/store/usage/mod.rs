//! The usage ledger, its roll-ups, and the tables that say whose each entry is and what models cost.

mod checks;
mod entries;
mod feeds;
mod labels;
mod live_calls;
mod people;
mod prices;
mod pruning;
mod queries;
mod rollups;

pub use queries::{ListCursor, SpendQuery};
pub use rollups::{Facet, SpendChanges};

use super::Txn;
use super::column::Bind;
use super::record::Cells;
use crate::domain::usage::DailyTotal;
use crate::domain::{Day, Result};

/// A statement is prepared for each of these many keys, and a shorter list repeats its last.
const LIST_SIZES: [usize; 3] = [1, 16, 256];

impl Txn<'_> {
    pub fn daily_totals(&self, first: Day, last: Day) -> Result<Vec<DailyTotal>> {
        self.select("WHERE day BETWEEN ? AND ? ORDER BY day, id", &[&first, &last])
    }

    pub fn latest_day_with_spend(&self) -> Result<Option<Day>> {
        self.scalar("SELECT day FROM daily_totals WHERE events > 0 ORDER BY day DESC LIMIT 1", &[])
    }

    /// Reads the rows of many keys in few statements. `{keys}` in `sql` stands for their list.
    pub(super) fn each_among<K: Bind>(
        &self,
        sql: &str,
        keys: &[K],
        mut visit: impl FnMut(&mut Cells<'_>) -> Result<()>,
    ) -> Result<()> {
        let [.., longest] = LIST_SIZES;
        for chunk in keys.chunks(longest) {
            let size = LIST_SIZES.into_iter().find(|&size| size >= chunk.len()).unwrap_or(longest);
            let padded = chunk.iter().chain(chunk.last().into_iter().cycle()).take(size);
            let values: Vec<&dyn Bind> = padded.map(|key| key as &dyn Bind).collect();
            self.each(&sql.replace("{keys}", &placeholders(size)), &values, &mut visit)?;
        }
        Ok(())
    }
}

/// `?, ?, ?`.
fn placeholders(count: usize) -> String {
    vec!["?"; count].join(", ")
}
