//! What a database remembers about being restored from a backup, and which charges that puts in doubt.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::charge::Charge;
use super::grant::Purpose;
use crate::domain::time::DAY;
use crate::domain::{Time, Zone};

/// How long after a restore a purchase or a top-up may be the repeat of one that was lost.
const REPEAT_WINDOW: i64 = 31 * DAY;

/// The latest restore that the database has noticed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Restore {
    /// No charge that it has forgotten was made later than this.
    pub lost_until: Time,
    /// The subscriptions, and the kinds of purchase, of which an operator has found that none was lost.
    cleared: BTreeSet<String>,
    /// Whether the gateway's payments have since been compared with the ledger.
    pub is_compared: bool,
}

impl Restore {
    pub fn new(lost_until: Time) -> Self {
        Self { lost_until, cleared: BTreeSet::new(), is_compared: false }
    }

    /// Whether the same thing may have been paid for between the backup and the restore.
    pub fn may_have_forgotten(&self, charge: &Charge, zone: &Zone) -> bool {
        if self.cleared.contains(&scope(charge)) {
            return false;
        }
        match charge.billed_days() {
            Some(days) => days.start <= zone.day(self.lost_until),
            None => charge.created_at < self.lost_until + REPEAT_WINDOW,
        }
    }

    /// Periods are paid in order, so if this one was not paid, no later one was.
    pub fn note_unpaid(&mut self, charge: &Charge) {
        self.cleared.insert(scope(charge));
    }
}

fn scope(charge: &Charge) -> String {
    match charge.purpose {
        Purpose::Renewal => charge.subscription_id.to_string(),
        purpose => purpose.to_string(),
    }
}

/// How much of the charge journal the database has seen, and the restore that it has noticed.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct RestoreWatch {
    pub journal_length: usize,
    /// The key in the last of those entries.
    pub last_key: Option<String>,
    pub restore: Option<Restore>,
}
