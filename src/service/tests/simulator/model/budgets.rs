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
}

#[derive(Default)]
pub struct Account {
    pub assigned_at: i64,
    fresh_from: i64,
    /// When, and how much beyond the boosts.
    spent: Vec<(i64, i64)>,
    session_start: Option<i64>,
    /// When each was granted, and what is left of it.
    pub boosts: Vec<(i64, i64)>,
}

impl Account {
    pub fn start_afresh(&mut self, now: i64) {
        (self.fresh_from, self.session_start) = (now, None);
        self.spent.clear();
    }

    fn week_start(&self, now: i64) -> i64 {
        now - (now - self.assigned_at) % WEEK
    }

    fn since(&self, start: i64) -> i64 {
        self.spent.iter().filter(|&&(time, _)| time >= start).map(|&(_, cost)| cost).sum()
    }

    pub fn boundaries(&self, now: i64) -> impl Iterator<Item = i64> {
        let session = self.session_start.map(|start| start + SESSION);
        let week = session.map(|_| self.week_start(now) + WEEK);
        self.boosts.iter().map(|&(granted, _)| granted + BOOST).chain(session).chain(week)
    }
}

impl Model {
    pub fn boost(&mut self, user: usize, amount: i64) {
        let boosts = &mut self.accounts[user].boosts;
        boosts.retain(|&(granted, _)| self.now < granted + BOOST);
        boosts.push((self.now, amount));
    }

    pub fn record(&mut self, id: String, user: usize, mut cost: i64, time: i64) {
        self.events.push(id);
        self.spent.push((time, cost));
        self.pool.iter_mut().filter(|pool| pool.since <= time).for_each(|pool| pool.used += cost);
        if self.seat_of(user).is_none() || time < self.accounts[user].assigned_at {
            return;
        }
        let account = &mut self.accounts[user];
        for (_, left) in account.boosts.iter_mut().filter(|it| (it.0..it.0 + BOOST).contains(&time)) {
            let paid = cost.min(*left);
            (*left, cost) = (*left - paid, cost - paid);
        }
        if cost > 0 && time >= account.fresh_from {
            account.spent.push((time, cost));
            if account.session_start.is_none_or(|start| time >= start + SESSION) {
                account.session_start = Some(time);
            }
        }
    }

    /// The week's spend, the session's spend and the boost left, for a user with a seat.
    pub fn counters(&self, user: usize) -> Option<[i64; 3]> {
        let account = self.seat_of(user).map(|_| &self.accounts[user])?;
        let session = account.session_start.filter(|start| self.now < start + SESSION);
        let live = account.boosts.iter().filter(|&&(granted, _)| self.now < granted + BOOST);
        Some([
            account.since(account.week_start(self.now)),
            session.map_or(0, |start| account.since(start)),
            live.map(|&(_, left)| left).sum(),
        ])
    }

    /// The first limit that a reservation would pass.
    pub fn refusal(&self, user: usize, cost: i64) -> Option<&'static str> {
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
        } else {
            self.pool.as_ref().filter(|pool| all + cost > pool.included - pool.used).map(|_| "pool_exhausted")
        }
    }
}
