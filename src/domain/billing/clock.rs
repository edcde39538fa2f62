//! Whether the clock can be trusted with money, judged by when due work last ran.

use crate::domain::time::{DAY, MINUTE};
use crate::domain::{Time, Zone};

/// Two of the longest months. After more, several periods would be billed at once.
const LONGEST_GAP_DAYS: i64 = 62;
/// How far a clock may be set back without alarm, as a time server does.
const TOLERANCE: i64 = 5 * MINUTE;

/// Says what is wrong if `now` is too long after the last run, or before it.
pub fn describe_jump(last_ran_at: Time, now: Time, zone: &Zone) -> Option<String> {
    let gap = now - last_ran_at;
    let how = if gap > LONGEST_GAP_DAYS * DAY {
        format!("{} days ago", gap / DAY)
    } else if gap < -TOLERANCE {
        "in the future".to_owned()
    } else {
        return None;
    };
    Some(format!(
        "Billing is stopped: due work last ran {how}, on {}, and the clock says {}. \
         Once the clock is right, run `seatdeck tick --yes`",
        zone.stamp(last_ran_at),
        zone.stamp(now)
    ))
}

/// Stands in for the last run of a database that has recorded none, as format 1 did not.
///
/// A quiet database may have had no change for a year, so that counts against it only if a bill is due.
pub fn presumed_last_run(last_change_at: Option<Time>, oldest_due_at: Option<Time>, now: Time) -> Time {
    let last_change_at = last_change_at.unwrap_or(now);
    match oldest_due_at {
        Some(due_at) => due_at.min(last_change_at),
        None => last_change_at.max(now),
    }
}
