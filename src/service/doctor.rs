//! `doctor`: checks the file, every counter against the ledger, and what the config points at.

use super::Service;
use super::delivery::Courier;
use crate::domain::Result;
use crate::domain::alerts::outbox::ChannelState;
use crate::domain::text::count;
use crate::operations::limits::{counters, tallies};
use crate::store::{SCHEMA_VERSION, Txn};
use crate::wire::alerts::Examination;

impl Service {
    pub async fn doctor(&self) -> Result<Vec<Examination>> {
        let path = self.store.path().display().to_string();
        let is_cache = self.profile.is_some();
        let mut all = self.store.read(move |txn| examine_file(txn, &path, is_cache)).await?;
        all.extend(self.license.examine().await);
        for courier in self.couriers.iter() {
            all.push(self.examine_channel(courier).await?);
        }
        Ok(all)
    }

    /// A channel is at fault if its settings cannot be loaded, or its last delivery failed.
    async fn examine_channel(&self, courier: &Courier) -> Result<Examination> {
        let name = courier.name();
        let state = self.store.read(move |txn| txn.get::<ChannelState>(&name)).await?;
        let fault = match courier.channel() {
            Ok(_) => state.and_then(|state| state.error),
            Err(error) => Some(error.to_string()),
        };
        Ok(Examination::new("channel", courier.name(), Ok(Vec::from_iter(fault))))
    }
}

fn examine_file(txn: &Txn<'_>, path: &str, is_cache: bool) -> Result<Vec<Examination>> {
    let mut all =
        vec![Examination::new("file", format!("{path}, schema {SCHEMA_VERSION}"), txn.file_faults())];
    if !is_cache {
        let ledger = format!("against {} in the ledger", count(txn.event_count()?, "event"));
        all.extend([
            Examination::new(
                "references",
                "between seats, users, teams and subscriptions",
                txn.reference_faults(),
            ),
            Examination::new("seat counters", &ledger, counters::faults(txn)),
            Examination::new("totals and pool", &ledger, txn.total_faults()),
            Examination::new("budgets", &ledger, tallies::faults(txn)),
        ]);
    }
    Ok(all)
}
