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

    /// Says that the clock is right, so that due work goes on although it has jumped.
    pub async fn confirm_clock(&self) -> Result<()> {
        self.expect_writable()?;
        self.license.confirm_clock(self.operator()).await
    }

    /// Never returns. In read-only mode it only keeps a cache fresh.
    pub async fn background(self) {
        let couriers = if self.is_read_only { &[] } else { &self.couriers[..] };
        let deliveries = join_all(couriers.iter().map(|courier| self.keep_delivering(courier)));
        join(self.keep_ticking(), deliveries).await;
        std::future::pending().await
    }

    async fn keep_ticking(&self) {
        if self.is_read_only && self.profile.is_none() {
            return;
        }
        let mut last_notes = Vec::new();
        loop {
            let notes = match self.license.tick(Patience::Skip).await {
                Ok(report) => report.notes,
                Err(error) => vec![error.message],
            };
            // A trouble that lasts is logged once, and not every second.
            for note in notes.iter().filter(|note| !last_notes.contains(*note)) {
                tracing::warn!("{note}");
            }
            last_notes = notes;
            sleep(self.license.pause()).await;
        }
    }

    async fn keep_delivering(&self, courier: &Courier) {
        let mut last_seen = None;
        let mut pauses_waited = 0;
        loop {
            let newest = self.store.read(|txn| txn.last_alert_number()).await.ok();
            let is_burst_growing = last_seen.is_some() && newest != last_seen;
            if is_burst_growing && pauses_waited < LONGEST_BURST {
                pauses_waited += 1;
            } else {
                pauses_waited = 0;
                self.deliver_and_log(courier).await;
            }
            last_seen = newest;
            sleep(DELIVERY_PAUSE).await;
        }
    }

    async fn deliver_and_log(&self, courier: &Courier) {
        let failure = match self.deliver(courier, Patience::Skip).await {
            Ok(round) => round.failure,
            Err(error) => Some(error.message),
        };
        if let Some(failure) = failure {
            tracing::warn!("{failure}");
        }
    }
}
