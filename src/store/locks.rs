//! What a transaction locks when others may write beside it. With no others, these do nothing.
//!
//! Metering locks its idempotency keys, then its people, and last what everyone shares: the feed's sequence, holds, tallies,
//! the pool and alerts. It keeps both until it commits, so changes reach the feed in the order of their numbers.

use std::collections::BTreeSet;

use super::engine::Engine;
use super::lanes::Lane;
use super::{Txn, postgres};
use crate::domain::{Result, Username};

impl Txn<'_> {
    /// Whether no other write can run until this one ends.
    pub fn is_alone(&self) -> bool {
        self.lane == Lane::Exclusive
    }

    /// Keeps other metering from using these idempotency keys. Call it before their receipts are read.
    pub fn lock_receipts<'a>(&self, keys: impl Iterator<Item = &'a str>) -> Result<()> {
        let Some(connection) = self.metering_connection() else { return Ok(()) };
        keys.collect::<BTreeSet<_>>().into_iter().try_for_each(|key| connection.lock_receipt(key))
    }

    fn metering_connection(&self) -> Option<&postgres::Connection> {
        match self.engine {
            Engine::Postgres(connection) if self.lane == Lane::Metering => Some(connection),
            _ => None,
        }
    }

    /// Keeps other metering away from whomever these usernames, addresses and aliases may stand for.
    /// Call it once, before reading their meters, holds or entries.
    pub fn lock_people<'a>(&self, names: impl IntoIterator<Item = &'a Username>) -> Result<()> {
        let Some(connection) = self.metering_connection() else { return Ok(()) };
        let mut spellings = Vec::new();
        for name in names {
            spellings.extend(super::directory::spellings(name));
        }
        spellings.sort_unstable();
        spellings.dedup();
        connection.lock_people(&spellings)
    }

    /// Call it before reading a counter or an alert that is then changed, and as late as possible.
    pub fn lock_shared(&self) -> Result<()> {
        let Engine::Postgres(connection) = self.engine else { return Ok(()) };
        if self.sequence.is_ours.replace(true) {
            return Ok(());
        }
        connection.lock_shared()?;
        self.sequence.restart(self.scalar("SELECT seq FROM state", &[])?);
        Ok(())
    }

    /// Sets aside the numbers of `count` entries that are about to be written, and gives the one before
    /// the first. `last_seen` is what `event_count` gave.
    pub fn reserve_entry_numbers(&self, last_seen: i64, count: usize) -> Result<i64> {
        if self.is_alone() {
            return Ok(last_seen);
        }
        self.scalar("SELECT reserve_entry_numbers(?)", &[&(count as i64)])
    }
}
