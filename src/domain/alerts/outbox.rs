//! The state of alerts that are on their way to a channel, and how they are grouped into messages.

use std::collections::BTreeMap;

use crate::domain::Time;
use crate::domain::alerts::AlertKind;
use crate::domain::billing::Claim;
use crate::domain::text::word_enum;

word_enum! {
    Stage {
        /// The channel has not yet been told.
        Raising = "raising",
        /// It has been told, and some of the alerts are still open.
        Raised = "raised",
        /// They have all cleared, and the channel has not yet been told.
        Resolving = "resolving",
        Done = "done",
    }
}

/// One message to one channel: a single alert, or a digest of one kind.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Delivery {
    pub id: i64,
    pub channel: String,
    pub dedup_key: String,
    pub stage: Stage,
    pub attempts: u32,
    /// When to send it. None while there is nothing to send.
    pub send_at: Option<Time>,
    pub claim: Option<Claim>,
}

/// What every process knows of a channel, whether or not it has the channel configured.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ChannelState {
    pub name: String,
    /// The last alert, in order of raising, that has been queued for it.
    pub queued_to: i64,
    /// The last change to any alert that it has been checked against.
    pub checked_to: i64,
    pub last_sent_at: Option<Time>,
    pub failing_since: Option<Time>,
    pub error: Option<String>,
}

/// Groups numbered alerts into messages, oldest first. Users' alerts of one kind make one digest,
/// and so do more than a few of any other.
pub fn group_into_messages(raised: Vec<(AlertKind, i64)>) -> Vec<Vec<i64>> {
    const FEW: usize = 5;
    let mut by_kind: BTreeMap<AlertKind, Vec<i64>> = BTreeMap::new();
    for (kind, number) in raised {
        by_kind.entry(kind).or_default().push(number);
    }
    let mut messages = Vec::new();
    for (kind, numbers) in by_kind {
        if kind.is_personal() || numbers.len() > FEW {
            messages.push(numbers);
        } else {
            messages.extend(numbers.into_iter().map(|number| vec![number]));
        }
    }
    messages.sort();
    messages
}
