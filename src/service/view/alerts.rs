//! Alerts, and the health of the channels that carry them.

use super::View;
use crate::domain::Result;
use crate::domain::alerts::outbox::ChannelState;
use crate::store::Mirror;
use crate::wire::alerts::{AlertInfo, Alerts, ChannelInfo};

impl View<'_> {
    /// Open ones first, then acknowledged, then snoozed; with `history`, then the resolved.
    pub fn alerts(&self, history: bool, limit: i64) -> Result<Alerts> {
        let mut alerts = self.txn.unresolved_alerts(limit)?;
        if history {
            alerts.extend(self.txn.resolved_alerts(limit.saturating_sub(alerts.len() as i64))?);
        }
        let alerts = alerts.into_iter().map(|alert| AlertInfo::new(alert, self.txn.now)).collect();
        Ok(Alerts { alerts, channels: self.channels()? })
    }

    /// Every channel that any process has delivered to.
    pub fn channels(&self) -> Result<Vec<ChannelInfo>> {
        let info = |ChannelState { name, last_sent_at, failing_since, error, .. }| {
            Ok(ChannelInfo {
                waiting: self.txn.waiting_deliveries(&name)?,
                name,
                last_sent_at,
                failing_since,
                error,
            })
        };
        let on_server = self.txn.document::<Mirror>()?.channels.into_iter().map(Ok);
        let mut local: Vec<ChannelState> = self.txn.all()?;
        local.sort_by(|one, other| one.name.cmp(&other.name));
        local.into_iter().map(info).chain(on_server).collect()
    }
}
