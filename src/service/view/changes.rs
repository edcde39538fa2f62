//! One page of the feed that remote caches follow.

use super::View;
use crate::domain::{Error, ErrorKind, Result, within};
use crate::wire::feed::{Changes, ChangesQuery, PageInfo};

/// The most records of each kind on a page.
const PAGE_SIZE: i64 = 2000;

impl View<'_> {
    pub fn changes(&self, query: &ChangesQuery) -> Result<Changes> {
        if self.is_cache {
            let message = "This is a cache; follow the server that keeps the record";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let txn = self.txn;
        let asked = within("since", query.since.unwrap_or(0), 0..=i64::MAX)?;
        let epoch = txn.epoch_at(asked)?;
        let is_ours = asked <= txn.seq() && query.epoch.as_ref().is_none_or(|theirs| *theirs == epoch);
        let since = if is_ours { asked } else { 0 };
        let upto = txn.page_end(since, PAGE_SIZE)?;
        let mut changes = Changes {
            page: PageInfo::default(),
            clock: txn.is_sandbox.then_some(txn.now),
            public_key: Some(self.public_key()?),
            channels: self.channels()?,
            catalog: txn.changed_document(since)?,
            billing_config: txn.changed_document(since)?,
            credit_account: txn.changed_credit_account(since)?,
            deleted: txn.deletions(since, upto)?,
            teams: txn.changed_rows(since, upto)?,
            users: txn.changed_rows(since, upto)?,
            subscriptions: txn.changed_rows(since, upto)?,
            seats: txn.changed_rows(since, upto)?,
            meters: txn.changed_rows(since, upto)?,
            daily_totals: txn.changed_rows(since, upto)?,
            usage_profiles: txn.changed_rows(since, upto)?,
            tallies: txn.changed_rows(since, upto)?,
            cards: txn.changed_rows(since, upto)?,
            charges: txn.changed_rows(since, upto)?,
            alerts: txn.changed_rows(since, upto)?,
            audit: txn.recent_audit(since, upto)?,
        };
        if query.format.unwrap_or(1) < 2 {
            changes.alerts.retain(|alert| alert.record.kind.is_in_format_1());
        }
        changes.page = PageInfo {
            next: upto,
            epoch: txn.epoch_at(upto)?,
            reset: since == 0,
            more: upto < txn.seq(),
            count: changes.count(),
        };
        Ok(changes)
    }
}
