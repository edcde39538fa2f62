//! Due work: once for `tick`, and for as long as a server or dashboard runs.

use std::time::Duration;

use futures_util::future::{join, join_all};
use tokio::time::sleep;

use super::Service;
use super::delivery::Courier;
use crate::domain::Result;
use crate::license::Patience;
use crate::wire::alerts::TickReport;

const DELIVERY_PAUSE: Duration = Duration::from_secs(1);
/// How many pauses a burst of alerts may grow for before its digest goes out.
const LONGEST_BURST: u32 = 8;

impl Service {
    /// Does all due work once, waiting for any that another process has claimed.
    pub async fn tick(&self) -> Result<TickReport> {
        self.expect_writable()?;
        let report = self.license.tick(Patience::Wait).await;
        // A failed refresh raises an alert of its own, which must still go out.
        let rounds =
            join_all(self.couriers.iter().map(|courier| self.deliver(courier, Patience::Wait))).await;
        let mut report = report?;
        for round in rounds {
            let round = round?;
            report.delivered += round.delivered;
            report.notes.extend(round.failure);
        }
        Ok(report)
    }

    /// Never returns. In read-only mode it only keeps a cache fresh.
    pub async fn background(self) {
        let ticking = async {
            let mut logged = Vec::new();
            while !self.is_read_only || self.profile.is_some() {
                let report = self.license.tick(Patience::Skip).await;
                let notes = report.map_or_else(|error| vec![error.message], |report| report.notes);
                notes.iter().filter(|note| !logged.contains(*note)).for_each(|note| tracing::warn!("{note}"));
                logged = notes;
                sleep(self.license.pause()).await;
            }
        };
        let couriers = self.couriers.iter().filter(|_| !self.is_read_only);
        join(ticking, join_all(couriers.map(|courier| self.keep_delivering(courier)))).await;
        std::future::pending().await
    }

    async fn keep_delivering(&self, courier: &Courier) {
        let (mut seen, mut waited) = (None, 0);
        loop {
            let newest = self.store.read(|txn| txn.last_alert_number()).await.ok();
            if seen.is_some() && newest != seen && waited < LONGEST_BURST {
                waited += 1;
            } else {
                waited = 0;
                let round = self.deliver(courier, Patience::Skip).await;
                if let Some(failure) = round.map_or_else(|error| Some(error.message), |round| round.failure) {
                    tracing::warn!("{failure}");
                }
            }
            seen = newest;
            sleep(DELIVERY_PAUSE).await;
        }
    }
}
