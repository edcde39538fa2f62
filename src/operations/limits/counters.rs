//! Keeps a person's meter equal to the ledger: adds new events, recounts when that is not enough, and
//! moves their alerts to match.

use crate::domain::catalog::Plan;
use crate::domain::limits::Standing;
use crate::domain::limits::counting::{Recount, SeatTerms, Spend};
use crate::domain::limits::meter::{Meter, Moment, RECENT_DAYS};
use crate::domain::seats::{self, Seat};
use crate::domain::usage::spend::Month;
use crate::domain::{Period, Result, Time, UsageUsd, UserKey};
use crate::operations::alerts;
use crate::store::{MOST_LISTED, Person, Txn};

/// One person's counters, while a transaction works on them.
pub struct Counters<'a> {
    txn: &'a Txn<'a>,
    seat: Option<(Seat, &'a Plan)>,
    pub meter: Meter,
    /// Where they stood as stored.
    standing_before: Option<Standing>,
    spent_while_suspended: Option<UsageUsd>,
    recount: Recount,
    /// The events that count but are not in the ledger yet, and the entries that are about to be reversed.
    added: Vec<Spend>,
    removed: Vec<i64>,
    has_time_online: bool,
}

impl<'a> Counters<'a> {
    pub fn of(txn: &'a Txn<'a>, user: UserKey, seat: Option<Seat>, meter: Option<Meter>) -> Result<Self> {
        let seat = match seat.filter(|seat| !seat.has_ended(txn.now)) {
            Some(seat) => {
                let plan = txn.plan_of(&seat)?;
                Some((seat, plan))
            }
            None => None,
        };
        let mut counters = Self {
            txn,
            seat,
            meter: meter.unwrap_or_else(|| Meter::new(user)),
            standing_before: None,
            spent_while_suspended: None,
            recount: Recount::Nothing,
            added: Vec::new(),
            removed: Vec::new(),
            has_time_online: false,
        };
        counters.standing_before = counters.standing();
        counters.spent_while_suspended = counters.meter.spent_while_suspended();
        counters.meter.retire_old_boosts(txn.now);
        counters.follow_clock()?;
        Ok(counters)
    }

    pub fn read(txn: &'a Txn<'a>, user: &UserKey) -> Result<Self> {
        Self::of(txn, user.clone(), txn.seat_of(user)?, txn.get(user)?)
    }

    pub fn seat(&self) -> Option<&Seat> {
        self.seat.as_ref().map(|(seat, _)| seat)
    }

