//! What a cache works out for itself once new records are in: whether seats' signatures hold, the
//! index of the seats most at risk, and the alerts that a polled server does not report.

use ed25519_dalek::VerifyingKey;

use super::alerts::update_tenant_alerts;
use super::signatures;
use crate::domain::catalog::Catalog;
use crate::domain::limits::Standing;
use crate::domain::seats::{self, Finding};
use crate::domain::{Result, UserKey};
use crate::operations::alerts;
use crate::store::{Person, ServerKind, Txn};

/// What decides how much must be worked out again.
pub struct Review {
    pub kind: ServerKind,
    /// The cache's sequence number before the new records were stored.
    pub since: i64,
    pub key: Option<VerifyingKey>,
    pub has_key_changed: bool,
    pub is_first_refresh: bool,
}

/// A new catalog bears on every seat. Otherwise only the records that changed are looked at.
pub fn update(txn: &Txn<'_>, review: &Review, catalog: Option<Catalog>) -> Result<()> {
    match catalog {
        Some(catalog) if catalog != *txn.catalog => txn.with_catalog(catalog, |txn| review.update_all(txn)),
        _ if review.is_first_refresh => review.update_all(txn),
        _ => review.update_changed(txn),
    }
}

impl Review {
    fn raises_alerts(&self) -> bool {
        self.kind != ServerKind::Seatdeck
    }

    fn update_changed(&self, txn: &Txn<'_>) -> Result<()> {
        self.check_signatures(txn, if self.has_key_changed { 0 } else { self.since })?;
        self.update_changed_users(txn)?;
        self.update_tenant(txn)
    }

    fn update_all(&self, txn: &Txn<'_>) -> Result<()> {
        self.check_signatures(txn, 0)?;
        txn.clear_risk_index()?;
        txn.each_person(i64::MAX, |person| {
            let standing = standing(txn, &person);
            // The index is empty, so someone who is at no risk has no row to remove.
            if standing.is_some_and(|standing| standing.risk().whole_percent() > 0) {
                txn.update_risk_index(&person.user.key, None, standing.as_ref())?;
            }
            self.update_budget_alerts(txn, &person.user.key, standing.as_ref())
        })?;
        // Users who have just been deleted are not among everyone, and may still have an alert.
        if self.raises_alerts() && !self.is_first_refresh {
            self.update_changed_users(txn)?;
        }
        self.update_tenant(txn)
    }

    fn check_signatures(&self, txn: &Txn<'_>, changed_after: i64) -> Result<()> {
        if self.key.is_none() && !self.has_key_changed {
            return Ok(());
        }
        signatures::update_findings(txn, self.key.as_ref(), self.kind, &txn.touched(changed_after)?.seats)
    }

    fn update_changed_users(&self, txn: &Txn<'_>) -> Result<()> {
        let mut users = txn.touched(self.since)?.users;
        users.sort_unstable();
        users.dedup();
        for user in &users {
            let standing = txn.person(user)?.and_then(|person| standing(txn, &person));
            txn.update_risk_index(user, None, standing.as_ref())?;
            self.update_budget_alerts(txn, user, standing.as_ref())?;
        }
        Ok(())
    }

    fn update_budget_alerts(&self, txn: &Txn<'_>, user: &UserKey, standing: Option<&Standing>) -> Result<()> {
        if self.raises_alerts() { alerts::seat_budget(txn, user, standing) } else { Ok(()) }
    }

    fn update_tenant(&self, txn: &Txn<'_>) -> Result<()> {
        if self.raises_alerts() { update_tenant_alerts(txn) } else { Ok(()) }
    }
}

/// `None` for someone with no seat, or whose usage the server does not report.
fn standing(txn: &Txn<'_>, person: &Person) -> Option<Standing> {
    let seat = person.seat.as_ref()?;
    if seat.finding == Some(Finding::UsageUnknown) {
        return None;
    }
    let plan = txn.plan_of(seat).ok()?;
    let meter = person.meter.as_ref()?;
    Some(seats::standing(seat, plan, Some(meter), txn.now))
}
