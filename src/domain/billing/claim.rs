//! How processes share due work: who has claimed a piece, and how long to wait after a failure.

use serde::{Deserialize, Serialize};

use crate::domain::Time;
use crate::domain::time::{HOUR, MINUTE};

/// A process's hold on a piece of due work.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claim {
    pub process: u32,
    pub until: Time,
}

impl Claim {
    const LIFE: i64 = 5 * MINUTE;

    pub fn new(process: u32, now: Time) -> Self {
        Self { process, until: now + Self::LIFE }
    }
}

/// Seconds to wait after `failures` tries: half a minute, doubling up to an hour.
pub fn backoff(failures: u32) -> i64 {
    let doublings = failures.saturating_sub(1).min(7);
    (30 * 2_i64.pow(doublings)).min(HOUR)
}