    pub fn plan(&self) -> Option<&'a Plan> {
        self.seat.as_ref().map(|(_, plan)| *plan)
    }

    pub fn standing(&self) -> Option<Standing> {
        let (seat, plan) = self.seat.as_ref()?;
        Some(seats::standing(seat, plan, Some(&self.meter), self.txn.now))
    }

    pub fn standing_before(&self) -> Option<Standing> {
        self.standing_before
    }

    fn terms(&self) -> Option<SeatTerms<'a>> {
        let (seat, plan) = self.seat.as_ref()?;
        let assigned_at = seat.assigned_at.unwrap_or(self.txn.now);
        Some(SeatTerms { plan, assigned_at, session_seconds: self.txn.tenant().session_seconds() })
    }

    /// Counters that a clock filled while it ran ahead would let spend through, or block for too long.
    fn follow_clock(&mut self) -> Result<()> {
        let now = self.txn.now;
        if self.meter.is_ahead_of(self.terms(), now) {
            self.meter.clock_fix = None;
            let spends = self.spends_since(self.meter.recount_from(now))?;
            self.meter.fix_clock(&spends, self.terms(), self.txn.moment()?);
            self.recount_everything()?;
        } else if self.meter.has_lapsed_clock_fix(now) {
            self.meter.clock_fix = None;
            self.recount_everything()?;
        }
        Ok(())
    }

    /// Counts an event that is about to be written to the ledger.
    pub fn add(&mut self, spend: Spend) {
        let recount = self.meter.count(&spend, self.terms(), self.txn.now);
        self.recount = self.recount.max(recount);
        self.has_time_online |= spend.minutes.is_positive() || spend.data_mb.is_positive();
        self.added.push(spend);
    }

    /// Takes out an entry that is about to be reversed.
    pub fn remove(&mut self, entry_number: i64) {
        self.added.retain(|spend| spend.number != entry_number);
        self.removed.push(entry_number);
        self.require_recount();
    }

    pub fn require_recount(&mut self) {
        self.recount = Recount::Everything;
        self.has_time_online = true;
    }

    /// Does the recount that the changes so far call for. Call it before their entries are written.
    pub fn settle(&mut self) -> Result<()> {
        match (std::mem::take(&mut self.recount), self.terms()) {
            (Recount::Everything, _) => self.recount_everything(),
            (Recount::Session, Some(_)) if self.meter.clock_fix.is_some() => self.recount_everything(),
            (Recount::Session, Some(terms)) => self.recount_session(terms),
            _ => Ok(()),
        }
    }

    /// The person's events since `start` as they are to be counted, in time's order.
    fn spends_since(&self, start: Time) -> Result<Vec<Spend>> {
        let mut spends: Vec<Spend> = self.added.iter().filter(|spend| spend.at >= start).copied().collect();
        self.txn.visit_spends(&self.meter.user, from(start), |spend| {
            spends.push(spend);
            true
        })?;
        let removed: std::collections::HashSet<_> = self.removed.iter().collect();
        spends.retain(|spend| !removed.contains(&spend.number));
        if let Some(fix) = self.meter.clock_fix {
            spends = spends.into_iter().filter_map(|spend| fix.apply(spend, self.txn.zone())).collect();
        }
        spends.sort_unstable_by_key(|spend| (spend.at, spend.position));
        Ok(spends)
    }

    fn recount_everything(&mut self) -> Result<()> {
        let now = self.txn.now;
        let start = self.meter.recount_from(now);
        let spends = self.spends_since(start)?;
        let earlier_use = self.last_use_before(start)?;
        self.meter.recount(&spends, earlier_use, self.terms(), now);
        Ok(())
    }

    fn last_use_before(&self, end: Time) -> Result<Option<Time>> {
        let now = self.txn.now;
        let mut stored = None;
        self.txn.visit_spends(&self.meter.user, Period { start: Time::default(), end }, |spend| {
            if !self.removed.contains(&spend.number) {
                stored = spend.activity(now);
            }
            stored.is_none()
        })?;
        let pruned_day = if stored.is_none() { self.txn.last_pruned_day_of(&self.meter.user)? } else { None };
        let pruned = pruned_day.map(|day| self.txn.zone().midnight(day));
        let earlier = self.added.iter().filter(|spend| spend.at < end);
        let added = earlier.filter_map(|spend| spend.activity(now)).max();
        Ok(stored.max(pruned).max(added))
    }

    /// Reads back only to the person's last pause of a session's length, since one must start after it.
    fn recount_session(&mut self, terms: SeatTerms<'_>) -> Result<()> {
        let oldest = self.meter.recount_from(self.txn.now);
        let mut added: Vec<Spend> =
            self.added.iter().filter(|spend| spend.fills_session() && spend.at >= oldest).copied().collect();
        added.sort_unstable_by_key(|spend| spend.at);
        // The added calls and the ledger's are merged, newest first.
        let mut run = UnbrokenRun::new(terms.session_seconds);
        self.txn.visit_spends(&self.meter.user, from(oldest), |stored| {
            while let Some(call) = added.pop_if(|call| call.at >= stored.at) {
                run.add_earlier(call);
            }
            if stored.fills_session() {
                run.add_earlier(stored);
            }
            !run.has_reached_a_pause
        })?;
        while let Some(call) = added.pop() {
            run.add_earlier(call);
        }
        self.meter.recount_session(&run.oldest_first(), oldest, terms);
        Ok(())
    }

    /// Stores the meter, with the risk index and the alerts that follow from it.
    pub fn save(&self) -> Result<()> {
        self.txn.put(&self.meter)?;
        self.follow_saved()
    }

    /// Call it once the meter has been stored.
    pub fn follow_saved(&self) -> Result<()> {
        let user = &self.meter.user;
        let before = self.standing_before;
        let after = self.standing();
        self.txn.update_risk_index(user, before.as_ref(), after.as_ref())?;
        if before.map(|standing| standing.thresholds_reached())
            != after.map(|standing| standing.thresholds_reached())
        {
            alerts::seat_budget(self.txn, user, after.as_ref())?;
        }
        if self.meter.spent_while_suspended() != self.spent_while_suspended {
            alerts::budgets::suspended_spend(self.txn, &self.meter)?;
        }
        if self.has_time_online {
            alerts::review_member(self.txn, user)?;
        }
        Ok(())
    }
}

/// A person's latest calls, back to the first pause that is as long as a session.
struct UnbrokenRun {
    session_seconds: i64,
    newest_first: Vec<Spend>,
    has_reached_a_pause: bool,
}

