//! A change of holder that waits until its seat's new plan is paid for.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::seat::Seat;
use crate::domain::{PlanId, SeatId, UserKey, Username};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Handover {
    /// Who asked, and the plan that they asked for. These tell its charge from a renewal.
    pub by: String,
    pub plan_id: PlanId,
    /// Who held the seat then.
    pub from: Option<UserKey>,
    /// With none, the seat is freed.
    pub to: Option<Username>,
}

impl Handover {
    /// Whether the seat has gone to someone else while the charge was out.
    pub fn is_overtaken(&self, seat: &Seat) -> bool {
        seat.holder.is_some() && seat.holder != self.from
    }
}

/// Stored with the charges, so that whichever process grants one can make its handover.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Handovers(pub BTreeMap<SeatId, Handover>);
