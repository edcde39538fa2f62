//! How spend fills a person's boosts and windows.
//!
//! The counters are what counting the person's events in time's order gives. An event that arrives in
//! that order is simply added. One that does not may call for a recount from the ledger.

use super::meter::{Boost, ClockFix, Meter, Moment, Recent, Windows, week_of};
use super::monthly::MonthCredits;
use crate::domain::catalog::Plan;
use crate::domain::time::{DAY, HOUR, MINUTE, WEEK};
use crate::domain::{Credits, Day, Quantity, Time, UsageUsd, Zone};

/// How far back a recount reads: a boost's life before the week's start, and a day for time zones.
pub const RECOUNT_SPAN: i64 = 38 * DAY;
/// A clock that steps back by less than this is only being set right.
pub const CLOCK_SLACK: i64 = MINUTE;
/// The longest total that counts as one day's. A day on which the clocks go back has 25 hours.
const LONGEST_DAY: i64 = 25 * HOUR;

/// One event, as a person's counters see it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spend {
    /// Its ledger entry, and its place among what happened in the same second.
    pub number: i64,
    pub position: i64,
    pub at: Time,
    pub day: Day,
    pub period_end: Option<Time>,
    pub cost: UsageUsd,
    pub credits: Credits,
    pub minutes: Quantity,
    pub data_mb: Quantity,
    pub counts_toward_budgets: bool,
}

impl Spend {
    fn fills_week(&self) -> bool {
        let is_within_a_day = self.period_end.is_none_or(|end| end - self.at <= LONGEST_DAY);
        self.counts_toward_budgets && self.cost.is_positive() && is_within_a_day
    }

    /// A total does not say when in its day the money was spent.
    pub fn fills_session(&self) -> bool {
        self.fills_week() && self.period_end.is_none()
    }

    fn is_after(&self, moment: Moment) -> bool {
        (self.at, self.position) > (moment.time, moment.after_event)
    }

    /// When it shows that its person was last active. Time online alone does not use a seat.
    pub fn activity(&self, now: Time) -> Option<Time> {
        let is_time_online = self.minutes.is_positive() || self.data_mb.is_positive();
        if is_time_online && self.cost.is_zero() {
            return None;
        }
        let last_second = self.period_end.map_or(self.at, |end| (end + -1).min(now));
        Some(last_second)
    }
}

impl Boost {
    fn pays_for(&self, spend: &Spend) -> bool {
        let granted = Moment { time: self.granted_at, after_event: self.after_event };
        let has_ended = match self.withdrawn_after {
            Some(after_event) => spend.is_after(Moment { time: self.expires_at, after_event }),
            None => spend.at >= self.expires_at,
        };
        spend.is_after(granted) && !has_ended
    }
}

/// What a person's seat allows them.
#[derive(Debug, Clone, Copy)]
pub struct SeatTerms<'a> {
    pub plan: &'a Plan,
    pub assigned_at: Time,
    pub session_seconds: i64,
}

/// What must be counted again from the ledger, from least to most.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Recount {
    #[default]
    Nothing,
    /// An earlier call may have opened the session sooner.
    Session,
    Everything,
}

impl Meter {
    /// Adds one event, and says what that leaves to be counted again.
    pub fn count(&mut self, spend: &Spend, seat: Option<SeatTerms<'_>>, now: Time) -> Recount {
        let is_late = self.last_used > Some(spend.at);
        self.count_activity(spend, now);
        let Some(seat) = seat.filter(|_| spend.fills_week()) else { return Recount::Nothing };
        if is_late && self.boosts.iter().any(|boost| boost.pays_for(spend)) {
            return Recount::Everything;
        }
        let Some(unboosted) = self.fill_boosts_and_week(spend, seat) else { return Recount::Nothing };
        if spend.fills_session() {
            if spend.at < self.windows.session_start {
                // The session alone can be recounted only from costs that no boost has paid.
                return if self.boosts.is_empty() { Recount::Session } else { Recount::Everything };
            }
            self.windows.fill_session(spend.at, unboosted, seat.session_seconds);
        }
        self.note_if_blocked(spend, seat);
        Recount::Nothing
    }

