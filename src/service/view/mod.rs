//! Every read, as the wire's types, from one snapshot of the local file.

mod alerts;
mod billing;
mod changes;
mod check;
mod directory;
mod members;
mod metrics;
mod reports;
mod savings;
mod seats;
mod why;

use std::sync::Arc;

pub use directory::Identity;

use crate::domain::catalog::Catalog;
use crate::domain::freshness::{Area, Freshness};
use crate::domain::{Error, ErrorKind, Result};
use crate::store::{Txn, wall_clock};
use crate::wire::directory::Clock;

pub struct View<'a> {
    pub(super) txn: &'a Txn<'a>,
    pub(super) is_cache: bool,
}

impl View<'_> {
    pub fn clock(&self) -> Clock {
        Clock { now: self.txn.now, sandbox: self.txn.is_sandbox }
    }

    pub fn catalog(&self) -> Arc<Catalog> {
        self.txn.catalog.clone()
    }

    /// Only a cache has any.
    pub fn freshness(&self) -> Result<Option<Freshness>> {
        self.is_cache.then(|| self.txn.document()).transpose()
    }

    /// A stale cache's age, and the cause.
    pub fn staleness(&self) -> Result<Option<String>> {
        Ok(self.freshness()?.and_then(|freshness| freshness.staleness(wall_clock())))
    }

    /// An area that the server does not offer must not read as an empty one.
    fn expect(&self, area: Area) -> Result<()> {
        let Some(freshness) = self.freshness()? else { return Ok(()) };
        match freshness.gap(area) {
            Some(why) => Err(Error::new(ErrorKind::Unsupported, why)),
            None => Ok(()),
        }
    }
}

/// A visitor that keeps every item.
fn gather<T>(items: &mut Vec<T>) -> impl FnMut(T) -> Result<()> {
    |item| {
        items.push(item);
        Ok(())
    }
}
