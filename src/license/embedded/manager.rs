//! What the embedded License Manager works with.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::groups::Metering;
use super::shared_tokens::TokensInDatabase;
use crate::domain::Result;
use crate::domain::seats::Signatures;
use crate::operations::usage::attribution;
use crate::payments::{GatewayConfig, Gateways};
use crate::store::{Store, Txn};

pub struct Embedded {
    pub(super) store: RuledStore,
    pub(super) metering: Metering,
    pub(super) gateways: Gateways,
    /// A restore needs every process stopped, so due work looks for one only on its first run.
    pub(super) has_looked_for_restore: AtomicBool,
    pub(super) has_compared_payments: AtomicBool,
}

impl Embedded {
    pub fn new(store: Store, gateways: GatewayConfig) -> Self {
        Self {
            metering: Metering::new(&store),
            gateways: Gateways::new(gateways, Some(Arc::new(TokensInDatabase(store.clone())))),
            store: RuledStore(store),
            has_looked_for_restore: AtomicBool::new(false),
            has_compared_payments: AtomicBool::new(false),
        }
    }
}

/// The store, as the rules use it. A write that changes a user or a seat may change whose some spend is,
/// so each one ends by following that up, in the same transaction.
pub(super) struct RuledStore(Store);

impl RuledStore {
    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Txn<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.0.read(work).await
    }

    pub async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Txn<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let work_and_attribution = |txn: &Txn<'_>| {
            let result = work(txn)?;
            attribution::follow_changes(txn)?;
            Ok(result)
        };
        self.0.write(work_and_attribution).await
    }

    /// A failure here loses nothing, since the write makes whatever signatures it lacks.
    pub async fn presign(
        &self,
        work: impl FnOnce(&Txn<'_>) -> Result<Signatures> + Send + 'static,
    ) -> Arc<Signatures> {
        Arc::new(self.read(work).await.unwrap_or_default())
    }

    pub async fn fold_ledger(&self) -> Result<()> {
        self.0.fold_ledger().await
    }
}
