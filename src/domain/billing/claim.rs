//! How processes share due work: who has claimed a piece, and how long to wait after a failure.

use serde::{Deserialize, Serialize};

use crate::domain::Time;
use crate::domain::time::{HOUR, MINUTE};

const CLAIM_LIFE: i64 = 5 * MINUTE;

/// One run of seatdeck. A process id alone does not name one: in every container the first is 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Instance {
    /// Drawn at random when the process starts.
    pub id: u64,
    /// Names the set of processes that this one can see: its machine, and its container there.
    pub pid_namespace: u64,
}

/// An instance's hold on a piece of due work.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claim {
    pub process: u32,
    /// A claim that format 1 stored has none.
    #[serde(default)]
    pub instance: Option<Instance>,
    pub until: Time,
}

impl Claim {
    pub fn new(process: u32, instance: Instance, now: Time) -> Self {
        Self { process, instance: Some(instance), until: now + CLAIM_LIFE }
    }

    /// A claim made while the clock was ahead must not last until that time comes.
    pub fn has_run_out(&self, now: Time) -> bool {
        self.until <= now || self.until > now + 2 * CLAIM_LIFE
    }
}

/// Seconds to wait after `failures` tries: half a minute, doubling up to an hour.
pub fn backoff(failures: u32) -> i64 {
    let doublings = failures.saturating_sub(1).min(7);
    (30 * 2_i64.pow(doublings)).min(HOUR)
}
