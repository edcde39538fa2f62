//! What a database remembers about being restored from a backup, and which charges that puts in doubt.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::charge::Charge;
use super::grant::Purpose;
use super::payment::DRIFT_DAYS;
use crate::domain::time::DAY;
use crate::domain::{Day, SubscriptionId, Time, Zone};

/// How long after a restore a purchase or a top-up may be the repeat of one that was lost.
const REPEAT_WINDOW: i64 = 31 * DAY;

/// A charge that was sent to a gateway, as the journal beside the database lists it.
pub struct JournalEntry {
    pub key: String,
    pub sent_at: Time,
    /// A renewal's subscription, and the first day that it does not pay for.
    pub renews: Option<(SubscriptionId, Day)>,
}

impl JournalEntry {
    pub fn new(charge: &Charge, sent_at: Time) -> Self {
        let renews = charge.billed_days().map(|days| (charge.subscription_id.clone(), days.end));
        Self { key: charge.key.clone(), sent_at, renews }
    }
}

/// The latest restore that the database has noticed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Restore {
    /// No charge that it has forgotten was made later than this.
    lost_until: Time,
    /// How far ahead each subscription may have been paid, as when a year's renewal was forgotten.
    renewed_until: BTreeMap<SubscriptionId, Day>,
    /// The subscriptions, and the kinds of purchase, of which an operator has found that none was lost.
    cleared: BTreeSet<String>,
    /// Whether the gateway's payments have since been compared with the ledger.
    pub is_compared: bool,
}

impl Restore {
    pub fn new(journal: &[JournalEntry], now: Time) -> Self {
        // A sandbox's clock goes back with the backup, so the journal may know of later times.
        let lost_until = journal.iter().map(|entry| entry.sent_at).fold(now, Time::max);
        let mut renewed_until = BTreeMap::new();
        for (subscription_id, until) in journal.iter().filter_map(|entry| entry.renews.clone()) {
            let latest = renewed_until.entry(subscription_id).or_insert(until);
            *latest = until.max(*latest);
        }
        Self { lost_until, renewed_until, cleared: BTreeSet::new(), is_compared: false }
    }

    /// Whether the same thing may have been paid for between the backup and the restore.
    pub fn may_have_forgotten(&self, charge: &Charge, zone: &Zone) -> bool {
        if self.cleared.contains(&scope(charge)) {
            return false;
        }
        match charge.billed_days() {
            Some(days) => {
                let renewed_until = self.renewed_until.get(&charge.subscription_id);
                days.start <= zone.day(self.lost_until)
                    || renewed_until.is_some_and(|&until| days.start + DRIFT_DAYS < until)
            }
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
