//! Finds the events that LiteLLM reported live under one request id.

use crate::domain::usage::litellm::event_id_prefix;
use crate::domain::{EventId, Result, Time, UsageUsd};
use crate::store::Txn;

impl Txn<'_> {
    /// The time and cost that each was first recorded with.
    pub fn live_litellm_calls(&self, request_id: &EventId) -> Result<Vec<(Time, UsageUsd)>> {
        let prefix = event_id_prefix(request_id);
        // The rest of such an id is in hex.
        let after_all = format!("{prefix}g");
        let sql = "SELECT at, cost FROM ledger WHERE id > ? AND id < ? AND revision = 0";
        self.rows(sql, &[&prefix, &after_all], |cells| Ok((cells.take()?, cells.take()?)))
    }
}
