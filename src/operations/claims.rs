//! Tells a claim on due work that someone is still acting on from one that a crash left behind.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::process::{Pid, test_kill_process};

use crate::domain::Time;
use crate::domain::billing::Claim;

static HELD: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

fn held() -> MutexGuard<'static, BTreeSet<String>> {
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// This process is acting on the named work for as long as the guard lives.
#[derive(Debug)]
pub struct Guard(String);

impl Guard {
    /// Call it inside the transaction that stores the claim.
    pub fn take(work: &str, now: Time) -> (Claim, Self) {
        held().insert(work.to_owned());
        (Claim::new(std::process::id(), now), Self(work.to_owned()))
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        held().remove(&self.0);
    }
}

pub fn is_held(work: &str, claim: Option<Claim>, now: Time) -> bool {
    let is_alive = |process: u32| {
        let pid = i32::try_from(process).ok().and_then(Pid::from_raw);
        pid.is_some_and(|pid| test_kill_process(pid) != Err(rustix::io::Errno::SRCH))
    };
    claim.is_some_and(|claim| match claim.process == std::process::id() {
        true => held().contains(work),
        false => now < claim.until && is_alive(claim.process),
    })
}
