//! The outbox: which alerts each channel has been told of, and what it is still owed.

use sha2::{Digest, Sha256};

use super::Txn;
use crate::domain::Result;
use crate::domain::alerts::outbox::{ChannelState, Delivery, Stage, group_into_messages};
use crate::domain::alerts::{Alert, AlertKind};

impl Txn<'_> {
    /// The number of the alert raised last.
    pub fn last_alert_number(&self) -> Result<i64> {
        self.scalar("SELECT coalesce(max(number), 0) FROM alerts", &[])
    }

    /// Queues the alerts raised after `after` whose kind `is_wanted` accepts. With `open_only`, those
    /// already resolved are passed over.
    pub fn queue_alerts(
        &self,
        channel: &str,
        after: i64,
        open_only: bool,
        is_wanted: impl Fn(AlertKind) -> bool,
    ) -> Result<()> {
        let sql = "SELECT kind, number FROM alerts WHERE number > ? AND (resolved_at IS NULL OR NOT ?) ORDER BY number";
        let mut raised: Vec<(AlertKind, i64)> =
            self.rows(sql, &[&after, &open_only], |cells| Ok((cells.take()?, cells.take()?)))?;
        raised.retain(|&(kind, _)| is_wanted(kind));
        let tag = self.identity_tag()?;
        for numbers in group_into_messages(raised) {
            let delivery = Delivery {
                id: self.next_number("delivery")?,
                channel: channel.to_owned(),
                dedup_key: format!("seatdeck-{tag}-{}", numbers[0]),
                stage: Stage::Raising,
                attempts: 0,
                send_at: Some(self.now),
                claim: None,
            };
            self.put(&delivery)?;
            for number in numbers {
                self.execute("INSERT INTO delivered_alerts VALUES (?, ?)", &[&delivery.id, &number])?;
            }
        }
        Ok(())
    }

    /// Tells this database's incidents from another's, without giving away a cache's URL.
    fn identity_tag(&self) -> Result<String> {
        Ok(hex::encode(&Sha256::digest(self.identity()?)[..6]))
    }

    /// Queues a resolution message for each delivery whose alerts have all been resolved.
    pub fn queue_resolutions(&self, channel: &str) -> Result<()> {
        let sql = "UPDATE deliveries SET stage = 'resolving', send_at = ?2, attempts = 0
                   WHERE channel = ?1 AND stage = 'raised' AND NOT EXISTS (
                       SELECT 1 FROM delivered_alerts JOIN alerts ON number = alert_number
                       WHERE delivery_id = deliveries.id AND resolved_at IS NULL
                   )";
        self.execute(sql, &[&channel, &self.now])?;
        Ok(())
    }

    pub fn next_delivery(&self, channel: &str) -> Result<Option<Delivery>> {
        self.select_one("WHERE channel = ? AND send_at <= ? ORDER BY send_at, id", &[&channel, &self.now])
    }

    pub fn delivered_alerts(&self, delivery: &Delivery) -> Result<Vec<Alert>> {
        let clauses = "JOIN delivered_alerts ON number = alert_number WHERE delivery_id = ? ORDER BY number";
        self.select(clauses, &[&delivery.id])
    }

    /// How many messages a channel is owed.
    pub fn waiting_deliveries(&self, channel: &str) -> Result<i64> {
        self.scalar("SELECT count(*) FROM deliveries WHERE channel = ? AND send_at IS NOT NULL", &[&channel])
    }

    /// Stores a channel's state. A change in its health counts as a change, so that dashboards see it.
    pub fn put_channel(&self, channel: &ChannelState) -> Result<()> {
        self.next_seq();
        self.put(channel)
    }
}
