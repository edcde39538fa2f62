//! Suspensions and monthly limits. Each use is a sum over this month's events.

use super::usage::Event;
use super::{Hold, Model, USERS};

/// The first two users are in the first, and the next two in the second. The rest are in none.
pub const TEAMS: [&str; 2] = ["red", "blue"];

pub fn team_of(user: usize) -> Option<usize> {
    Some(user / 2).filter(|&team| team < TEAMS.len())
}

#[derive(Clone, Default)]
pub struct Limits {
    pub is_suspended: [bool; USERS.len()],
    pub team_budgets: [Option<i64>; TEAMS.len()],
    /// Of the one usage profile, which the first team gives.
    pub cap: Option<i64>,
    /// Of the one app.
    pub app_budget: Option<i64>,
}

impl Model {
    fn spent_this_month(&self, is_included: impl Fn(&Event) -> bool) -> i64 {
        let first_day = self.day(self.month_start());
        let month = first_day..super::months_later(first_day, 1);
        let events = self.events.iter().filter(|event| month.contains(&event.day) && is_included(event));
        events.map(Event::counted_cost).sum()
    }

    fn held(&self, is_included: impl Fn(&Hold) -> bool) -> i64 {
        self.holds.iter().filter(|hold| is_included(hold)).map(|hold| hold.cost).sum()
    }

    /// The first monthly limit that this hold would pass.
    pub(super) fn monthly_refusal(&self, new: &Hold) -> Option<&'static str> {
        let team = team_of(new.user);
        let own = self.spent_this_month(|event| event.user == Some(new.user))
            + self.held(|hold| hold.user == new.user);
        let teams = self.spent_this_month(|event| event.user.and_then(team_of) == team)
            + self.held(|hold| team_of(hold.user) == team);
        let apps = self.spent_this_month(|event| event.is_on_app) + self.held(|hold| hold.is_on_app);
        let limits = [
            ("monthly_cap", self.limits.cap.filter(|_| team == Some(0)), own),
            ("team_budget", team.and_then(|team| self.limits.team_budgets[team]), teams),
            ("entity_budget", self.limits.app_budget.filter(|_| new.is_on_app), apps),
        ];
        let passed =
            limits.into_iter().find(|(_, limit, taken)| limit.is_some_and(|limit| taken + new.cost > limit));
        passed.map(|(name, ..)| name)
    }
}
