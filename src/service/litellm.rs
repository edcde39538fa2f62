//! Finds the holds of LiteLLM's live calls, and which calls the ledger already has under their bare request
//! id, from an imported export or from before an upgrade.

use std::collections::HashMap;

use super::View;
use crate::domain::usage::UsageEvent;
use crate::domain::usage::ledger::EventStatus;
use crate::domain::usage::litellm::{self, LiveCall};
use crate::domain::{EventId, HoldId, Result, Username};
use crate::store::Txn;

impl View<'_> {
    /// The holds that the guardrail has made for this user's calls with this id.
    pub fn guardrail_holds(&self, call_id: &str, username: &Username) -> Result<Vec<HoldId>> {
        self.txn.hold_ids_from(&litellm::hold_id_prefix(call_id), &self.txn.key_of(username)?)
    }

    /// Leaves those calls out, and gives the events of the others.
    pub fn unrecorded_litellm_calls(&self, calls: Vec<LiveCall>) -> Result<Vec<UsageEvent>> {
        let request_ids: Vec<EventId> = calls.iter().map(|call| call.request_id.clone()).collect();
        let mut recorded = self.txn.latest_entries(&request_ids)?;
        recorded.retain(|_, entry| entry.status != EventStatus::Undone);

        // One recorded event stands for one call, however many share its id, its cost and its second.
        let mut matched: HashMap<EventId, EventId> = HashMap::new();
        let mut events = Vec::with_capacity(calls.len());
        for call in calls {
            if recorded.contains_key(&call.request_id) && is_recorded_under_request_id(self.txn, &call)? {
                let matched_call = matched.entry(call.request_id).or_insert_with(|| call.event.id.clone());
                if *matched_call == call.event.id {
                    continue;
                }
            }
            events.push(call.event);
        }
        Ok(events)
    }
}

/// Every entry of the event is looked at, since its cost may have been corrected since.
fn is_recorded_under_request_id(txn: &Txn<'_>, call: &LiveCall) -> Result<bool> {
    if txn.has_event(&call.event.id)? {
        return Ok(false);
    }
    let entries = txn.entries_of_event(&call.request_id)?;
    Ok(entries.iter().any(|entry| call.is_same_call(entry.at, entry.cost)))
}