impl UnbrokenRun {
    fn new(session_seconds: i64) -> Self {
        Self { session_seconds, newest_first: Vec::new(), has_reached_a_pause: false }
    }

    /// Calls from before the pause are left out.
    fn add_earlier(&mut self, call: Spend) {
        let gap = self.newest_first.last().map_or(0, |later| later.at - call.at);
        self.has_reached_a_pause |= gap >= self.session_seconds;
        if !self.has_reached_a_pause {
            self.newest_first.push(call);
        }
    }

    fn oldest_first(mut self) -> Vec<Spend> {
        self.newest_first.reverse();
        self.newest_first
    }
}

fn from(start: Time) -> Period {
    Period { start, end: Time::from_unix(i64::MAX) }
}

/// Counts a person's meter again from the ledger, after entries have become theirs or stopped being theirs.
pub fn recount(txn: &Txn<'_>, user: &UserKey) -> Result<()> {
    let mut counters = Counters::read(txn, user)?;
    counters.require_recount();
    counters.settle()?;
    counters.save()?;
    alerts::budgets::review_cap(txn, user)
}

/// Starts a person's windows afresh as of a time that has passed. What they have spent since stays spent.
pub fn restart_at(txn: &Txn<'_>, user: &UserKey, time: Time) -> Result<()> {
    let mut meter = txn.meter(user)?;
    // The windows may have restarted for another reason in the meantime.
    if meter.counted_from < time {
        meter.restart(Moment { time, after_event: 0 });
        txn.put(&meter)?;
    }
    recount(txn, user)?;
    alerts::review_seat(txn, user)
}

/// Brings in line with the clock the meters and alerts that time alone may have changed.
pub fn review_due(txn: &Txn<'_>) -> Result<()> {
    for user in txn.due_reviews()? {
        review(txn, &user)?;
    }
    txn.clear_due_reviews()
}

fn review(txn: &Txn<'_>, user: &UserKey) -> Result<()> {
    let stored: Option<Meter> = txn.get(user)?;
    let counters = Counters::read(txn, user)?;
    if stored.is_some_and(|stored| stored != counters.meter) {
        txn.put(&counters.meter)?;
        alerts::budgets::review_cap(txn, user)?;
    }
    alerts::review_seat(txn, user)
}

/// `doctor`'s check: counts every user's meter again, and names what differs.
pub fn faults(txn: &Txn<'_>) -> Result<Vec<String>> {
    let mut faults = Vec::new();
    for users in txn.metered_users()?.chunks(1000) {
        txn.each_metered_person(users, |person| {
            faults.extend(meter_faults(txn, person)?);
            Ok(())
        })?;
    }
    faults.truncate(MOST_LISTED);
    Ok(faults)
}

fn meter_faults(txn: &Txn<'_>, person: Person) -> Result<Vec<String>> {
    let user = person.user.key;
    if person.meter.is_none() {
        return Ok(vec![format!("{user} has usage but no counters")]);
    }
    let mut counters = Counters::of(txn, user.clone(), person.seat, person.meter)?;
    let stored_meter = counters.meter.clone();
    let stored_standing = counters.standing();
    counters.recount_everything()?;

    let mut faults = Vec::new();
    if let Some((stored, counted)) = stored_standing.zip(counters.standing()) {
        let compared: [(&str, UsageUsd, UsageUsd); 3] = [
            ("week", stored.week.used, counted.week.used),
            ("session", stored.session.used, counted.session.used),
            ("boost", stored.boost.used, counted.boost.used),
        ];
        for (counter, found, due) in compared.into_iter().filter(|(_, found, due)| found != due) {
            faults.push(format!("{user}'s {counter} counter is {found}, but the ledger has {due}"));
        }
    }
    let counted_meter = &counters.meter;
    let month = Month::of(txn.today());
    let found = stored_meter.credits.in_month(month);
    let due = counted_meter.credits.in_month(month);
    if found != due {
        faults.push(format!("{user}'s credits for {month} are {found}, but the ledger has {due}"));
    }
    for day in (0..RECENT_DAYS as i32 - 1).map(|ago| txn.today() + -ago) {
        let is_cost_right = stored_meter.recent.on(day) == counted_meter.recent.on(day);
        if !is_cost_right || stored_meter.online(day) != counted_meter.online(day) {
            faults.push(format!("{user}'s figures for {day} differ from the ledger"));
        }
    }
    Ok(faults)
}
