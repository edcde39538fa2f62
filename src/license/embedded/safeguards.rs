//! The due work that guards billing: it watches the clock, restores and QuickBooks' token.

use std::sync::atomic::Ordering;

use super::manager::Embedded;
use crate::domain::Result;
use crate::operations::Caller;
use crate::operations::billing::{clock, duplicates, restores, token_renewal};
use crate::payments::History;

impl Embedded {
    /// Records that due work ran. Gives the reason if the clock has jumped, and it must do no more.
    pub(super) async fn check_clock(&self) -> Result<Option<String>> {
        if self.store.read(clock::needs_recording).await? {
            self.store.write(clock::record_run).await?;
        }
        self.store.read(clock::stall).await
    }

    pub(super) async fn accept_clock(&self, caller: &Caller) -> Result<()> {
        // One sign of a restore is that due work has never run, which this is about to change.
        self.look_for_restore().await?;
        if self.store.read(clock::stall).await?.is_some() {
            let by = caller.name.clone();
            self.store.write(move |txn| clock::confirm(txn, &by)).await?;
        }
        Ok(())
    }

    pub(super) async fn look_for_restore(&self) -> Result<()> {
        if self.has_looked_for_restore.load(Ordering::Relaxed) {
            return Ok(());
        }
        if self.store.read(restores::has_unnoticed).await? {
            self.store.write(restores::notice).await?;
        }
        self.has_looked_for_restore.store(true, Ordering::Relaxed);
        Ok(())
    }

    /// After a restore, raises an alert for each payment that due work has not found a charge for.
    pub(super) async fn compare_payments_once(&self) -> Result<()> {
        if self.has_compared_payments.swap(true, Ordering::Relaxed)
            || !self.store.read(restores::needs_comparing).await?
        {
            return Ok(());
        }
        let kind = self.store.read(|txn| Ok(txn.tenant().gateway)).await?;
        let Ok(gateway) = self.gateways.get(kind) else { return Ok(()) };
        let payments = match gateway.history().await {
            History::Payments { payments, .. } => payments,
            History::Unavailable => Vec::new(),
            // The next process to start tries again.
            History::TryLater(_) => return Ok(()),
        };
        self.store.write(move |txn| duplicates::report_forgotten(txn, &payments)).await
    }

    pub(super) async fn renew_quickbooks_token(&self) -> Result<()> {
        if !self.store.read(token_renewal::is_due).await? {
            return Ok(());
        }
        let Ok(quickbooks) = self.gateways.quickbooks() else { return Ok(()) };
        if self.store.write(token_renewal::claim).await? {
            let renewed = quickbooks.renew_refresh_token().await;
            self.store.write(move |txn| token_renewal::record(txn, renewed)).await?;
        }
        Ok(())
    }
}
