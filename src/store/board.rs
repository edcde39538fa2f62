//! What only the dashboard asks.

use super::Txn;
use crate::domain::seats::Seat;
use crate::domain::{Result, SubscriptionId};

impl Txn<'_> {
    pub fn has_members(&self) -> Result<bool> {
        self.scalar("SELECT 1 FROM subscriptions WHERE member IS NOT NULL", &[])
    }

    /// The oldest few seats of a subscription.
    pub fn first_seats_in(&self, subscription: &SubscriptionId, limit: i64) -> Result<Vec<Seat>> {
        self.select("WHERE subscription_id = ? ORDER BY rowid LIMIT ?", &[subscription, &limit])
    }
}