    fn count_activity(&mut self, spend: &Spend, now: Time) {
        if spend.day > self.recent.last_day {
            self.minutes = Quantity::ZERO;
            self.data_mb = Quantity::ZERO;
        }
        self.recent.add(spend.day, spend.cost);
        if spend.day == self.recent.last_day {
            self.minutes += spend.minutes;
            self.data_mb += spend.data_mb;
        }
        self.last_used = self.last_used.max(spend.activity(now));
        if spend.counts_toward_budgets {
            self.credits.add(spend.day, spend.credits);
        }
        if let Some(suspension) = &mut self.suspension
            && spend.is_after(Moment { time: suspension.since, after_event: suspension.after_event })
        {
            suspension.spent += spend.cost;
        }
    }

    /// Boosts pay first, the oldest first. Gives the rest, if there is any and the windows take it.
    fn fill_boosts_and_week(&mut self, spend: &Spend, seat: SeatTerms<'_>) -> Option<UsageUsd> {
        let mut unboosted = spend.cost;
        for boost in self.boosts.iter_mut().filter(|boost| boost.pays_for(spend)) {
            let paid = unboosted.min(boost.remaining());
            boost.used += paid;
            unboosted -= paid;
        }
        let at = self.time_in_windows(spend, seat)?;
        if unboosted.is_zero() {
            return None;
        }
        self.windows.fill_week(week_of(seat.assigned_at, at).end, unboosted);
        Some(unboosted)
    }

    /// When the windows last started afresh.
    pub fn windows_opened(&self, seat: SeatTerms<'_>) -> Moment {
        let mut time = self.counted_from.max(seat.assigned_at);
        if let Some(fix) = self.clock_fix.filter(|fix| self.counted_after <= fix.last_event) {
            time = time.min(fix.counts_at);
        }
        Moment { time, after_event: self.counted_after }
    }

    /// When an event counts in the windows, unless it is from before they started. The total of the day
    /// on which they started counts from then.
    fn time_in_windows(&self, spend: &Spend, seat: SeatTerms<'_>) -> Option<Time> {
        let opened = self.windows_opened(seat);
        let spans_the_opening = spend.at < opened.time && spend.period_end > Some(opened.time);
        let at = if spans_the_opening { opened.time } else { spend.at };
        Spend { at, ..*spend }.is_after(opened).then_some(at)
    }

    fn note_if_blocked(&mut self, spend: &Spend, seat: SeatTerms<'_>) {
        let windows = &self.windows;
        let is_this_week = spend.at >= windows.week_end + -WEEK;
        let is_week_spent = windows.week_used >= seat.plan.weekly_budget;
        let is_session_spent = spend.fills_session() && windows.session_used >= seat.plan.session_budget;
        if is_this_week && (is_week_spent || is_session_spent) {
            self.recent.mark_blocked(spend.day);
        }
    }

    /// The time from which `recount` needs the person's events.
    pub fn recount_from(&self, now: Time) -> Time {
        let first_grant = self.boosts.first().map_or(now, |boost| boost.granted_at);
        first_grant.min(now + -RECOUNT_SPAN)
    }

    /// Counts everything again. `spends` are the person's events since `recount_from`, and
    /// `earlier_use` is when they were last active before that.
    pub fn recount(
        &mut self,
        spends: &[Spend],
        earlier_use: Option<Time>,
        seat: Option<SeatTerms<'_>>,
        now: Time,
    ) {
        let known_from = self.recount_from(now);
        let session_start = self.windows.session_start;
        self.clear_counters(earlier_use);
        let mut calls = Vec::new();
        for spend in spends {
            self.count_activity(spend, now);
            let Some(seat) = seat.filter(|_| spend.fills_week()) else { continue };
            let Some(unboosted) = self.fill_boosts_and_week(spend, seat) else { continue };
            if spend.fills_session() {
                self.windows.fill_session(spend.at, unboosted, seat.session_seconds);
                calls.push(Spend { cost: unboosted, ..*spend });
            }
            self.note_if_blocked(spend, seat);
        }
        if let Some(seat) = seat {
            self.windows.session_start = session_start;
            self.recount_session(&calls, known_from, seat);
        }
    }

    fn clear_counters(&mut self, last_used: Option<Time>) {
        self.windows = Windows::default();
        self.recent = Recent::default();
        self.minutes = Quantity::ZERO;
        self.data_mb = Quantity::ZERO;
        self.last_used = last_used;
        self.credits = MonthCredits::default();
        if let Some(suspension) = &mut self.suspension {
            suspension.spent = UsageUsd::ZERO;
        }
        for boost in &mut self.boosts {
            boost.used = UsageUsd::ZERO;
        }
    }

