//! Windows, boosts and holds. Nothing is counted as it goes: every figure is a sum over events.

use super::{DAY, Model, PLANS};

const WEEK: i64 = 7 * DAY;
const SESSION: i64 = 6 * 3600;
const BOOST: i64 = 30 * DAY;

#[derive(Debug, Clone, PartialEq)]
pub struct Hold {
    pub id: String,
    pub user: usize,
    pub cost: i64,
    pub made_at: i64,
    pub is_on_app: bool,
}

/// A time, and how many events had been recorded by then.
type Moment = (i64, usize);

#[derive(Clone, Default)]
pub struct Account {
    pub assigned_at: i64,
    fresh_from: Moment,
    pub boosts: Vec<Boost>,
}

#[derive(Clone)]
pub struct Boost {
    granted: Moment,
    /// Its expiry, or when it was withdrawn.
    ends: Moment,
    is_withdrawn: bool,
    amount: i64,
}

/// A seated user's counters.
struct Counted {
    week_start: i64,
    week: i64,
    session_start: Option<i64>,
    session: i64,
    /// Of each boost, and nothing of one that has ended.
    boosts_left: Vec<i64>,
}

impl Model {
    pub fn start_afresh(&mut self, user: usize, time: i64) {
        let recorded = if time == self.now { self.events.len() } else { 0 };
        self.accounts[user].fresh_from = (time, recorded);
    }

    /// As of a renewal, which every event of that very second comes after.
    pub fn start_afresh_since(&mut self, user: usize, time: i64) {
        if self.accounts[user].fresh_from.0 < time {
            self.accounts[user].fresh_from = (time, 0);
        }
    }

    pub fn boost(&mut self, user: usize, amount: i64) {
        let granted = (self.now, self.events.len());
        self.accounts[user].boosts.push(Boost {
            granted,
            ends: (self.now + BOOST, 0),
            is_withdrawn: false,
            amount,
        });
    }

    /// Gives what was left of the newest boost that had anything.
    pub fn withdraw_boost(&mut self, user: usize) -> Option<i64> {
        let left = self.count(user)?.boosts_left;
        let newest = left.iter().rposition(|&left| left > 0)?;
        let boost = &mut self.accounts[user].boosts[newest];
        boost.ends = (self.now, self.events.len());
        boost.is_withdrawn = true;
        Some(left[newest])
    }

    /// Goes through all of a user's events in time's order.
    fn count(&self, user: usize) -> Option<Counted> {
        self.seat_of(user)?;
        let account = &self.accounts[user];
        let week_start = self.now - (self.now - account.assigned_at) % WEEK;
        let mut counted =
            Counted { week_start, week: 0, session_start: None, session: 0, boosts_left: Vec::new() };
        let mut boosts = account.boosts.clone();
        let mut events: Vec<_> =
            self.events.iter().enumerate().filter(|(_, event)| event.user == Some(user)).collect();
        events.sort_by_key(|(number, event)| (event.time, *number));
        for (number, event) in events {
            let mut cost = event.counted_cost();
            for boost in &mut boosts {
                if (boost.granted..boost.ends).contains(&(event.time, number)) {
                    let paid = cost.min(boost.amount);
                    boost.amount -= paid;
                    cost -= paid;
                }
            }
            let (fresh_from, _) = account.fresh_from;
            let is_total_of_first_day =
                event.is_daily_total && (event.time..event.time + DAY).contains(&fresh_from);
            let time = if is_total_of_first_day { fresh_from } else { event.time };
            if cost == 0 || (time, number) < account.fresh_from {
                continue;
            }
            if time >= week_start {
                counted.week += cost;
            }
            if !event.is_daily_total {
                if counted.session_start.is_none_or(|start| time >= start + SESSION) {
                    counted.session_start = Some(time);
                    counted.session = 0;
                }
                counted.session += cost;
            }
        }
        if counted.session_start.take_if(|start| *start + SESSION <= self.now).is_some() {
            counted.session = 0;
        }
        let left =
            |boost: &Boost| if boost.is_withdrawn || boost.ends.0 <= self.now { 0 } else { boost.amount };
        counted.boosts_left = boosts.iter().map(left).collect();
        Some(counted)
    }

    /// The times at which a user's boosts and windows end.
    pub fn budget_boundaries(&self, user: usize) -> Vec<i64> {
        let mut ends: Vec<_> = self.accounts[user].boosts.iter().map(|boost| boost.ends.0).collect();
        if let Some(Counted { week_start, session_start: Some(session_start), .. }) = self.count(user) {
            ends.extend([week_start + WEEK, session_start + SESSION]);
        }
        ends
    }

    /// The week's spend, the session's spend and the boost left, for a user with a seat.
    pub fn counters(&self, user: usize) -> Option<[i64; 3]> {
        self.count(user).map(|counted| [counted.week, counted.session, counted.boosts_left.iter().sum()])
    }

    /// The first limit that a reservation would pass.
    pub fn refusal(&self, new: &Hold) -> Option<&'static str> {
        let Hold { user, cost, .. } = *new;
        if self.limits.is_suspended[user] {
            return Some("suspended");
        }
        let (Some(seat), Some([week, session, boost])) = (self.seat_of(user), self.counters(user)) else {
            return Some("no_seat");
        };
        let own: i64 = self.holds.iter().filter(|hold| hold.user == user).map(|hold| hold.cost).sum();
        let all: i64 = self.holds.iter().map(|hold| hold.cost).sum();
        let plan = PLANS[seat.plan];
        if own + cost > boost + (plan.weekly - week).max(0) {
            Some("weekly_budget")
        } else if own + cost > boost + (plan.session - session).max(0) {
            Some("session_budget")
        } else if let Some(limit) = self.monthly_refusal(new) {
            Some(limit)
        } else {
            self.pool.as_ref().filter(|pool| all + cost > pool.included - pool.used).map(|_| "pool_exhausted")
        }
    }
}
