//! `doctor`: checks the file, every counter against the ledger, and what the config points at.

use super::Service;
use crate::domain::Result;
use crate::domain::alerts::outbox::ChannelState;
use crate::domain::text::count;
use crate::store::{SCHEMA_VERSION, Txn};
use crate::wire::alerts::Examination;

impl Service {
    pub async fn doctor(&self) -> Result<Vec<Examination>> {
        let (path, is_cache) = (self.store.path().display().to_string(), self.profile.is_some());
        let mut all = self.store.read(move |txn| examine_file(txn, &path, is_cache)).await?;
        all.extend(self.license.examine().await);
        for courier in self.couriers.iter() {
            let name = courier.name();
            let state = self.store.read(move |txn| txn.get::<ChannelState>(&name)).await?;
            let fault =
                courier.channel().err().map(ToString::to_string).or(state.and_then(|state| state.error));
            all.push(Examination::new("channel", courier.name(), Ok(fault.into_iter().collect())));
        }
        Ok(all)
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
            Examination::new("seat counters", &ledger, txn.meter_faults()),
            Examination::new("totals and pool", &ledger, txn.total_faults()),
        ]);
    }
    Ok(all)
}
