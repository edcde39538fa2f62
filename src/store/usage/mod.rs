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
use crate::domain::usage::DailyTotal;
use crate::domain::{Day, Result};

impl Txn<'_> {
    pub fn daily_totals(&self, first: Day, last: Day) -> Result<Vec<DailyTotal>> {
        self.select("WHERE day BETWEEN ? AND ? ORDER BY day, id", &[&first, &last])
    }

    pub fn latest_day_with_spend(&self) -> Result<Option<Day>> {
        self.scalar("SELECT day FROM daily_totals WHERE events > 0 ORDER BY day DESC LIMIT 1", &[])
    }
}
