//! One page of the feed that remote caches follow.

use std::collections::BTreeSet;

use super::View;
use crate::domain::{Error, ErrorKind, Result, within};
use crate::wire::feed::{Changes, ChangesQuery, PageInfo, Row};

/// The most records of each kind on a page.
const PAGE_SIZE: i64 = 2000;
const PREVIEWED_PEOPLE: usize = 64;

impl View<'_> {
    pub fn changes(&self, query: &ChangesQuery) -> Result<Changes> {
        if self.is_cache {
            let message = "This is a cache; follow the server that keeps the record";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        if query.preview == Some(true) {
            return self.feed_preview();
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

    fn feed_preview(&self) -> Result<Changes> {
        let txn = self.txn;
        let mut preview = Changes {
            clock: txn.is_sandbox.then_some(txn.now),
            catalog: txn.changed_document(0)?,
            credit_account: txn.changed_credit_account(0)?,
            teams: txn.changed_rows(0, txn.seq())?,
            usage_profiles: txn.changed_rows(0, txn.seq())?,
            tallies: txn.changed_rows(0, txn.seq())?,
            ..Changes::default()
        };
        let keys: BTreeSet<_> = txn.most_pressed(PREVIEWED_PEOPLE)?.into_iter().collect();
        for (place, key) in (1..).zip(&keys) {
            let Some(person) = txn.person(key)? else { continue };
            preview.users.push(Row { place, record: person.user });
            preview.seats.extend(person.seat.map(|record| Row { place, record }));
            preview.meters.extend(person.meter.map(|record| Row { place, record }));
        }
        preview.page = PageInfo { reset: true, more: true, count: preview.count(), ..PageInfo::default() };
        Ok(preview)
    }
}