    /// Counts the session again from `calls`: the unboosted ones since `known_from`, in time's order.
    pub fn recount_session(&mut self, calls: &[Spend], known_from: Time, seat: SeatTerms<'_>) {
        let opened = self.windows_opened(seat);
        let mut previous = known_from;
        let mut has_paused = opened.time >= known_from;
        for call in calls {
            has_paused |= call.at - previous >= seat.session_seconds;
            previous = call.at;
        }
        // Where each session starts follows from the last pause. With none in sight, the present start stands.
        let from = if has_paused { known_from } else { self.windows.session_start };
        self.windows.clear_session();
        for call in calls.iter().filter(|call| call.at >= from && call.is_after(opened)) {
            self.windows.fill_session(call.at, call.cost, seat.session_seconds);
        }
    }

    /// Whether the counters were filled by a clock that ran ahead of this one.
    pub fn is_ahead_of(&self, seat: Option<SeatTerms<'_>>, now: Time) -> bool {
        let opened = seat.map(|seat| self.windows_opened(seat).time);
        let last_grant = self.boosts.last().map(|boost| boost.granted_at);
        let is_days_ahead = i64::from(self.recent.last_day.0) * DAY > now.unix() + 2 * DAY;
        is_days_ahead || self.last_used.max(opened).max(last_grant) > Some(now + CLOCK_SLACK)
    }

    pub fn has_lapsed_clock_fix(&self, now: Time) -> bool {
        self.clock_fix.is_some_and(|fix| fix.lapses_at <= now)
    }

    /// Mends a meter that was filled while the clock ran ahead. Whatever is dated after `now` is moved back to the
    /// latest time that is not. Only the last week of such events is moved, since no window held more than that at
    /// once; the earlier ones stay in the ledger and fill no window. `spends` are as for `recount`.
    pub fn fix_clock(&mut self, spends: &[Spend], seat: Option<SeatTerms<'_>>, now: Moment) {
        let opened = seat.map(|seat| self.counted_from.max(seat.assigned_at));
        let grants: Vec<Time> = self.boosts.iter().map(|boost| boost.granted_at).collect();
        let times = || spends.iter().map(|spend| spend.at).chain(opened).chain(grants.iter().copied());
        let latest = times().max().unwrap_or(now.time);
        let counts_at = times().filter(|&at| at <= now.time).max().unwrap_or(now.time);
        for boost in &mut self.boosts {
            boost.granted_at = boost.granted_at.min(counts_at);
            if boost.withdrawn_after.is_some() {
                boost.expires_at = boost.expires_at.min(counts_at);
            }
        }
        if let Some(suspension) = &mut self.suspension {
            suspension.since = suspension.since.min(counts_at);
        }
        self.clock_fix = Some(ClockFix {
            counts_at,
            last_event: now.after_event,
            week_start: seat.map_or(latest + -DAY, |seat| week_of(seat.assigned_at, latest).start),
            lapses_at: latest.max(counts_at + WEEK),
        });
    }
}

impl ClockFix {
    /// The event at the time that it is to count at. None if it is from an earlier week of the wrong clock.
    pub fn apply(&self, spend: Spend, zone: &Zone) -> Option<Spend> {
        if spend.position > self.last_event || spend.at <= self.counts_at {
            return Some(spend);
        }
        let period_end = spend.period_end.map(|end| self.counts_at + (end - spend.at));
        let moved = Spend { at: self.counts_at, day: zone.day(self.counts_at), period_end, ..spend };
        (spend.at >= self.week_start).then_some(moved)
    }
}

impl Windows {
    fn fill_week(&mut self, week_end: Time, cost: UsageUsd) {
        if week_end > self.week_end {
            self.week_end = week_end;
            self.week_used = UsageUsd::ZERO;
        }
        if week_end == self.week_end {
            self.week_used += cost;
        }
    }

    /// The first spend outside a session opens the next.
    fn fill_session(&mut self, at: Time, cost: UsageUsd, session_seconds: i64) {
        if at >= self.session_end {
            self.session_start = at;
            self.session_end = at + session_seconds;
            self.session_used = UsageUsd::ZERO;
        }
        self.session_used += cost;
    }

    fn clear_session(&mut self) {
        *self = Self { week_end: self.week_end, week_used: self.week_used, ..Self::default() };
    }
}
