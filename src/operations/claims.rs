//! Tells a claim on due work that someone is still acting on from one that a crash left behind.

use std::collections::BTreeSet;
use std::os::unix::fs::MetadataExt;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use rustix::process::{Pid, test_kill_process};
use sha2::{Digest, Sha256};

use crate::domain::Time;
use crate::domain::billing::{Claim, Instance};

static THIS_INSTANCE: LazyLock<Instance> = LazyLock::new(|| Instance {
    // Two containers can start in the same instant with the same pid, so this is not seeded by either.
    id: getrandom::u64().unwrap_or_else(|_| fastrand::u64(..)),
    pid_namespace: pid_namespace(),
});

/// Linux gives the first namespace of every machine the same number, so the machine is part of its name.
fn pid_namespace() -> u64 {
    let namespace = std::fs::metadata("/proc/self/ns/pid").map_or(0, |namespace| namespace.ino());
    let boot = std::fs::read("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let machine = rustix::system::uname();
    let digest = Sha256::new()
        .chain_update(namespace.to_be_bytes())
        .chain_update(boot)
        .chain_update(machine.nodename().to_bytes())
        .finalize();
    digest.first_chunk().map_or(namespace, |bytes| u64::from_be_bytes(*bytes))
}

/// The work that this process is acting on now.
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
        (Claim::new(std::process::id(), *THIS_INSTANCE, now), Self(work.to_owned()))
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        held().remove(&self.0);
    }
}

/// Whether whoever claimed the work may still be doing it.
pub fn is_held(work: &str, claim: Option<Claim>, now: Time) -> bool {
    let Some(claim) = claim else { return false };
    if claim.instance == Some(*THIS_INSTANCE) {
        return held().contains(work);
    }
    !claim.has_run_out(now) && !is_known_to_be_dead(&claim)
}

/// This only spares a wait. A process on another machine or in another container cannot be seen, so its claim runs its course.
fn is_known_to_be_dead(claim: &Claim) -> bool {
    let has_our_pid = claim.process == std::process::id();
    match claim.instance {
        Some(instance) if instance.pid_namespace != THIS_INSTANCE.pid_namespace => false,
        Some(_) if has_our_pid => true,
        _ => !is_running(claim.process),
    }
}

fn is_running(process: u32) -> bool {
    let Some(pid) = i32::try_from(process).ok().and_then(Pid::from_raw) else { return false };
    test_kill_process(pid) != Err(rustix::io::Errno::SRCH)
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: i64 = 1_700_000_000;

    fn is_held_after(seconds: i64, claim: Claim) -> bool {
        is_held("some work", Some(claim), Time::from_unix(NOW + seconds))
    }

    fn claim_of(process: u32, pid_namespace: u64) -> Claim {
        Claim::new(process, Instance { id: THIS_INSTANCE.id ^ 1, pid_namespace }, Time::from_unix(NOW))
    }

    #[test]
    fn another_containers_claim_holds_for_five_minutes_whatever_its_pid() {
        // No process here has the second id.
        for process in [std::process::id(), 0x7fff_fff0] {
            let claim = claim_of(process, THIS_INSTANCE.pid_namespace ^ 1);
            assert_eq!([0, 299, 300].map(|seconds| is_held_after(seconds, claim)), [true, true, false]);
            assert!(!is_held_after(-3600, claim), "it was made while the clock was ahead");
        }
    }

    #[test]
    fn a_dead_neighbours_claim_is_void_at_once() {
        assert!(!is_held_after(0, claim_of(0x7fff_fff0, THIS_INSTANCE.pid_namespace)));
        let of_format_1 = format!(r#"{{"process":2147483632,"until":"{}"}}"#, Time::from_unix(NOW + 300));
        assert!(!is_held_after(0, serde_json::from_str(&of_format_1).unwrap()));
    }

    #[test]
    fn our_own_claim_holds_while_its_guard_lives() {
        let now = Time::from_unix(NOW);
        let (claim, guard) = Guard::take("our work", now);
        assert!(is_held("our work", Some(claim), now + 3600));
        drop(guard);
        assert!(!is_held("our work", Some(claim), now));
    }
}
