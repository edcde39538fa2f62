//! How much processor time a process has used, from Linux's `/proc`. Elsewhere it is zero.

use std::time::Duration;

/// Linux counts in hundredths of a second.
const TICK: Duration = Duration::from_millis(10);

/// With that of its children, living or ended.
pub fn of_family(pid: u32) -> Duration {
    let processes = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    let ticks = processes.filter_map(|process| {
        let stat = std::fs::read_to_string(process.path().join("stat")).ok()?;
        let (own_pid, _) = stat.split_once(' ')?;
        // After the name come the state and the parent, and from the twelfth on four times.
        let fields: Vec<_> = stat.rsplit_once(") ")?.1.split(' ').collect();
        let is_family = [own_pid, fields[1]].contains(&pid.to_string().as_str());
        is_family.then(|| fields[11..15].iter().map(|ticks| ticks.parse::<u32>().unwrap()).sum::<u32>())
    });
    TICK * ticks.sum()
}
