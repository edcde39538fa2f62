//! Feeds: what has been heard from each source of spend, and whether it is working.

use crate::domain::Time;
use crate::domain::text::word_enum;
use crate::domain::time::DAY;
use crate::domain::usage::spend::Label;

/// The source of what is typed in, which is no feed.
pub const MANUAL_SOURCE: &str = "manual";
/// How many days back a feed's rejected and unmatched events are counted, today among them.
pub const RECENT_DAYS: i32 = 7;
const QUIET_AFTER: i64 = DAY;

word_enum! {
    /// Those that most need a look come first.
    FeedState {
        /// All that it sent last was rejected.
        Failing = "failing",
        /// It is heard from, but has sent no model call for a day.
        NoCalls = "no_calls",
        /// It has not been heard from for a day.
        Quiet = "quiet",
        Live = "live",
        /// Its spend has only ever been imported or typed in.
        ByHand = "by_hand",
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Feed {
    pub source: Label,
    /// The time of its newest event, whether that came live or not.
    pub last_event_at: Option<Time>,
    /// When it last delivered anything, an event that was taken, and one that was not.
    pub heard_at: Option<Time>,
    pub accepted_at: Option<Time>,
    pub rejected_at: Option<Time>,
    pub rejection: Option<String>,
}

impl Feed {
    pub fn state(&self, now: Time) -> FeedState {
        let is_recent = |time: Option<Time>| time.is_some_and(|time| now - time < QUIET_AFTER);
        if self.heard_at.is_none() {
            FeedState::ByHand
        } else if !is_recent(self.heard_at) {
            FeedState::Quiet
        } else if self.rejected_at > self.accepted_at {
            FeedState::Failing
        } else if is_recent(self.accepted_at) {
            FeedState::Live
        } else {
            FeedState::NoCalls
        }
    }
}

/// What a feed delivered live, for one day or several.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct FeedCounts {
    pub recorded: i64,
    /// Those of the recorded that named nobody.
    pub nameless: i64,
    pub rejected: i64,
}

/// The live source whose calls an export from `source` would hold as well.
pub fn live_counterpart(source: &str) -> &str {
    match source {
        "ccusage" | "claude" => "claude-code",
        "chatgpt" => "codex",
        same => same,
    }
}
